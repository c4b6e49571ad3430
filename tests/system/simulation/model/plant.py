"""Units, the operator's feed and outages."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from math import inf
from typing import NamedTuple

from tests.system.simulation.model.basics import HOUR, INTERVAL, MINUTE, NEVER, Refused, broken


class Slice(NamedTuple):
    """Lost output, and the report that first lost it."""

    low: object
    high: object
    report: object

    def between(self, low, high):
        return max(0, min(self.high, high) - max(self.low, low))


@dataclass(eq=False)
class Outage:
    unit: str
    kind: str
    start: datetime
    available: object
    expected_end: datetime | None
    reported_at: datetime
    end: datetime | None = None
    # What was available when it was reported, before any easing.
    reported_mw: object = 0
    left_by_earlier: tuple = ()
    # The first claim fixes the dispatch. Until then it follows the feed.
    claimed_dispatch: object = None
    # The slices of milder reports that have ended or eased.
    taken_over: tuple = ()
    # What the unit was making for others when it went out: MW by lost unit, from this level up.
    was_covering: dict = field(default_factory=dict)
    covering_from: object = 0
    id: str | None = None

    @property
    def submit_by(self):
        return self.start + HOUR

    def is_over(self, instant):
        return (self.end or (self.kind == "planned" and self.expected_end) or NEVER) <= instant

    def applies(self, instant):
        """A forced outage that is stamped a little ahead has begun."""
        return (self.kind != "planned" or self.start <= instant) and not self.is_over(instant)


class Plant:
    def __init__(self, fleet, now):
        self.now = now
        self.outages = []
        self.prices = {}
        # By unit, then by interval: (market, dispatch, actual).
        self.schedules = {}
        self.units = {
            unit["id"]: unit | {"facility": id, "type": facility["type"], "owner": facility["participant_id"]}
            for id, facility in fleet.items()
            for unit in facility["resources"]
        }

    def owns(self, participant, unit):
        return self.units.get(unit, {}).get("owner") == participant

    def feed(self, interval):
        self.prices[interval["starts_at"]] = interval["price"]
        for line in interval["schedules"]:
            figures = line["market_mw"], line["dispatch_mw"], line.get("actual_mw", line["dispatch_mw"])
            self.schedules.setdefault(line["resource_id"], {})[interval["starts_at"]] = figures

    def dispatch(self, unit, instant):
        earlier = [start for start in self.schedules.get(unit, ()) if instant - 24 * HOUR <= start < instant]
        return self.schedules[unit][max(earlier)][1] if earlier else 0

    def outages_of(self, unit):
        return [outage for outage in self.outages if outage.unit == unit]

    def available(self, unit):
        cuts = [o.available for o in self.outages_of(unit) if o.applies(self.now)]
        return min([self.units[unit]["capacity_mw"], *cuts])

    def is_cut(self, unit):
        return any(outage.applies(self.now) for outage in self.outages_of(unit))

    def open_reports(self, unit):
        return [outage for outage in self.outages_of(unit) if outage.kind != "planned" and outage.applies(self.now)]

    def last_seen_running(self, outage):
        """Where the feed belies the reported start: the last interval before the report that does so."""
        running = [
            start
            for start, (_, _, actual) in self.schedules.get(outage.unit, {}).items()
            if outage.start <= start and start + INTERVAL <= outage.reported_at and actual > outage.reported_mw
        ]
        return max(running) if len(running) >= 2 and outage.kind != "planned" else None

    def dispatch_of(self, outage):
        if outage.claimed_dispatch is not None:
            return outage.claimed_dispatch
        at_the_start = self.dispatch(outage.unit, outage.start)
        if later := self.last_seen_running(outage):
            return min(at_the_start, self.schedules[outage.unit][later][1])
        return at_the_start

    def slices(self, outage):
        top = min([self.dispatch_of(outage), *outage.left_by_earlier])
        slices = [Slice(0, top, outage), *outage.taken_over]
        return [each._replace(low=max(each.low, outage.available)) for each in slices]

    def lost(self, outage):
        return sum(max(0, each.high - each.low) for each in self.slices(outage))

    def report(self, participant, body):
        unit = body["resource_id"]
        start = body.get("started_at", self.now)
        outage = Outage(unit, body["kind"], start, body.get("available_mw", 0), body.get("expected_end"), self.now)
        outage.reported_mw = outage.available
        if not self.owns(participant, unit):
            raise Refused(422, "unknown_resource")
        self._check_times(outage)
        earlier = [o for o in self.outages_of(unit) if not o.is_over(start)]
        if outage.kind == "planned":
            earlier = [o for o in earlier if o.start <= start and (o.kind == "planned" or outage.applies(self.now))]
        else:
            earlier = [o for o in earlier if o.start <= start or o.kind != "planned"]
        outage.left_by_earlier = tuple(o.available for o in earlier)
        if any(left <= outage.available for left in outage.left_by_earlier):
            raise Refused(409, "outage_overlaps")
        self.outages.append(outage)
        return outage

    def amend(self, participant, outage, body):
        if not self.owns(participant, outage.unit):
            raise Refused(404)
        amended = replace(
            outage,
            expected_end=body.get("expected_end", outage.expected_end),
            end=body.get("ended_at", outage.end),
            available=body.get("available_mw", outage.available),
        )
        if vars(amended) == vars(outage):
            return
        if outage.end:
            raise Refused(409, "outage_ended")
        self._check_times(amended)
        if amended.end or amended.available > outage.available:
            self._hand_over(outage, amended)
        vars(outage).update(vars(amended))

    def _hand_over(self, outage, amended):
        """The next deeper report takes over the part of the slice that this one gives up."""
        deeper = [other for other in self.open_reports(outage.unit) if other.available < outage.available]
        if deeper and outage.kind != "planned":
            heir = max(deeper, key=lambda other: other.available)
            regained = inf if amended.end else amended.available
            heir.taken_over += tuple(each._replace(high=min(each.high, regained)) for each in self.slices(outage))

    def _check_times(self, outage):
        if faults := broken(
            outage_in_future=outage.kind != "planned" and outage.start > self.now + MINUTE,
            end_before_start=(outage.expected_end or NEVER) <= outage.start or (outage.end or NEVER) < outage.start,
        ):
            raise Refused(422, *faults)

    def mismatches(self, lost_id, unit_id):
        """Why one unit can never stand in for another. With no `unit_id`, why none can."""
        lost = self.units[lost_id]
        unit = self.units[unit_id or lost_id]
        kinds = {lost["kind"], unit["kind"]}
        feeds = set(lost.get("steam_turbines", ()))
        return broken(
            facility_not_eligible=lost["type"] == "other",
            unit_not_eligible=kinds not in ({"hydro_turbine"}, {"gas_turbine"}),
            same_unit=lost_id == unit_id,
            different_facility=lost["facility"] != unit["facility"],
            different_water_source=kinds == {"hydro_turbine"} and lost["water_source"] != unit["water_source"],
            different_steam_turbine=kinds == {"gas_turbine"} and feeds and not feeds & set(unit["steam_turbines"]),
        )
