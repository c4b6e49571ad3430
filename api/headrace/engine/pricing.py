"""Prices: the cost of the next MW with the integers fixed, and solving short."""

from dataclasses import dataclass

import numpy as np

from headrace.engine.model import SYSTEM, TOLERANCE_MW, Model
from headrace.engine.program import ABSENT, Floats, Indices
from headrace.engine.reserve import COUNTS_TOWARD, RESERVES
from headrace.engine.search import Solution, seconds_with_grace
from headrace.rules.offers import Product
from headrace.wire.results import Violable

NO_COLUMNS: Indices = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Prices:
    energy: dict[str, Floats]
    unclamped: dict[str, Floats]
    reserve: dict[Product, Floats]
    solved_short: list[int]


def price(model: Model, solution: Solution, deadline: float) -> Prices:
    """Leaves `solution.lp` with any short requirements lowered."""
    lp, rulebook = solution.lp, model.rulebook
    requirements = model.limits_of(*COUNTS_TOWARD)
    short = {product: np.zeros(24, dtype=bool) for product in RESERVES}
    for limit in requirements:
        shortfall = limit.violation(solution.values)
        hours = shortfall > TOLERANCE_MW
        lp.shift_rows(limit.rows[hours], -shortfall[hours] - float(rulebook.solve_short_buffer_mw))
        for product in COUNTS_TOWARD[limit.constraint]:
            short[product] |= hours
    lp.solve(seconds_with_grace(deadline))

    by_area = {}
    for limit in model.limits_of(Violable.UNDER_GENERATION):
        costs = [lp.marginal_cost(limit.rows[[hour]], limit.slack[[hour]]) for hour in range(24)]
        # The next MW of demand can always be shed, even where all the rest already is.
        by_area[limit.subject] = np.minimum(costs, float(model.penalty(limit.constraint)))
    unclamped = {zone.id: by_area[zone.id if model.dispatch else SYSTEM] for zone in model.case.zones}
    floor, cap = float(rulebook.energy_price_floor), float(rulebook.energy_price_cap)
    energy = {zone_id: np.clip(costs, floor, cap) for zone_id, costs in unclamped.items()}

    reserve = {}
    for product in RESERVES:
        met = [limit.rows for limit in requirements if product in COUNTS_TOWARD[limit.constraint]]
        hourly = np.zeros(24)
        for hour in range(24):
            if short[product][hour]:
                hourly[hour] = max(_highest_reserve_offer(model, hour), *(zone[hour] for zone in energy.values()))
            elif rows := [each[hour] for each in met if each[hour] != ABSENT]:
                hourly[hour] = lp.marginal_cost(np.array(rows), NO_COLUMNS)
        reserve[product] = np.clip(hourly, float(rulebook.reserve_price_floor), float(rulebook.reserve_price_cap))
    return Prices(energy, unclamped, reserve, (np.flatnonzero(short[Product.TEN_SPINNING]) + 1).tolist())


def _highest_reserve_offer(model: Model, hour: int) -> float:
    offers = [day[hour] for unit in model.units.values() for product, day in unit.offers.items() if product in RESERVES]
    return float(max((offer.curve[-1].price for offer in offers if offer.mw), default=0))
