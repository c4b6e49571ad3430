"""The clock, the rulebook, the registry and the operator's feed."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from headrace.client.amounts import as_json
from headrace.client.connection import Connection, Day, When, segment
from headrace.wire.fields import Page
from headrace.wire.intervals import Interval, RecordedInterval
from headrace.wire.market import Clock, Identity, RulebookVersion
from headrace.wire.registry import Facility, FacilityRequest


class MarketCalls(Connection):
    def me(self) -> Identity:
        """Who the token speaks for."""
        return self._get(Identity, "/v1/me")

    def clock(self) -> Clock:
        return self._get(Clock, "/v1/clock")

    def set_clock(self, now: When, *, running: bool = False) -> Clock:
        """Moves a sandbox's clock forward."""
        body = as_json({"now": now, "running": running})
        # A running clock has passed `now` by the second try, which would be refused.
        return self._call(Clock, "PUT", "/v1/sandbox/clock", body, repeatable=not running)[0]

    def rulebook(self, id: str | None = None) -> RulebookVersion:
        """The figures in force, or those that made a decision."""
        return self._get(RulebookVersion, "/v1/rulebook" if id is None else f"/v1/rulebooks/{segment(id)}")

    def facility(self, id: str) -> Facility:
        return self._get(Facility, f"/v1/facilities/{segment(id)}")

    def facilities(self, *, participant_id: str | None = None) -> Iterator[Facility]:
        return self._pages(Facility, "/v1/facilities", participant_id=participant_id)

    def register_facility(self, id: str, facility: FacilityRequest | Mapping[str, Any]) -> Facility:
        """Registers a facility, or replaces its entry whole."""
        return self._call(Facility, "PUT", f"/v1/facilities/{segment(id)}", as_json(facility))[0]

    def record_intervals(
        self, intervals: Iterable[Interval | Mapping[str, Any]], *, idempotency_key: str | None = None
    ) -> list[RecordedInterval]:
        body = {"intervals": list(intervals)}
        return self._post(Page[RecordedInterval], "/v1/intervals", body, idempotency_key).items

    def intervals(self, date: Day, *, hour_ending: int | None = None, history: bool = False) -> list[RecordedInterval]:
        query = {"date": date, "hour_ending": hour_ending, "history": history}
        return self._get(Page[RecordedInterval], "/v1/intervals", **query).items
