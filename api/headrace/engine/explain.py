"""Each violation in a trader's words: what was broken, and which limits stood in the way of a cure."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from headrace.engine.figures import megawatts as mw
from headrace.engine.holds import DOWN, UP, HeldSchedule, Hold, bound
from headrace.engine.interties import SIGN, net_import
from headrace.engine.model import SYSTEM, TOLERANCE_MW, Limit, Model, series
from headrace.engine.program import Floats, total
from headrace.engine.reserve import COUNTS_TOWARD
from headrace.rules.clock import show_hours
from headrace.wire.results import Cause, Violable, Violation

MOST_CAUSES = 8


class Breach(NamedTuple):
    schedule: HeldSchedule
    limit: Limit
    hour: int
    amount: float
    level: float

    @property
    def cure(self) -> int:
        """The way in which the limited quantity would have to move."""
        return DOWN if self.limit.is_ceiling else UP

    @property
    def when(self) -> str:
        return f"HE{self.hour + 1}"


class Story(NamedTuple):
    summary: str
    holds: Iterable[Hold]
    resources: tuple[str, ...] = ()


def violations(model: Model, values: Floats, *, proven: bool) -> list[Violation]:
    """Dearest first, then by hour."""
    broken = [limit for limit in model.limits if (limit.violation(values) > TOLERANCE_MW).any()]
    if not broken:
        return []
    schedule, found = HeldSchedule(model, values), []
    for limit in broken:
        amounts, levels = limit.violation(values), limit.level(values)
        for hour in np.flatnonzero(amounts > TOLERANCE_MW).tolist():
            found.append(_violation(Breach(schedule, limit, hour, amounts[hour], levels[hour]), proven))
    return sorted(found, key=lambda violation: (-violation.price, violation.hour_ending or 0))


def _violation(breach: Breach, proven: bool) -> Violation:
    limit = breach.limit
    story = _STORIES[limit.parameter](breach)
    hours: dict[tuple[str, tuple[str, ...], str], set[int]] = {}
    for hold in story.holds:
        # A limit is not its own cause.
        if hold.parameter != limit.parameter or set(hold.resources) - set(story.resources):
            hours.setdefault(hold[:3], set()).add(hold.hour + 1)
    causes = [
        Cause(
            parameter=parameter,
            resources=list(resources),
            hours_ending=sorted(found),
            detail=clause.replace("{hours}", show_hours(found)),
        )
        for (parameter, resources, clause), found in list(hours.items())[:MOST_CAUSES]
    ]
    clauses = [cause.detail for cause in causes]
    if len(hours) > len(causes):
        clauses.append(f"and {len(hours) - len(causes)} more")
    why = f"In the way: {'; '.join(clauses)}." if clauses else "Keeping the limit would cost more than its penalty."
    return Violation(
        constraint=limit.constraint,
        subject=limit.subject,
        resource_id=story.resources[0] if story.resources else None,
        hour_ending=breach.hour + 1 if len(limit.rows) > 1 else None,
        amount=mw(breach.amount),
        price=breach.schedule.model.penalty(limit.constraint),
        proven=proven,
        detail=f"{story.summary} {why}" + ("" if proven else " Unproven: a longer search may avoid this."),
        summary=story.summary,
        causes=causes,
        resources=list(dict.fromkeys([*story.resources, *(each for cause in causes for each in cause.resources)])),
    )


def _unit_holds(schedule: HeldSchedule, unit_id: str, hour: int, way: int) -> list[Hold]:
    """What holds the unit, and then whether the grid around it could take the change."""
    holds, unit = schedule.holds(unit_id, hour, way), schedule.model.units[unit_id]
    end = unit.most[hour] if way == UP else unit.least[hour]
    if abs(schedule.output[unit_id][hour] - end) < TOLERANCE_MW:
        return holds
    zones, links = schedule.full_links(unit.resource.zone, hour, way)
    others = [other for other in schedule.model.units.values() if other.resource.zone in zones and other is not unit]
    if all(_is_spent(schedule, other.id, hour, -way) for other in others):
        need = "no demand is left to take more from" if way == UP else "no other unit is free to take over from"
        return [*holds, Hold("demand_mw", (unit_id,), f"{need} {unit_id} in {{hours}}", hour), *links]
    return holds


def _is_spent(schedule: HeldSchedule, unit_id: str, hour: int, way: int) -> bool:
    is_off = schedule.output[unit_id][hour] < TOLERANCE_MW
    return bool((way == DOWN and is_off) or schedule.holds(unit_id, hour, way))


def _daily_energy(breach: Breach) -> Story:
    unit_id, level = breach.limit.subject, breach.level
    side, asked = ("over its maximum", -1) if breach.limit.is_ceiling else ("short of its minimum", 1)
    summary = (
        f"{unit_id} makes {mw(level)} MWh in the day, {mw(breach.amount)} MWh {side} "
        f"of {mw(level + asked * breach.amount)} MWh."
    )
    holds = [hold for hour in range(24) for hold in _unit_holds(breach.schedule, unit_id, hour, breach.cure)]
    return Story(summary, holds, (unit_id,))


def _cascade(breach: Breach) -> Story:
    schedule, unit_id, hour = breach.schedule, breach.limit.subject, breach.hour
    holds, sources = list(_unit_holds(schedule, unit_id, hour, breach.cure)), []
    for feeder_id, link in schedule.feeders[unit_id]:
        then = hour - link.lag_hours
        made = mw(schedule.output[feeder_id][then] if then >= 0 else float((link.prior_mw or ())[then]))
        when = f"HE{then + 1}" if then >= 0 else f"yesterday's HE{then + 25}"
        sources.append(f"{feeder_id}'s {made} MW in {when}" + ("" if link.ratio == 1 else f" x {link.ratio}"))
        if then >= 0:
            holds += _unit_holds(schedule, feeder_id, then, -breach.cure)
    output = schedule.output[unit_id][hour]
    summary = (
        f"{unit_id} makes {mw(output)} MW in {breach.when}, {mw(breach.amount)} MW "
        f"{'more' if breach.limit.is_ceiling else 'less'} than the {mw(output + breach.cure * breach.amount)} MW "
        f"that its water gives ({' + '.join(sources)})."
    )
    return Story(summary, holds, (unit_id, *(feeder_id for feeder_id, _ in schedule.feeders[unit_id])))


def _transmission(breach: Breach) -> Story:
    schedule, limit, hour = breach.schedule, breach.limit, breach.hour
    case = schedule.model.case
    over = f"in {breach.when}, {mw(breach.amount)} MW over its limit of"
    if link := next((link for link in case.links if link.id == limit.subject), None):
        source, sink = (link.from_zone, link.to_zone)[:: -breach.cure]
        summary = f"The link from {source} to {sink} carries {mw(abs(breach.level))} MW {over} {bound(limit, hour)} MW."
        return Story(summary, [*_area_holds(schedule, source, hour, DOWN), *_area_holds(schedule, sink, hour, UP)])
    factors = next(security.factors for security in case.security_limits if security.id == limit.subject)
    holds = [
        hold
        for unit_id, factor in factors.items()
        if factor
        for hold in _unit_holds(schedule, unit_id, hour, DOWN if factor > 0 else UP)
        if f"limit {limit.subject} holds" not in hold.clause
    ]
    summary = f"The security limit {limit.subject} stands at {mw(breach.level)} MW {over} {mw(limit.bound[hour])} MW."
    return Story(summary, holds)


def _balance(breach: Breach) -> Story:
    limit = breach.limit
    place = f"Zone {limit.subject}" if breach.schedule.model.dispatch else "The system"
    state = f"has {mw(breach.amount)} MW more than" if limit.is_ceiling else f"is {mw(breach.amount)} MW short of"
    summary = f"{place} {state} its demand of {bound(limit, breach.hour)} MW in {breach.when}."
    return Story(summary, _area_holds(breach.schedule, limit.subject, breach.hour, breach.cure))


def _area_holds(schedule: HeldSchedule, zone_id: str, hour: int, way: int) -> Iterator[Hold]:
    """Why a zone could not get more supply (UP), or be rid of some (DOWN)."""
    model = schedule.model
    zones, links = schedule.full_links(zone_id, hour, -way)
    yield from links
    yield from _trade_holds(schedule, {each.id for each in model.case.interties if each.zone in zones}, hour, way)
    units = [unit for unit in model.units.values() if unit.resource.zone in zones]
    if way == UP:
        offered, made = sum(unit.offered[hour] for unit in units), sum(schedule.output[u.id][hour] for u in units)
        clause = f"the units within reach have {mw(offered)} MW on offer in {{hours}}, and make {mw(made)} MW"
        yield Hold("offers", (), clause if offered else "no unit within reach offers energy in {hours}", hour)

    def stake(unit_id: str) -> float:
        output = schedule.output[unit_id][hour]
        return float(output - model.units[unit_id].offered[hour] if way == UP else -output)

    for unit_id in sorted((unit.id for unit in units), key=stake):
        yield from (hold for hold in schedule.holds(unit_id, hour, way) if hold.parameter != "offers")


def _trade_holds(schedule: HeldSchedule, intertie_ids: set[str], hour: int, way: int) -> Iterator[Hold]:
    """Why net imports on these interties could not rise (UP) or fall."""
    model = schedule.model
    if not intertie_ids:
        return
    for intertie_id in sorted(intertie_ids):
        if limit := schedule.binding(Violable.INTERTIE, intertie_id, hour, is_ceiling=way == UP):
            side = f"{'import' if way == UP else 'export'} limit of {bound(limit, hour)} MW"
            yield Hold(limit.parameter, (), f"intertie {intertie_id} is at its {side} in {{hours}}", hour)
    for step, is_ceiling in ((hour, way == UP), (hour + 1, way != UP)):
        if step < 24 and schedule.binding(Violable.NISL, SYSTEM, step, is_ceiling=is_ceiling):
            change = f"{'rise' if is_ceiling else 'fall'} only {mw(series(model.case.nisl_mw)[step])} MW"
            yield Hold("nisl_mw", (), f"NISL lets net imports {change} into {{hours}}", step)
    crossing = [each for each in model.case.transactions if each.intertie in intertie_ids]
    end = sum(SIGN[each.direction] * series(each.mw)[hour] for each in crossing if SIGN[each.direction] == way)
    if abs(_net_import(schedule, intertie_ids, hour) - end) < TOLERANCE_MW:
        trade = "imports are offered" if way == UP else "exports are bid"
        yield Hold("transactions", (), f"{f'only {mw(abs(end))} MW of' if end else 'no'} {trade} in {{hours}}", hour)


def _net_import(schedule: HeldSchedule, intertie_ids: set[str], hour: int) -> float:
    terms = net_import(schedule.model, intertie_ids)
    return float(sum(total(schedule.values, columns)[hour] * np.asarray(sign) for columns, sign in terms))


def _intertie(breach: Breach) -> Story:
    schedule, limit = breach.schedule, breach.limit
    summary = (
        f"Intertie {limit.subject} {'imports' if limit.is_ceiling else 'exports'} {mw(abs(breach.level))} MW in "
        f"{breach.when}, {mw(breach.amount)} MW over its limit of {bound(limit, breach.hour)} MW."
    )
    zone_id = next(intertie.zone for intertie in schedule.model.case.interties if intertie.id == limit.subject)
    trade = _trade_holds(schedule, {limit.subject}, breach.hour, breach.cure)
    return Story(summary, [*trade, *_area_holds(schedule, zone_id, breach.hour, -breach.cure)])


def _nisl(breach: Breach) -> Story:
    schedule, hour, case = breach.schedule, breach.hour, breach.schedule.model.case
    everywhere = {intertie.id for intertie in case.interties}
    before = _net_import(schedule, everywhere, hour - 1) if hour else float(case.initial_net_import_mw or 0)
    summary = (
        f"Net imports go from {mw(before)} to {mw(_net_import(schedule, everywhere, hour))} MW into {breach.when}, "
        f"{mw(breach.amount)} MW more than the NISL of {mw(series(case.nisl_mw)[hour])} MW."
    )
    holds: list[Hold] = []
    for step, way in ((hour, breach.cure), (hour - 1, -breach.cure)):
        if step >= 0 and not (trade := [h for h in _trade_holds(schedule, everywhere, step, way) if h[0] != "nisl_mw"]):
            zones = dict.fromkeys(intertie.zone for intertie in case.interties)
            holds += [hold for zone_id in zones for hold in _area_holds(schedule, zone_id, step, -way)]
        elif step >= 0:
            holds += trade
    return Story(summary, holds if everywhere else [Hold("interties", (), "the case has no interties", hour)])


def _area_reserve(breach: Breach) -> Story:
    summary = (
        f"Zone {breach.limit.subject} holds {mw(breach.level)} MW of reserve in {breach.when}, "
        f"{mw(breach.amount)} MW over its limit of {bound(breach.limit, breach.hour)} MW."
    )
    return Story(summary, [Hold("reserve_mw", (), "the reserve requirement in {hours} needs it", breach.hour)])


def _reserve(breach: Breach) -> Story:
    schedule, limit, hour = breach.schedule, breach.limit, breach.hour
    model, products = schedule.model, COUNTS_TOWARD[limit.constraint]
    summary = (
        f"The {limit.constraint.removeprefix('reserve_')} reserve is {mw(breach.amount)} MW short of "
        f"the {bound(limit, hour)} MW required in {breach.when}."
    )
    offered = {
        unit_id: sum(float(day[hour].mw) for product, day in model.units[unit_id].offers.items() if product in products)
        for unit_id in model.reserve
    }
    holds = []
    if (on_offer := sum(offered.values())) < limit.bound[hour]:
        clause = f"{f'only {mw(on_offer)} MW of' if on_offer else 'no'} such reserve is offered in {{hours}}"
        holds.append(Hold("offers", (), clause, hour))
    for zone in model.case.zones:
        if area := schedule.binding(Violable.AREA_RESERVE, zone.id, hour):
            clause = f"zone {zone.id} may hold only {bound(area, hour)} MW of reserve in {{hours}}"
            holds.append(Hold("max_reserve_mw", (), clause, hour))
    for unit_id in sorted(offered, key=offered.__getitem__, reverse=True):
        energy, held = schedule.output[unit_id][hour], schedule.reserve(unit_id, hour)
        capacity = float(model.units[unit_id].capacity_mw[hour])
        if held < offered[unit_id] - TOLERANCE_MW and energy + held > capacity - TOLERANCE_MW:
            clause = f"{unit_id} needs {mw(energy)} of its {mw(capacity)} MW for energy in {{hours}}"
            holds.append(Hold("capacity_mw", (unit_id,), clause, hour))
    return Story(summary, holds)


_STORIES: dict[str, Callable[[Breach], Story]] = {
    "max_daily_energy_mwh": _daily_energy,
    "min_daily_energy_mwh": _daily_energy,
    "downstream": _cascade,
    "limit_mw": _transmission,
    "reverse_limit_mw": _transmission,
    "demand_mw": _balance,
    "import_limit_mw": _intertie,
    "export_limit_mw": _intertie,
    "nisl_mw": _nisl,
    "max_reserve_mw": _area_reserve,
    "reserve_mw": _reserve,
}
