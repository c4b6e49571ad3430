"""Which approved constraints run in each interval, and the earlier intervals on which their caps rest."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from headrace.rules.calls import Call
from headrace.rules.clock import INTERVAL, interval_start
from headrace.rules.outages import Outage


class UnitInterval(NamedTuple):
    resource_id: str
    starts_at: datetime


class CapBasis(NamedTuple):
    """The two payments that make a cap."""

    lost: UnitInterval
    own: UnitInterval


def intervals_between(start: datetime, end: datetime) -> list[datetime]:
    return [start + INTERVAL * number for number in range((end - start) // INTERVAL)]


class RunningConstraints:
    def __init__(self, approved: Iterable[Call] = (), outages: Mapping[str, Outage] | None = None) -> None:
        self.outages = dict(outages or {})
        self.calls: dict[str, Call] = {}
        self._on_unit: defaultdict[UnitInterval, list[Call]] = defaultdict(list)
        self._for_lost_unit: defaultdict[UnitInterval, list[Call]] = defaultdict(list)
        for call in approved:
            self.add(call)

    def add(self, call: Call) -> None:
        """Its outage must be in `outages` already."""
        if call.starts_at is None or call.id in self.calls:
            return
        self.calls[call.id] = call
        for interval in intervals_between(call.starts_at, call.ends_at):
            self._on_unit[UnitInterval(call.resource_id, interval)].append(call)
            self._for_lost_unit[UnitInterval(self.lost_unit(call), interval)].append(call)

    def lost_unit(self, call: Call) -> str:
        return self.outages[call.outage_id].resource_id

    def on(self, unit_interval: UnitInterval) -> list[Call]:
        return self._on_unit.get(unit_interval, [])

    def sharing_own_part(self, call: Call, interval: datetime) -> list[Call]:
        """The call, and the other constraints on its unit."""
        running = self.on(UnitInterval(call.resource_id, interval))
        return [call, *(other for other in running if other.id != call.id)]

    def sharing_lost_part(self, call: Call, interval: datetime, looked_back_to: datetime) -> list[Call]:
        """The call, and the others that look back at the same dollars, on whichever report of the lost unit."""
        running = self._for_lost_unit.get(UnitInterval(self.lost_unit(call), interval), [])
        others = (other for other in running if other.id != call.id)
        return [call, *(other for other in others if looked_back_to in self._looks_back_to(other))]

    def cap_bases(self, call: Call, interval: datetime) -> list[CapBasis]:
        """The cap is the least that these give. There are two where the feed belies a reported start."""
        earliest = min(
            self.sharing_own_part(call, interval),
            key=lambda each: (each.starts_at or interval, self._looks_back_to(each), each.id),
        )
        bases = (
            CapBasis(UnitInterval(self.lost_unit(call), lost), UnitInterval(call.resource_id, own))
            for lost, own in zip(self._looks_back_to(call), self._looks_back_to(earliest), strict=True)
        )
        return list(dict.fromkeys(bases))

    def cap_rests_on(self, call: Call, interval: datetime) -> set[UnitInterval]:
        return {payment for basis in self.cap_bases(call, interval) for payment in basis}

    def payment_rests_on(self, payment: UnitInterval) -> set[UnitInterval]:
        """The earlier payments that cap this one. There are none unless the unit was a replacement then."""
        return {earlier for call in self.on(payment) for earlier in self.cap_rests_on(call, payment.starts_at)}

    def _looks_back_to(self, call: Call) -> tuple[datetime, datetime]:
        """The last interval before the outage: by the desk's report, and by the feed."""
        outage = self.outages[call.outage_id]
        # A start may be stamped ahead of the clock, and a cap must not rest on a payment that it limits itself.
        started_at = min(outage.started_at, call.starts_at or outage.started_at)
        as_reported = interval_start(started_at) - INTERVAL
        return as_reported, outage.last_running_at or as_reported
