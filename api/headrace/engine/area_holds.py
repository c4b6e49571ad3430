"""Why a part of the grid could not get more supply, or be rid of some. Hours count from 0."""

from collections.abc import Iterator

import numpy as np

from headrace.engine.figures import megawatts
from headrace.engine.holds import DOWN, UP, HeldSchedule, Hold, shown_bound
from headrace.engine.interties import SIGN, net_import
from headrace.engine.model import SYSTEM, TOLERANCE_MW, series
from headrace.engine.program import total
from headrace.wire.results import Violable


def unit_in_grid_holds(schedule: HeldSchedule, unit_id: str, hour: int, way: int) -> list[Hold]:
    """What holds the unit, and then whether the grid around it could take the change."""
    holds = schedule.holds(unit_id, hour, way)
    unit = schedule.model.units[unit_id]
    end = unit.most[hour] if way == UP else unit.least[hour]
    if abs(schedule.output[unit_id][hour] - end) < TOLERANCE_MW:
        return holds
    zones, links = _full_links(schedule, unit.resource.zone, hour, way)
    if way == UP and zones & schedule.model.sales.keys():
        return holds
    others = [other for other in schedule.model.units.values() if other.resource.zone in zones and other is not unit]
    if all(_is_spent(schedule, other.id, hour, -way) for other in others):
        need = "no demand is left to take more from" if way == UP else "no other unit is free to take over from"
        return [*holds, Hold("demand_mw", (unit_id,), f"{need} {unit_id} in {{hours}}", hour), *links]
    return holds


def _is_spent(schedule: HeldSchedule, unit_id: str, hour: int, way: int) -> bool:
    is_off = schedule.output[unit_id][hour] < TOLERANCE_MW
    return bool((way == DOWN and is_off) or schedule.holds(unit_id, hour, way))


def area_holds(schedule: HeldSchedule, zone_id: str, hour: int, way: int) -> Iterator[Hold]:
    """Why a zone could not get more supply (UP), or be rid of some (DOWN)."""
    model = schedule.model
    zones, links = _full_links(schedule, zone_id, hour, -way)
    yield from links
    yield from trade_holds(schedule, {tie.id for tie in model.case.interties if tie.zone in zones}, hour, way)
    units = [unit for unit in model.units.values() if unit.resource.zone in zones]
    if way == UP:
        offered = megawatts(sum(unit.offered[hour] for unit in units))
        made = megawatts(sum(schedule.output[unit.id][hour] for unit in units))
        clause = f"the units within reach have {offered} MW on offer in {{hours}}, and make {made} MW"
        yield Hold("offers", (), clause if offered else "no unit within reach offers energy in {hours}", hour)

    def cure_order(unit_id: str) -> float:
        """The units that could do the most come first."""
        output = schedule.output[unit_id][hour]
        return float(output - model.units[unit_id].offered[hour] if way == UP else -output)

    for unit_id in sorted((unit.id for unit in units), key=cure_order):
        # The total above speaks for the units that make all they offer.
        holds = schedule.holds(unit_id, hour, way)
        yield from (hold for hold in holds if (hold.parameter, hold.resources) != ("offers", (unit_id,)))


def _full_links(schedule: HeldSchedule, zone_id: str, hour: int, way: int) -> tuple[set[str], list[Hold]]:
    """The zones that could take more from this one (UP) or send it more (DOWN), and the links that shut them in."""
    case = schedule.model.case
    if not schedule.model.dispatch:
        return {zone.id for zone in case.zones}, []
    paths = []
    for link in case.links:
        for is_forward, ends in ((True, (link.from_zone, link.to_zone)), (False, (link.to_zone, link.from_zone))):
            near, far = ends[::way]
            full = schedule.binding(Violable.TRANSMISSION, link.id, hour, is_ceiling=is_forward)
            paths.append((near, far, ends, full))
    zones = {zone_id}
    while more := {far for near, far, _, full in paths if near in zones and far not in zones and not full}:
        zones |= more
    holds = []
    for near, far, (start, end), full in paths:
        if full and near in zones and far not in zones:
            clause = f"the link from {start} to {end} is full at {shown_bound(full, hour)} MW in {{hours}}"
            holds.append(Hold(full.parameter, (), clause, hour))
    return zones, holds


def trade_holds(schedule: HeldSchedule, intertie_ids: set[str], hour: int, way: int) -> Iterator[Hold]:
    """Why net imports on these interties could not rise (UP) or fall."""
    model = schedule.model
    if not intertie_ids:
        return
    for intertie_id in sorted(intertie_ids):
        if limit := schedule.binding(Violable.INTERTIE, intertie_id, hour, is_ceiling=way == UP):
            side = f"{'import' if way == UP else 'export'} limit of {shown_bound(limit, hour)} MW"
            yield Hold(limit.parameter, (), f"intertie {intertie_id} is at its {side} in {{hours}}", hour)
    for step, is_ceiling in ((hour, way == UP), (hour + 1, way != UP)):
        if step < 24 and schedule.binding(Violable.NISL, SYSTEM, step, is_ceiling=is_ceiling):
            change = f"{'rise' if is_ceiling else 'fall'} only {megawatts(series(model.case.nisl_mw)[step])} MW"
            yield Hold("nisl_mw", (), f"NISL lets net imports {change} into {{hours}}", step)
    crossing = [trade for trade in model.case.transactions if trade.intertie in intertie_ids]
    end = way * sum(series(trade.mw)[hour] for trade in crossing if SIGN[trade.direction] == way)
    if abs(net_import_mw(schedule, intertie_ids, hour) - end) < TOLERANCE_MW:
        trades = "imports are offered" if way == UP else "exports are bid"
        amount = f"only {megawatts(abs(end))} MW of" if end else "no"
        yield Hold("transactions", (), f"{amount} {trades} in {{hours}}", hour)


def net_import_mw(schedule: HeldSchedule, intertie_ids: set[str], hour: int) -> float:
    terms = net_import(schedule.model, intertie_ids)
    return float(sum(total(schedule.values, columns)[hour] * np.asarray(sign) for columns, sign in terms))
