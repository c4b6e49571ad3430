"""Operating reserve: each unit's offers, the three requirements, and the most that a zone may hold."""

import numpy as np

from headrace.engine.model import SYSTEM, TIE_BREAK, Model, series
from headrace.engine.output import offer_steps
from headrace.engine.program import ABSENT
from headrace.engine.units import UnitDay, floats
from headrace.rules.offers import Product
from headrace.wire.results import Violable

RESERVES = Product.TEN_SPINNING, Product.TEN_NON_SPINNING, Product.THIRTY
COUNTS_TOWARD = {
    Violable.RESERVE_10S: RESERVES[:1],
    Violable.RESERVE_10T: RESERVES[:2],
    Violable.RESERVE_30T: RESERVES,
}


def add_reserve_offers(model: Model, unit: UnitDay) -> None:
    if len(unit.offers) == 1:
        return
    block, held, offered = model.blocks[unit.id], {}, np.zeros(24)
    for product in RESERVES:
        if product in unit.offers:
            prices, _, widths = offer_steps(unit.offers[product])
            held[product] = model.program.columns(
                widths > 0, cost=prices, tie_break=TIE_BREAK, upper=widths, block=block
            )
            offered += widths.sum(axis=1)
    model.reserve[unit.id] = held
    capacity = floats(unit.capacity_mw)
    terms = [(columns, 1) for columns in (model.energy[unit.id], *held.values())]
    model.program.rows(unit.most + offered > capacity, *terms, upper=capacity, block=block)


def add_requirements(model: Model) -> None:
    required = model.case.reserve_mw
    amounts = required.ten_spinning, required.ten_total, required.thirty_total
    for (constraint, products), amount in zip(COUNTS_TOWARD.items(), amounts, strict=True):
        columns = [each for held in model.reserve.values() for product, each in held.items() if product in products]
        bound = np.where(series(amount) > 0, series(amount), np.inf)
        terms = [(np.hstack([np.full((24, 1), ABSENT), *columns]), 1)]
        model.limit(constraint, SYSTEM, "reserve_mw", terms, bound, is_ceiling=False)


def add_area_limits(model: Model) -> None:
    for zone in model.case.zones:
        inside = [held for unit_id, held in model.reserve.items() if model.units[unit_id].resource.zone == zone.id]
        terms = [(columns, 1) for held in inside for columns in held.values()]
        model.limit(Violable.AREA_RESERVE, zone.id, "max_reserve_mw", terms, series(zone.max_reserve_mw))
