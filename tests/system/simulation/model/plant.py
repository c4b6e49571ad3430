"""Units, the operator's feed and outages."""

from dataclasses import dataclass, replace
from datetime import datetime

from tests.system.simulation.model.basics import HOUR, MINUTE, NEVER, Refused, broken


@dataclass(eq=False)
class Outage:
    unit: str
    kind: str
    start: datetime
    available: object
    expected_end: datetime | None
    end: datetime | None = None
    left_by_earlier: tuple = ()
    claimed_loss: object = None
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
        self.now, self.outages, self.prices, self.schedules = now, [], {}, {}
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
        earlier = [start for start in self.schedules.get(unit, ()) if start < instant]
        return self.schedules[unit][max(earlier)][1] if earlier else 0

    def outages_of(self, unit):
        return [outage for outage in self.outages if outage.unit == unit]

    def available(self, unit):
        cuts = [o.available for o in self.outages_of(unit) if o.applies(self.now)]
        return min([self.units[unit]["capacity_mw"], *cuts])

    def lost(self, outage):
        if outage.claimed_loss is not None:
            return outage.claimed_loss
        return max(0, min([self.dispatch(outage.unit, outage.start), *outage.left_by_earlier]) - outage.available)

    def report(self, participant, body):
        unit, start = body["resource_id"], body.get("started_at", self.now)
        outage = Outage(unit, body["kind"], start, body.get("available_mw", 0), body.get("expected_end"))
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
        wanted = body.get("expected_end", outage.expected_end), body.get("ended_at", outage.end)
        if outage.end and wanted != (outage.expected_end, outage.end):
            raise Refused(409, "outage_ended")
        self._check_times(replace(outage, expected_end=wanted[0], end=wanted[1]))
        outage.expected_end, outage.end = wanted

    def _check_times(self, outage):
        if faults := broken(
            outage_in_future=outage.kind != "planned" and outage.start > self.now + MINUTE,
            end_before_start=(outage.expected_end or NEVER) <= outage.start or (outage.end or NEVER) < outage.start,
        ):
            raise Refused(422, *faults)

    def mismatches(self, lost_id, unit_id):
        """Why one unit can never stand in for another. With no `unit_id`, why none can."""
        lost, unit = self.units[lost_id], self.units[unit_id or lost_id]
        kinds, feeds = {lost["kind"], unit["kind"]}, set(lost.get("steam_turbines", ()))
        return broken(
            facility_not_eligible=lost["type"] == "other",
            unit_not_eligible=kinds not in ({"hydro_turbine"}, {"gas_turbine"}),
            same_unit=lost_id == unit_id,
            different_facility=lost["facility"] != unit["facility"],
            different_water_source=kinds == {"hydro_turbine"} and lost["water_source"] != unit["water_source"],
            different_steam_turbine=kinds == {"gas_turbine"} and feeds and not feeds & set(unit["steam_turbines"]),
        )
