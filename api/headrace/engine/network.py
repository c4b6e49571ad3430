"""Links, security limits, sales at a forecast price, and the balance of supply and demand."""

import numpy as np

from headrace.engine.interties import net_import
from headrace.engine.model import EVERY_HOUR, SYSTEM, Model, series
from headrace.engine.program import Floats, Term
from headrace.wire.results import Violable

BALANCE = Violable.UNDER_GENERATION, Violable.OVER_GENERATION


def add_links(model: Model) -> None:
    for link in model.case.links:
        forward = model.program.columns(EVERY_HOUR)
        back = model.program.columns(EVERY_HOUR)
        flow: list[Term] = [(forward, 1), (back, -1)]
        model.flows[link.id] = flow
        reverse = -series(link.reverse_limit_mw)
        model.limit(Violable.TRANSMISSION, link.id, "limit_mw", flow, series(link.limit_mw))
        model.limit(Violable.TRANSMISSION, link.id, "reverse_limit_mw", flow, reverse, is_ceiling=False)


def zones_joined_to(model: Model, values: Floats, zone_id: str, hour: int) -> set[str]:
    """This zone, and those that it reaches by links that are full in neither direction."""
    full = {limit.subject for limit in model.limits_of(Violable.TRANSMISSION) if limit.binds(values)[hour]}
    open_links = [{link.from_zone, link.to_zone} for link in model.case.links if link.id not in full]
    zones = {zone_id}
    while more := {zone for ends in open_links if ends & zones for zone in ends} - zones:
        zones |= more
    return zones


def add_security_limits(model: Model) -> None:
    for limit in model.case.security_limits:
        terms = [(model.energy[unit_id], float(factor)) for unit_id, factor in limit.factors.items()]
        model.limit(Violable.TRANSMISSION, limit.id, "limit_mw", terms, series(limit.limit_mw))


def add_sales(model: Model) -> None:
    for zone in model.case.zones:
        if zone.price_forecast is not None:
            model.sales[zone.id] = model.program.columns(EVERY_HOUR, cost=-series(zone.price_forecast))


def add_balances(model: Model) -> None:
    case = model.case
    areas = {zone.id: [zone] for zone in case.zones} if model.dispatch else {SYSTEM: list(case.zones)}
    for subject, zones in areas.items():
        inside = {zone.id for zone in zones}
        terms: list[Term] = [(model.energy[unit.id], 1) for unit in case.resources or () if unit.zone in inside]
        terms += [(sold, -1) for zone_id, sold in model.sales.items() if zone_id in inside]
        terms += net_import(model, {intertie.id for intertie in case.interties if intertie.zone in inside})
        for link in case.links:
            if inward := (link.to_zone in inside) - (link.from_zone in inside):
                terms += [(columns, inward * np.asarray(sign)) for columns, sign in model.flows[link.id]]
        demand = np.sum([series(zone.demand_mw) for zone in zones], axis=0)
        model.balance(BALANCE, subject, "demand_mw", terms, demand, most_under=demand)
