"""Units, the operator's feed and outages."""

from dataclasses import dataclass
from datetime import datetime

from tests.simulation.model.basics import HOUR, MINUTE, NEVER, Refused, broken


@dataclass(eq=False)
class Outage:
    unit: str
    kind: str
    start: datetime
    available: object
    expected_end: datetime | None
    end: datetime | None = None
    claimed_loss: object = None
    id: str | None = None

    @property
    def submit_by(self):
        return self.start + HOUR

    def is_over(self, instant):
        return (self.end or NEVER) <= instant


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
        cuts = [o.available for o in self.outages_of(unit) if o.start <= self.now and not o.is_over(self.now)]
        return min([self.units[unit]["capacity_mw"], *cuts])

    def lost(self, outage):
        if outage.claimed_loss is not None:
            return outage.claimed_loss
        reports = self.outages_of(outage.unit)
        left = [o.available for o in reports[: reports.index(outage)] if not o.is_over(outage.start)]
        return max(0, min([self.dispatch(outage.unit, outage.start), *left]) - outage.available)

    def report(self, participant, body):
        unit, start = body["resource_id"], body.get("started_at", self.now)
        outage = Outage(unit, body["kind"], start, body.get("available_mw", 0), body.get("expected_end"))
        if not self.owns(participant, unit):
            raise Refused(422, "unknown_resource")
        if outage.kind != "planned" and start > self.now + MINUTE:
            raise Refused(422, "outage_in_future")
        if any(not o.is_over(start) and o.available <= outage.available for o in self.outages_of(unit)):
            raise Refused(409, "outage_overlaps")
        self.outages.append(outage)
        return outage

    def amend(self, outage, body):
        outage.expected_end = body.get("expected_end", outage.expected_end)
        outage.end = body.get("ended_at", outage.end)

    def mismatches(self, lost_id, unit_id):
        """Why one unit can never stand in for another."""
        lost, unit = self.units[lost_id], self.units[unit_id]
        kinds, feeds = {lost["kind"], unit["kind"]}, set(lost.get("steam_turbines", ()))
        return broken(
            facility_not_eligible=lost["type"] == "other",
            unit_not_eligible=not kinds <= {"hydro_turbine", "gas_turbine"},
            same_unit=lost is unit,
            different_facility=lost["facility"] != unit["facility"],
            different_water_source=kinds == {"hydro_turbine"} and lost["water_source"] != unit["water_source"],
            different_steam_turbine=kinds == {"gas_turbine"} and feeds and not feeds & set(unit["steam_turbines"]),
        )
