"""Prices: the cost of the next MW with the integers fixed, and solving short.

A penalty sets a price only where one is already being paid. If the next MW would cause a violation, the price is the
last MW's. If that is a penalty too, it is the dearest step in use.
"""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from headrace.engine.corner import NO_COLUMNS, Corner, Margin
from headrace.engine.highs import LinearProgram
from headrace.engine.model import SYSTEM, TOLERANCE_MW, Model
from headrace.engine.network import zones_joined_to
from headrace.engine.program import ABSENT, Floats, Indices, dot, present
from headrace.engine.reserve import COUNTS_TOWARD, RESERVES
from headrace.engine.search import seconds_with_grace
from headrace.rules.offers import Product
from headrace.wire.results import Violable

# In MW for each MW asked for.
NOISE = 1e-5


@dataclass(frozen=True)
class Prices:
    """`water` is by unit, in dollars a MWh, for a forecast's units that have a daily maximum."""

    zones: dict[str, Floats]
    unclamped: dict[str, Floats]
    units: dict[str, Floats]
    reserve: dict[Product, Floats]
    solved_short: list[int]
    water: dict[str, float]


def price_pass(model: Model, lp: LinearProgram, values: Floats, deadline: float) -> Prices:
    """`lp` has its integers fixed as in `values`. It is left fit for nothing else."""
    rulebook = model.rulebook
    short = _solve_short(model, lp, values)
    margins = _Margins(model, lp, values, seconds_with_grace(deadline))
    unclamped = margins.zone_prices()
    energy_bounds = rulebook.energy_price_floor, rulebook.energy_price_cap
    zones = {zone_id: _clamped(day, *energy_bounds) for zone_id, day in unclamped.items()}
    units = {unit_id: _clamped(day, *energy_bounds) for unit_id, day in margins.unit_prices(unclamped).items()}
    reserve = {}
    for product in RESERVES:
        day = np.zeros(24)
        for hour in range(24):
            if short[product][hour]:
                day[hour] = max(_highest_reserve_offer(model, hour), *(zone[hour] for zone in zones.values()))
            else:
                day[hour] = margins.reserve_price(product, hour)
        reserve[product] = _clamped(day, rulebook.reserve_price_floor, rulebook.reserve_price_cap)
    return Prices(
        zones=zones,
        unclamped=unclamped,
        units=units,
        reserve=reserve,
        solved_short=(np.flatnonzero(short[Product.TEN_SPINNING]) + 1).tolist(),
        water=margins.water_values() if model.case.is_forecast else {},
    )


def _clamped(day: Floats, floor: Decimal, cap: Decimal) -> Floats:
    return np.clip(day, float(floor), float(cap))


def _solve_short(model: Model, lp: LinearProgram, values: Floats) -> dict[Product, Floats]:
    """Lowers each requirement that is not met. Gives each product 1 in the hours in which it could have helped."""
    short = {product: np.zeros(24) for product in RESERVES}
    for limit in model.limits_of(*COUNTS_TOWARD):
        shortfall = limit.violation(values)
        hours = shortfall > TOLERANCE_MW
        lp.shift_rows(limit.rows[hours], -shortfall[hours] - float(model.rulebook.solve_short_buffer_mw))
        for product in COUNTS_TOWARD[limit.constraint]:
            short[product][hours] = 1
    return short


def _highest_reserve_offer(model: Model, hour: int) -> float:
    offers = [day[hour] for unit in model.units.values() for product, day in unit.offers.items() if product in RESERVES]
    return float(max((offer.curve[-1].price for offer in offers if offer.mw), default=0))


class _Margins:
    """What one more of each thing costs. Hours count from 0."""

    def __init__(self, model: Model, lp: LinearProgram, values: Floats, seconds: float) -> None:
        self.model = model
        self.cost = lp.matrix.cost
        self.values = values
        self.balances = {limit.subject: limit for limit in model.limits_of(Violable.UNDER_GENERATION)}
        slack = present(limit.slack for limit in model.limits)
        self.penalties = self.cost[slack]
        self.is_unused = values[slack] <= TOLERANCE_MW
        self.corner = Corner(lp, seconds, present(limit.rows for limit in model.limits), slack, self.is_unused)
        self.forecast_areas = {self._area_of(zone_id) for zone_id in model.sales}

    def zone_prices(self) -> dict[str, Floats]:
        by_area = {area: np.array([self._area_price(area, hour) for hour in range(24)]) for area in self.balances}
        return {zone.id: by_area[self._area_of(zone.id)] for zone in self.model.case.zones}

    def unit_prices(self, zone_prices: dict[str, Floats]) -> dict[str, Floats]:
        """The price of a MW of demand at the unit's own bus, which also eases each security limit by its factor."""
        model = self.model
        prices = {unit.id: zone_prices[unit.resource.zone].copy() for unit in model.units.values()}
        limits = {limit.subject: limit for limit in model.limits_of(Violable.TRANSMISSION)}
        eased: dict[tuple[str, int], list[tuple[int, float]]] = {}
        for security in model.case.security_limits:
            if limit := limits.get(security.id):
                for hour in np.flatnonzero(limit.binds(self.values)).tolist():
                    for unit_id, factor in security.factors.items():
                        eased.setdefault((unit_id, hour), []).append((int(limit.rows[hour]), float(factor)))
        known: dict[tuple[str, tuple[tuple[int, float], ...]], float | None] = {}
        for (unit_id, hour), rows in eased.items():
            bus = model.units[unit_id].resource.zone, tuple(rows)
            if bus not in known:
                known[bus] = self._demand_price(bus[0], hour, dict(rows))
            if (cost := known[bus]) is not None:
                prices[unit_id][hour] = cost
        return prices

    def reserve_price(self, product: Product, hour: int) -> float:
        met = [limit for limit in self.model.limits_of(*COUNTS_TOWARD) if product in COUNTS_TOWARD[limit.constraint]]
        rows = {int(limit.rows[hour]): 1.0 for limit in met if limit.rows[hour] != ABSENT}
        if not rows:
            return 0
        next_mw = self._next_mw(rows)
        return (self._last_mw(rows) or 0) if next_mw is None else next_mw

    def water_values(self) -> dict[str, float]:
        maxima = {limit.subject: limit for limit in self.model.limits_of(Violable.MAX_DAILY_ENERGY)}
        found = {}
        for unit_id in self.model.units:
            limits = [maxima[station.id] for station in self.model.rivers.stations_of(unit_id) if station.id in maxima]
            if limits:
                found[unit_id] = -(self._next_mw({int(limit.rows[0]): 1.0 for limit in limits}) or 0)
        return found

    def _area_of(self, zone_id: str) -> str:
        return zone_id if self.model.dispatch else SYSTEM

    def _area_price(self, area: str, hour: int) -> float:
        cost = self._demand_price(area, hour, {})
        return self._dearest_step(area, hour) if cost is None else cost

    def _demand_price(self, area: str, hour: int, also: dict[int, float]) -> float | None:
        balance = self.balances[area]
        rows = {int(balance.rows[hour]): 1.0, **also}
        shed = balance.slack[[hour]]
        shedding_price = float(self.model.penalty(Violable.UNDER_GENERATION))
        if self.values[shed[0]] > TOLERANCE_MW and not also:
            return shedding_price
        # Where a forecast buys, the price is what one more MW would fetch, even if none is on offer so cheaply.
        # Elsewhere no more than the demand may be shed, so that bound rises with it.
        cost = None if area in self.forecast_areas else self._next_mw(rows, room=shed)
        # A MW that costs more than shedding would be shed, which is a violation too.
        if cost is None or cost > shedding_price + NOISE:
            cost = self._last_mw(rows)
        return None if cost is None else min(cost, shedding_price)

    def _next_mw(self, rows: dict[int, float], room: Indices = NO_COLUMNS) -> float | None:
        """None if it would cause a violation. To deepen one, or only to move one, is not to cause it."""
        if (cost := self.corner.cost_at_basis(rows)) is not None:
            return cost
        margin = self.corner.margin(rows, room)
        if margin is None or (self._adds_penalties(margin) and (margin.slack_moves[self.is_unused] > NOISE).any()):
            return None
        return margin.cost

    def _last_mw(self, rows: dict[int, float]) -> float | None:
        """None if it is no saving but a penalty, as under a must-run."""
        margin = self.corner.margin({row: -weight for row, weight in rows.items()})
        return None if margin is None or self._adds_penalties(margin) else -margin.cost

    def _adds_penalties(self, margin: Margin) -> bool:
        moves = margin.slack_moves
        return bool((moves > NOISE).any()) and dot(self.penalties, moves) > NOISE * dot(self.penalties, np.abs(moves))

    def _dearest_step(self, area: str, hour: int) -> float:
        """Among the zones that share this one's price, or if they have none in use, anywhere. With none, 0."""
        model = self.model
        everywhere = {zone.id for zone in model.case.zones}
        zone_of = {intertie.id: intertie.zone for intertie in model.case.interties}
        supply = [(unit.resource.zone, model.energy[unit.id]) for unit in model.units.values()]
        supply += [
            (zone_of[trade.intertie], model.transactions[trade.id])
            for trade in model.case.transactions
            if trade.direction == "import"
        ]
        nearby = zones_joined_to(model, self.values, area, hour) if model.dispatch else everywhere
        for zones in (nearby, everywhere):
            steps = present(columns[[hour]] for zone_id, columns in supply if zone_id in zones)
            in_use = steps[self.values[steps] > TOLERANCE_MW]
            if len(in_use):
                return float(self.cost[in_use].max())
        return 0
