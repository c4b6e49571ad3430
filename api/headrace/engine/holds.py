"""Why a unit could not make more, or less, in an hour: the limits at which the schedule leaves it."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from headrace.engine.figures import megawatts as mw
from headrace.engine.model import TOLERANCE_MW, Limit, Model
from headrace.engine.program import ABSENT, Floats, total
from headrace.engine.units import UnitDay
from headrace.engine.water import feeders
from headrace.rules.amounts import show
from headrace.rules.hydro_limits import show_region
from headrace.wire.results import Violable

UP, DOWN = 1, -1


class Hold(NamedTuple):
    """`clause` has {hours} where the hours go. `resources` are the units that it speaks of."""

    parameter: str
    resources: tuple[str, ...]
    clause: str
    hour: int


class HeldSchedule:
    """A solved pass, to be questioned. Hours count from 0."""

    def __init__(self, model: Model, values: Floats) -> None:
        self.model, self.values = model, values
        self.output = {unit_id: total(values, columns) for unit_id, columns in model.energy.items()}
        self.feeders = feeders(model.units)
        self._limits = {(limit.constraint, limit.subject, limit.is_ceiling): limit for limit in model.limits}
        self._binds = {key: limit.binds(values) for key, limit in self._limits.items()}
        self.holds = cache(self._holds)

    def binding(self, constraint: Violable, subject: str, hour: int, *, is_ceiling: bool = True) -> Limit | None:
        key = constraint, subject, is_ceiling
        return self._limits[key] if key in self._binds and self._binds[key][hour] else None

    def reserve(self, unit_id: str, hour: int) -> float:
        held = self.model.reserve.get(unit_id, {}).values()
        return float(sum(total(self.values, columns)[hour] for columns in held))

    def full_links(self, zone_id: str, hour: int, way: int) -> tuple[set[str], list[Hold]]:
        """The zones that could take more from this one (UP) or send it more (DOWN), and the links that shut them in."""
        if not self.model.dispatch:
            return {zone.id for zone in self.model.case.zones}, []
        paths = []
        for link in self.model.case.links:
            for forward, ends in ((True, (link.from_zone, link.to_zone)), (False, (link.to_zone, link.from_zone))):
                near, far = ends[::way]
                paths.append((near, far, ends, self.binding(Violable.TRANSMISSION, link.id, hour, is_ceiling=forward)))
        zones = {zone_id}
        while more := {far for near, far, _, full in paths if near in zones and far not in zones and not full}:
            zones |= more
        return zones, [
            Hold(full.parameter, (), f"the link from {a} to {b} is full at {bound(full, hour)} MW in {{hours}}", hour)
            for near, far, (a, b), full in paths
            if full and near in zones and far not in zones
        ]

    def _holds(self, unit_id: str, hour: int, way: int) -> list[Hold]:
        """The firmest reasons alone. Water is used up on most days, but that explains little if the offer is too."""
        unit = self.model.units[unit_id]

        def own(found: Iterable[tuple[str, str]]) -> list[Hold]:
            return [Hold(parameter, (unit_id,), clause, hour) for parameter, clause in found if clause]

        if end := list(self._ceilings(unit, hour) if way == UP else self._floors(unit, hour)):
            return own(end)
        firm = own(chain(self._ramps(unit, hour, way), self._security(unit, hour, way)))
        return firm or [*own(self._gaps(unit, hour, way)), *self._water(unit, hour, way)]

    def _ceilings(self, unit: UnitDay, hour: int) -> Iterator[tuple[str, str]]:
        limits, most = unit.limits[hour], unit.bands[hour][-1].high
        if self.output[unit.id][hour] < unit.most[hour] - TOLERANCE_MW:
            return
        if limits.min_output_mw > most:
            minimum = show(limits.min_output_mw)
            yield "min_hourly_output_mw", f"{unit.id} cannot reach its minimum output of {minimum} MW in {{hours}}"
        elif most < limits.most_mw:
            yield "forbidden_regions", f"{unit.id} is held to {show(most)} MW by a forbidden region in {{hours}}"
        elif most == unit.capacity_mw[hour] < unit.resource.capacity_mw:
            yield "available_mw", f"{unit.id} has only {show(most)} MW available in {{hours}}"
        else:
            yield "offers", f"{unit.id} offers {f'only {show(most)} MW' if most else 'nothing'} in {{hours}}"

    def _floors(self, unit: UnitDay, hour: int) -> Iterator[tuple[str, str]]:
        limits, least = unit.limits[hour], unit.bands[hour][0].low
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
        output, minimum = self.output[unit.id], unit.limits[hour].min_output_mw
        edges = [band.high if way == UP else band.low for band in unit.bands[hour]]
        edge = next((edge for edge in edges if abs(float(edge) - output[hour]) < TOLERANCE_MW), None)
        if edge is None:
            return
        for region in unit.resource.forbidden_regions:
            if edge == (region.from_mw if way == UP else region.to_mw):
                yield "forbidden_regions", f"{unit.id} is at the edge of {show_region(region)} in {{hours}}"
        if minimum and edge == (0 if way == UP else minimum):
            yield "min_hourly_output_mw", f"{unit.id} runs at {show(minimum)} MW or more, or not at all, in {{hours}}"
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
            if step < 24 and unit.most[step] > unit.least[step]:
                rate = unit.ramps[step][0 if sign == UP else 1]
                if sign * (output[step + 1] - output[step]) > float(rate) - TOLERANCE_MW:
                    ramp = f"{'up' if sign == UP else 'down'} only {show(rate)} MW an hour"
                    yield "ramp_rates", f"{unit.id} can ramp {ramp} {when} {{hours}}"

    def _security(self, unit: UnitDay, hour: int, way: int) -> Iterator[tuple[str, str]]:
        for security in self.model.case.security_limits:
            if way * security.factors.get(unit.id, 0) > 0 and self.binding(Violable.TRANSMISSION, security.id, hour):
                held = f"holds {unit.id} {'to' if way == UP else 'at'} {mw(self.output[unit.id][hour])} MW"
                yield "security_limits", f"the security limit {security.id} {held} in {{hours}}"

    def _water(self, unit: UnitDay, hour: int, way: int) -> Iterator[Hold]:
        own, resource = (unit.id,), unit.resource
        if way == UP and self.binding(Violable.MAX_DAILY_ENERGY, unit.id, 0):
            clause = f"{unit.id} has used its maximum daily energy of {resource.max_daily_energy_mwh} MWh"
            yield Hold("max_daily_energy_mwh", own, clause, hour)
        if way == DOWN and self.binding(Violable.MIN_DAILY_ENERGY, unit.id, 0, is_ceiling=False):
            clause = f"{unit.id} has to make its minimum daily energy of {resource.min_daily_energy_mwh} MWh"
            yield Hold("min_daily_energy_mwh", own, clause, hour)
        if self._is_linked(unit.id, hour):
            above = tuple(feeder_id for feeder_id, _ in self.feeders[unit.id])
            clause = f"{unit.id} follows the water from {' and '.join(above)} in {{hours}}"
            yield Hold("downstream", own + above, clause, hour)
        if (link := unit.downstream) and self._is_linked(link.resource_id, hour + link.lag_hours):
            clause = f"{link.resource_id} has to match what {unit.id} releases in {{hours}}"
            yield Hold("downstream", (unit.id, link.resource_id), clause, hour)

    def _is_linked(self, unit_id: str, hour: int) -> bool:
        limit = self._limits.get((Violable.CASCADE_OVER_GENERATION, unit_id, True))
        return limit is not None and hour < 24 and bool(limit.rows[hour] != ABSENT)


def bound(limit: Limit, hour: int) -> str:
    return str(mw(abs(limit.bound[hour])))
