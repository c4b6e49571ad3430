"""What was broken, for each kind of limit, and where to look for what stood in the way of a cure."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from headrace.engine.area_holds import area_holds, net_import_mw, trade_holds, unit_in_grid_holds
from headrace.engine.figures import megawatts
from headrace.engine.holds import DOWN, UP, HeldSchedule, Hold, shown_bound
from headrace.engine.model import SYSTEM, TOLERANCE_MW, Limit, series
from headrace.engine.reserve import COUNTS_TOWARD, DUE_WITHIN_MINUTES, reserve_rate
from headrace.engine.units import UnitDay
from headrace.rules.amounts import show
from headrace.rules.offers import Product
from headrace.wire.results import Violable
from headrace.wire.rivers import Station

BUSY = "for energy in {hours}"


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


class Explanation(NamedTuple):
    """`station` is the unit or forebay whose limit it is. `resources` are the units that the summary speaks of."""

    summary: str
    holds: Iterable[Hold]
    station: Station | None = None
    resources: tuple[str, ...] = ()


def _station_holds(schedule: HeldSchedule, station: Station, hour: int, way: int) -> list[Hold]:
    return [hold for unit_id in station.unit_ids for hold in unit_in_grid_holds(schedule, unit_id, hour, way)]


def _daily_energy(breach: Breach) -> Explanation:
    station = breach.schedule.model.rivers.stations[breach.limit.subject]
    side = "over its maximum" if breach.limit.is_ceiling else "short of its minimum"
    summary = (
        f"{station.id} makes {megawatts(breach.level)} MWh in the day, {megawatts(breach.amount)} MWh {side} "
        f"of {megawatts(breach.level + breach.cure * breach.amount)} MWh."
    )
    holds = [hold for hour in range(24) for hold in _station_holds(breach.schedule, station, hour, breach.cure)]
    return Explanation(summary, holds, station, station.unit_ids)


def _cascade(breach: Breach) -> Explanation:
    schedule = breach.schedule
    rivers = schedule.model.rivers
    station = rivers.stations[breach.limit.subject]
    holds = _station_holds(schedule, station, breach.hour, breach.cure)
    unit_ids = list(station.unit_ids)
    sources = []
    for release in rivers.inflow(station.id, breach.hour) or ():
        source = rivers.stations[release.station_id]
        unit_ids += source.unit_ids
        if release.prior_mw is None:
            made = f"{megawatts(schedule.station_output(source, release.hour))} MW in HE{release.hour + 1}"
            holds += _station_holds(schedule, source, release.hour, -breach.cure)
        else:
            made = f"{show(release.prior_mw)} MW in yesterday's HE{release.hour + 25}"
        sources.append(f"{source.id}'s {made}" + ("" if release.ratio == 1 else f" x {show(release.ratio)}"))
    output = schedule.station_output(station, breach.hour)
    water_mw = output + breach.cure * breach.amount
    side = "more" if breach.limit.is_ceiling else "less"
    summary = (
        f"{station.id} makes {megawatts(output)} MW in {breach.when}, {megawatts(breach.amount)} MW {side} than the "
        f"{megawatts(water_mw)} MW that its water gives ({' + '.join(sources)})."
    )
    return Explanation(summary, holds, station, tuple(unit_ids))


def _transmission(breach: Breach) -> Explanation:
    schedule = breach.schedule
    limit = breach.limit
    hour = breach.hour
    case = schedule.model.case
    over = f"in {breach.when}, {megawatts(breach.amount)} MW over its limit of"
    if link := next((link for link in case.links if link.id == limit.subject), None):
        source, sink = (link.from_zone, link.to_zone)[:: -breach.cure]
        flow = megawatts(abs(breach.level))
        summary = f"The link from {source} to {sink} carries {flow} MW {over} {shown_bound(limit, hour)} MW."
        return Explanation(summary, [*area_holds(schedule, source, hour, DOWN), *area_holds(schedule, sink, hour, UP)])
    factors = next(security.factors for security in case.security_limits if security.id == limit.subject)
    holds = [
        hold
        for unit_id, factor in factors.items()
        if factor
        for hold in unit_in_grid_holds(schedule, unit_id, hour, DOWN if factor > 0 else UP)
        if f"limit {limit.subject} holds" not in hold.clause
    ]
    level = megawatts(breach.level)
    summary = f"The security limit {limit.subject} stands at {level} MW {over} {megawatts(limit.bound[hour])} MW."
    return Explanation(summary, holds)


def _balance(breach: Breach) -> Explanation:
    limit = breach.limit
    place = f"Zone {limit.subject}" if breach.schedule.model.dispatch else "The system"
    amount = megawatts(breach.amount)
    state = f"has {amount} MW more than" if limit.is_ceiling else f"is {amount} MW short of"
    summary = f"{place} {state} its demand of {shown_bound(limit, breach.hour)} MW in {breach.when}."
    return Explanation(summary, area_holds(breach.schedule, limit.subject, breach.hour, breach.cure))


def _intertie(breach: Breach) -> Explanation:
    schedule = breach.schedule
    limit = breach.limit
    hour = breach.hour
    trades = "imports" if limit.is_ceiling else "exports"
    summary = (
        f"Intertie {limit.subject} {trades} {megawatts(abs(breach.level))} MW in "
        f"{breach.when}, {megawatts(breach.amount)} MW over its limit of {shown_bound(limit, hour)} MW."
    )
    zone_id = next(intertie.zone for intertie in schedule.model.case.interties if intertie.id == limit.subject)
    trade = trade_holds(schedule, {limit.subject}, hour, breach.cure)
    return Explanation(summary, [*trade, *area_holds(schedule, zone_id, hour, -breach.cure)])


def _nisl(breach: Breach) -> Explanation:
    schedule = breach.schedule
    hour = breach.hour
    case = schedule.model.case
    everywhere = {intertie.id for intertie in case.interties}
    before = net_import_mw(schedule, everywhere, hour - 1) if hour else float(case.initial_net_import_mw or 0)
    now = net_import_mw(schedule, everywhere, hour)
    summary = (
        f"Net imports go from {megawatts(before)} to {megawatts(now)} MW into {breach.when}, "
        f"{megawatts(breach.amount)} MW more than the NISL of {megawatts(series(case.nisl_mw)[hour])} MW."
    )
    if not everywhere:
        return Explanation(summary, [Hold("interties", (), "the case has no interties", hour)])
    holds: list[Hold] = []
    zones = dict.fromkeys(intertie.zone for intertie in case.interties)
    for step, way in ((hour, breach.cure), (hour - 1, -breach.cure)):
        if step >= 0:
            trade = [hold for hold in trade_holds(schedule, everywhere, step, way) if hold.parameter != "nisl_mw"]
            holds += trade or [hold for zone_id in zones for hold in area_holds(schedule, zone_id, step, -way)]
    return Explanation(summary, holds)


def _area_reserve(breach: Breach) -> Explanation:
    summary = (
        f"Zone {breach.limit.subject} holds {megawatts(breach.level)} MW of reserve in {breach.when}, "
        f"{megawatts(breach.amount)} MW over its limit of {shown_bound(breach.limit, breach.hour)} MW."
    )
    return Explanation(summary, [Hold("reserve_mw", (), "the reserve requirement in {hours} needs it", breach.hour)])


def _reserve(breach: Breach) -> Explanation:
    schedule = breach.schedule
    limit = breach.limit
    hour = breach.hour
    model = schedule.model
    products = COUNTS_TOWARD[limit.constraint]
    summary = (
        f"The {limit.constraint.removeprefix('reserve_')} reserve is {megawatts(breach.amount)} MW short of "
        f"the {shown_bound(limit, hour)} MW required in {breach.when}."
    )
    offered = {
        unit_id: sum(float(day[hour].mw) for product, day in model.units[unit_id].offers.items() if product in products)
        for unit_id in model.reserve
    }
    holds = []
    if (on_offer := sum(offered.values())) < limit.bound[hour]:
        amount = f"only {megawatts(on_offer)} MW of" if on_offer else "no"
        clause = f"{amount} such reserve is offered in {{hours}}"
        holds.append(Hold("offers", (), clause, hour))
    for zone in model.case.zones:
        if area := schedule.binding(Violable.AREA_RESERVE, zone.id, hour):
            clause = f"zone {zone.id} may hold only {shown_bound(area, hour)} MW of reserve in {{hours}}"
            holds.append(Hold("max_reserve_mw", (), clause, hour))
    unused = {unit_id: offer - schedule.reserve(unit_id, hour, products) for unit_id, offer in offered.items()}
    for unit_id in sorted(unused, key=unused.__getitem__, reverse=True):
        if unused[unit_id] > TOLERANCE_MW:
            holds += _reserve_holds(schedule, model.units[unit_id], hour, products)
    return Explanation(summary, _with_energy_holds(schedule, holds, hour))


def _reserve_holds(schedule: HeldSchedule, unit: UnitDay, hour: int, products: tuple[Product, ...]) -> Iterator[Hold]:
    """Why a unit holds less than it offers of these products."""
    own = (unit.id,)
    energy = schedule.output[unit.id][hour]
    for station in schedule.model.rivers.stations_of(unit.id):
        if station.max_mwh == 0:
            clause = f"{station.id} has no water for reserve, with a maximum daily energy of 0 MWh"
            yield Hold("max_daily_energy_mwh", station.unit_ids, clause, hour)
            return
    for product in products:
        loading_point = unit.offers[product][hour].loading_point_mw if product in unit.offers else None
        if loading_point and energy < float(loading_point) - TOLERANCE_MW:
            clause = f"{unit.id} is below its {product} loading point of {show(loading_point)} MW in {{hours}}"
            yield Hold("loading_point_mw", own, clause, hour)
            yield from unit_in_grid_holds(schedule, unit.id, hour, UP)
    energy_offer = unit.offers[Product.ENERGY][hour]
    if (rate := reserve_rate(energy_offer)) is not None:
        parameter = "ramp_rates" if energy_offer.reserve_ramp_rate is None else "reserve_ramp_rate"
        for minutes, due in DUE_WITHIN_MINUTES.items():
            if schedule.reserve(unit.id, hour, due) > float(minutes * rate) - TOLERANCE_MW:
                clause = f"{unit.id} can ramp only {show(minutes * rate)} MW in {minutes} minutes in {{hours}}"
                yield Hold(parameter, own, clause, hour)
    if energy + schedule.reserve(unit.id, hour) > unit.capacity[hour] - TOLERANCE_MW:
        clause = f"{unit.id} needs {megawatts(energy)} of its {megawatts(unit.capacity[hour])} MW {BUSY}"
        yield Hold("capacity_mw", own, clause, hour)


def _with_energy_holds(schedule: HeldSchedule, holds: list[Hold], hour: int) -> list[Hold]:
    """A unit that is too busy to hold reserve would be freed if it could make less, and another more."""
    busy = [schedule.model.units[hold.resources[0]] for hold in holds if hold.clause.endswith(BUSY)]
    cannot_back_off = [hold for unit in busy for hold in schedule.holds(unit.id, hour, DOWN)]
    areas = dict.fromkeys(unit.resource.zone if schedule.model.dispatch else SYSTEM for unit in busy)
    cannot_take_over = [hold for area in areas for hold in area_holds(schedule, area, hour, UP)]
    return [*holds, *cannot_back_off, *cannot_take_over]


EXPLANATIONS: dict[str, Callable[[Breach], Explanation]] = {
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
