"""Outages, and the units that could cover one."""

from collections.abc import Iterator
from typing import Literal

from msgspec import UNSET, UnsetType

from headrace.client.amounts import Amount, as_json, exact, exact_or_none
from headrace.client.connection import Connection, When, segment
from headrace.rules.outages import OutageKind
from headrace.wire.fields import Page
from headrace.wire.outages import Candidate, Draft, OutageStatus
from headrace.wire.submissions import Note


class OutageCalls(Connection):
    def report_outage(
        self,
        resource_id: str,
        kind: OutageKind | str | None = None,
        *,
        available_mw: Amount | None = None,
        started_at: When | None = None,
        expected_end: When | None = None,
        idempotency_key: str | None = None,
    ) -> OutageStatus:
        """`kind` defaults to a forced outage, or to a forced de-rate if some MW are still available."""
        left = exact_or_none(available_mw)
        body = {
            "resource_id": resource_id,
            "kind": kind or (OutageKind.FORCED_DERATE if left else OutageKind.FORCED_OUTAGE),
            "available_mw": left,
            "started_at": started_at,
            "expected_end": expected_end,
        }
        return self._post(OutageStatus, "/v1/outages", body, idempotency_key)

    def outage(self, id: str) -> OutageStatus:
        return self._get(OutageStatus, f"/v1/outages/{segment(id)}")

    def outages(
        self, *, resource_id: str | None = None, open: bool | None = None, order: Literal["oldest", "newest"] = "oldest"
    ) -> Iterator[OutageStatus]:
        return self._pages(OutageStatus, "/v1/outages", resource_id=resource_id, open=open, order=order)

    def change_outage(
        self,
        id: str,
        *,
        expected_end: When | UnsetType | None = UNSET,
        ended_at: When | UnsetType = UNSET,
        started_at: When | UnsetType = UNSET,
        available_mw: Amount | UnsetType = UNSET,
    ) -> OutageStatus:
        """What is left out stays as it is. An `expected_end` of None means that the end is no longer known.

        `started_at` can only move earlier, until the first claim. `available_mw` can only rise, as a de-rate eases.
        """
        fields = {
            "expected_end": expected_end,
            "ended_at": ended_at,
            "started_at": started_at,
            "available_mw": UNSET if available_mw is UNSET else exact(available_mw),
        }
        body = as_json({name: value for name, value in fields.items() if value is not UNSET})
        return self._call(OutageStatus, "PATCH", f"/v1/outages/{segment(id)}", body)[0]

    def retract_outage(self, id: str, *, note: str | None = None, idempotency_key: str | None = None) -> OutageStatus:
        """Takes back a wrong report, unless a claim on it is in use."""
        return self._post(OutageStatus, f"/v1/outages/{segment(id)}/retraction", Note(note), idempotency_key)

    def candidates(self, outage_id: str) -> list[Candidate]:
        return self._get(Page[Candidate], f"/v1/outages/{segment(outage_id)}/candidates").items

    def draft_replacement(
        self, outage_id: str, *, resource_id: str | None = None, until: When | None = None, mw: Amount | None = None
    ) -> Draft:
        """The server's choice of unit, hours and curve. Nothing is claimed until `send_draft`."""
        path = f"/v1/outages/{segment(outage_id)}/draft"
        return self._get(Draft, path, resource_id=resource_id, until=until, mw=exact_or_none(mw))
