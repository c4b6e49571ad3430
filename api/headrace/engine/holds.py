"""Why a unit could not make more, or less, in an hour: the limits at which the schedule leaves it."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from headrace.engine.figures import megawatts
from headrace.engine.model import TOLERANCE_MW, Limit, Model
from headrace.engine.program import ABSENT, Floats, total
from headrace.engine.reserve import RESERVES
from headrace.engine.units import UnitDay
from headrace.rules.amounts import show
from headrace.rules.hydro_limits import show_region
from headrace.rules.offers import Product
from headrace.rules.ramps import ramped_down, ramped_up
from headrace.wire.results import Violable
from headrace.wire.rivers import Station

UP = 1
DOWN = -1


class Hold(NamedTuple):
    """`clause` has {hours} where the hours go. `resources` are the units that it speaks of."""

    parameter: str
    resources: tuple[str, ...]
    clause: str
    hour: int


class HeldSchedule:
    """A solved pass, to be questioned. Hours count from 0."""

    def __init__(self, model: Model, values: Floats) -> None:
        self.model = model
        self.values = values
        self.output = {unit_id: total(values, columns) for unit_id, columns in model.energy.items()}
        self._limits = {(limit.constraint, limit.subject, limit.is_ceiling): limit for limit in model.limits}
        self._binds = {key: limit.binds(values) for key, limit in self._limits.items()}
        self.holds = cache(self._holds)

    def binding(self, constraint: Violable, subject: str, hour: int, *, is_ceiling: bool = True) -> Limit | None:
        key = constraint, subject, is_ceiling
        return self._limits[key] if key in self._binds and self._binds[key][hour] else None

    def reserve(self, unit_id: str, hour: int, products: Iterable[Product] = RESERVES) -> float:
        held = self.model.reserve.get(unit_id, {})
        return float(sum(total(self.values, held[product])[hour] for product in products if product in held))

    def station_output(self, station: Station, hour: int) -> float:
        return float(sum(self.output[unit_id][hour] for unit_id in station.unit_ids))

    def _holds(self, unit_id: str, hour: int, way: int) -> list[Hold]:
        """The firmest reasons alone. Water is used up on most days, but that explains little if the offer is too."""
        if (firm := self._firm_holds(unit_id, hour, way)) is not None:
            return firm
        holds = self._loose_holds(unit_id, hour, way)
        for station in self.model.rivers.stations_of(unit_id):
            holds += self._links(station, hour)
            holds += self._along_the_river(station, hour, way)
        return holds

    def _firm_holds(self, unit_id: str, hour: int, way: int) -> list[Hold] | None:
        """None if there are none. A unit that is off cannot make less, which is firm and needs no words."""
        unit = self.model.units[unit_id]
        found = list(self._ceilings(unit, hour) if way == UP else self._floors(unit, hour))
        found = found or list(chain(self._ramps(unit, hour, way), self._security(unit, hour, way)))
        return [Hold(parameter, (unit_id,), clause, hour) for parameter, clause in found if clause] if found else None

    def _loose_holds(self, unit_id: str, hour: int, way: int) -> list[Hold]:
        gaps = self._gaps(self.model.units[unit_id], hour, way)
        holds = [Hold(parameter, (unit_id,), clause, hour) for parameter, clause in gaps]
        for station in self.model.rivers.stations_of(unit_id):
            holds += self._daily_energy(station, hour, way)
        return holds

    def _ceilings(self, unit: UnitDay, hour: int) -> Iterator[tuple[str, str]]:
        limits = unit.limits[hour]
        most = unit.bands[hour][-1].high
        if self.output[unit.id][hour] < unit.most[hour] - TOLERANCE_MW:
            return
        if limits.min_output_mw > most:
            clause = f"{unit.id} cannot reach its minimum output of {show(limits.min_output_mw)} MW in {{hours}}"
            yield unit.minimum_parameter(hour), clause
        elif most < limits.most_mw:
            yield "forbidden_regions", f"{unit.id} is held to {show(most)} MW by a forbidden region in {{hours}}"
        elif most == unit.capacity_mw[hour] < unit.resource.capacity_mw:
            yield "available_mw", f"{unit.id} has only {show(most)} MW available in {{hours}}"
        else:
            amount = f"only {show(most)} MW" if most else "nothing"
            yield "offers", f"{unit.id} offers {amount} in {{hours}}"

    def _floors(self, unit: UnitDay, hour: int) -> Iterator[tuple[str, str]]:
        limits = unit.limits[hour]
        least = unit.bands[hour][0].low
        if self.output[unit.id][hour] > unit.least[hour] + TOLERANCE_MW:
            return
        constrained = unit.constrained_on_mw[hour] >= limits.must_run_mw
        parameter = "constrained_on_mw" if constrained else "hourly_must_run_mw"
        floor = f"{'is constrained on to' if constrained else 'has a must-run of'} {show(limits.must_run_mw)} MW"
        raised_by = "its minimum output" if least == limits.min_output_mw else "a forbidden region"
        raised = f", which {raised_by} raises to {show(least)} MW" if least > limits.must_run_mw else ""
        yield parameter, f"{unit.id} {floor} in {{hours}}{raised}" if least else ""

    def _gaps(self, unit: UnitDay, hour: int, way: int) -> Iterator[tuple[str, str]]:
        """Output on the edge of a band, with only a jump left to it."""
        output = self.output[unit.id]
        minimum = unit.limits[hour].min_output_mw
        edges = [band.high if way == UP else band.low for band in unit.bands[hour]]
        edge = next((edge for edge in edges if abs(float(edge) - output[hour]) < TOLERANCE_MW), None)
        if edge is None:
            return
        for region in unit.resource.forbidden_regions:
            if edge == (region.from_mw if way == UP else region.to_mw):
                yield "forbidden_regions", f"{unit.id} is at the edge of {show_region(region)} in {{hours}}"
        if minimum and edge == (0 if way == UP else minimum):
            clause = f"{unit.id} runs at {show(minimum)} MW or more, or not at all, in {{hours}}"
            yield unit.minimum_parameter(hour), clause
        if unit.max_starts is not None and edge == edges[0 if way == UP else 1]:
            running = np.append(unit.resource.initial_mw != 0, output > TOLERANCE_MW)
            running[hour + 1] = way == UP
            if (running[1:] & ~running[:-1]).sum() > unit.max_starts:
                move = "run in {hours}" if way == UP else "stop in {hours} and run again"
                yield "max_starts", f"{unit.id} has no start left to {move} (max_starts is {unit.max_starts})"

    def _ramps(self, unit: UnitDay, hour: int, way: int) -> Iterator[tuple[str, str]]:
        output = np.append(float(unit.resource.initial_mw or 0), self.output[unit.id])
        # Output is held both by the ramp into this hour and by the opposite ramp out of it.
        for step, sign, when in ((hour, way, "into"), (hour + 1, -way, "out of")):
            if step < 24 and unit.ramps[step] and unit.most[step] > unit.least[step]:
                start = Decimal(output[step])
                end = (ramped_up if sign == UP else ramped_down)(unit.ramps[step], start, unit.ramp_minutes)
                furthest = float(abs(end - start))
                if sign * (output[step + 1] - output[step]) > furthest - TOLERANCE_MW:
                    ramp = f"{'up' if sign == UP else 'down'} only {megawatts(furthest)} MW an hour"
                    yield "ramp_rates", f"{unit.id} can ramp {ramp} {when} {{hours}}"

    def _security(self, unit: UnitDay, hour: int, way: int) -> Iterator[tuple[str, str]]:
        for security in self.model.case.security_limits:
            if way * security.factors.get(unit.id, 0) > 0 and self.binding(Violable.TRANSMISSION, security.id, hour):
                held = f"holds {unit.id} {'to' if way == UP else 'at'} {megawatts(self.output[unit.id][hour])} MW"
                yield "security_limits", f"the security limit {security.id} {held} in {{hours}}"

    def _daily_energy(self, station: Station, hour: int, way: int) -> Iterator[Hold]:
        if way == UP and self.binding(Violable.MAX_DAILY_ENERGY, station.id, 0):
            clause = f"{station.id} has used its maximum daily energy of {station.max_mwh} MWh"
            yield Hold("max_daily_energy_mwh", station.unit_ids, clause, hour)
        if way == DOWN and self.binding(Violable.MIN_DAILY_ENERGY, station.id, 0, is_ceiling=False):
            clause = f"{station.id} has to make its minimum daily energy of {station.min_mwh} MWh"
            yield Hold("min_daily_energy_mwh", station.unit_ids, clause, hour)

    def _links(self, station: Station, hour: int) -> Iterator[Hold]:
        rivers = self.model.rivers
        if self._is_linked(station.id, hour):
            sources = [rivers.stations[release.station_id] for release in rivers.inflow(station.id, hour) or ()]
            unit_ids = tuple(unit_id for involved in (station, *sources) for unit_id in involved.unit_ids)
            clause = f"{station.id} follows the water from {' and '.join(source.id for source in sources)} in {{hours}}"
            yield Hold("downstream", unit_ids, clause, hour)
        for below, _ in self._below(station, hour):
            clause = f"{below.id} has to match what {station.id} releases in {{hours}}"
            yield Hold("downstream", station.unit_ids + below.unit_ids, clause, hour)

    def _along_the_river(self, start: Station, hour: int, way: int) -> Iterator[Hold]:
        """What holds the stations that would have to move with this one, each in the hour that its water passes."""
        seen = {start.id}
        for neighbours in (self._below, self._above):
            waiting = neighbours(start, hour)
            while waiting:
                station, then = waiting.pop(0)
                if station.id not in seen:
                    seen.add(station.id)
                    yield from self._neighbour_holds(station, then, way)
                    waiting += neighbours(station, then)

    def _neighbour_holds(self, station: Station, hour: int, way: int) -> Iterator[Hold]:
        for unit_id in station.unit_ids:
            firm = self._firm_holds(unit_id, hour, way)
            yield from self._loose_holds(unit_id, hour, way) if firm is None else firm
            unit = self.model.units[unit_id]
            # An offer of the whole unit cannot be raised alone.
            if way == UP and self.output[unit_id][hour] > float(unit.resource.capacity_mw) - TOLERANCE_MW:
                clause = f"{unit_id} is at its capacity of {show(unit.resource.capacity_mw)} MW in {{hours}}"
                yield Hold("capacity_mw", (unit_id,), clause, hour)

    def _below(self, station: Station, hour: int) -> list[tuple[Station, int]]:
        arrival = self.model.rivers.arrival(station.id, hour)
        if arrival is None or not self._is_linked(*arrival):
            return []
        below_id, then = arrival
        return [(self.model.rivers.stations[below_id], then)]

    def _above(self, station: Station, hour: int) -> list[tuple[Station, int]]:
        rivers = self.model.rivers
        releases = rivers.inflow(station.id, hour) if self._is_linked(station.id, hour) else None
        return [(rivers.stations[release.station_id], release.hour) for release in releases or () if release.hour >= 0]

    def _is_linked(self, station_id: str, hour: int) -> bool:
        limit = self._limits.get((Violable.CASCADE_OVER_GENERATION, station_id, True))
        return limit is not None and bool(limit.rows[hour] != ABSENT)


def shown_bound(limit: Limit, hour: int) -> str:
    return str(megawatts(abs(limit.bound[hour])))
