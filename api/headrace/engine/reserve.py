"""Operating reserve: what each unit offers and can deliver, the three requirements, and the most in a zone."""

from decimal import Decimal

import numpy as np

from headrace.engine.model import SYSTEM, Model, Switch, series
from headrace.engine.output import offer_steps
from headrace.engine.program import ABSENT, Floats, Indices
from headrace.engine.units import UnitDay, floats, stretches_of
from headrace.rules.amounts import ZERO
from headrace.rules.offers import Offer, Product
from headrace.wire.results import Violable

RESERVES = Product.TEN_SPINNING, Product.TEN_NON_SPINNING, Product.THIRTY
COUNTS_TOWARD = {
    Violable.RESERVE_10S: RESERVES[:1],
    Violable.RESERVE_10T: RESERVES[:2],
    Violable.RESERVE_30T: RESERVES,
}
DUE_WITHIN_MINUTES = {10: RESERVES[:2], 30: RESERVES}


def reserve_rate(energy_offer: Offer) -> Decimal | None:
    """MW a minute, or None if the offer sets no limit."""
    if energy_offer.reserve_ramp_rate is not None:
        return energy_offer.reserve_ramp_rate
    return max((band.up for band in energy_offer.ramp_rates), default=None)


def is_dry(model: Model, unit_id: str) -> bool:
    return any(station.max_mwh == 0 for station in model.rivers.stations_of(unit_id))


def add_reserve_offers(model: Model, unit: UnitDay) -> None:
    products = [product for product in RESERVES if product in unit.offers]
    if not products:
        return
    block = model.blocks[unit.id]
    held: dict[Product, Indices] = {}
    model.reserve[unit.id] = held
    offered = {}
    for product in products:
        prices, _, widths = offer_steps(unit.offers[product])
        loading_point = floats(offer.loading_point_mw or ZERO for offer in unit.offers[product])
        widths[(loading_point > unit.most) | is_dry(model, unit.id)] = 0
        held[product] = model.program.columns(widths > 0, cost=prices, upper=widths, block=block)
        offered[product] = widths.sum(axis=1)
        _add_loading_point(model, unit, held[product], offered[product], loading_point)
    terms = [(columns, 1) for columns in (model.energy[unit.id], *held.values())]
    model.program.rows(unit.most + sum(offered.values()) > unit.capacity, *terms, upper=unit.capacity, block=block)

    rate = np.empty(24)
    for hours, offer in stretches_of(unit.offers[Product.ENERGY]):
        rate[hours] = floats([reserve_rate(offer)])
    for minutes, due in DUE_WITHIN_MINUTES.items():
        if counted := [product for product in products if product in due]:
            too_much = sum(offered[product] for product in counted) > minutes * rate
            terms = [(held[product], 1) for product in counted]
            model.program.rows(too_much, *terms, upper=minutes * rate, block=block)


def _add_loading_point(model: Model, unit: UnitDay, held: Indices, offered: Floats, loading_point: Floats) -> None:
    where = (offered > 0) & (loading_point > unit.least)
    if not where.any():
        return
    block = model.blocks[unit.id]
    energy = model.energy[unit.id]
    is_loaded = model.program.binaries(where, block)
    model.program.rows(where, (held, 1), (is_loaded, -offered), upper=0, block=block)
    model.program.rows(where, (energy, 1), (is_loaded, -loading_point), lower=0, block=block)
    model.switches.append(Switch(is_loaded, energy, loading_point))


def add_requirements(model: Model) -> None:
    required = model.case.reserve_mw
    amounts = required.ten_spinning, required.ten_total, required.thirty_total
    for (constraint, products), amount in zip(COUNTS_TOWARD.items(), amounts, strict=True):
        columns = [steps for held in model.reserve.values() for product, steps in held.items() if product in products]
        bound = np.where(series(amount) > 0, series(amount), np.inf)
        terms = [(np.hstack([np.full((24, 1), ABSENT), *columns]), 1)]
        model.limit(constraint, SYSTEM, "reserve_mw", terms, bound, is_ceiling=False)


def add_area_limits(model: Model) -> None:
    for zone in model.case.zones:
        inside = [held for unit_id, held in model.reserve.items() if model.units[unit_id].resource.zone == zone.id]
        terms = [(columns, 1) for held in inside for columns in held.values()]
        model.limit(Violable.AREA_RESERVE, zone.id, "max_reserve_mw", terms, series(zone.max_reserve_mw))
