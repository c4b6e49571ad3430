"""Links, security limits, and the balance of supply and demand."""

import numpy as np

from headrace.engine.interties import net_import
from headrace.engine.model import EVERY_HOUR, SYSTEM, TIE_BREAK, Model, series
from headrace.engine.program import Term
from headrace.wire.results import Violable

BALANCE = Violable.UNDER_GENERATION, Violable.OVER_GENERATION


def add_links(model: Model) -> None:
    for link in model.case.links:
        # The tie-break keeps power from circling a loop, and puts a shortage in the zone that lacks the supply.
        forward, back = (model.program.columns(EVERY_HOUR, tie_break=TIE_BREAK) for _ in range(2))
        model.flows[link.id] = [(forward, 1), (back, -1)]
        flow, reverse = model.flows[link.id], -series(link.reverse_limit_mw)
        model.limit(Violable.TRANSMISSION, link.id, "limit_mw", flow, series(link.limit_mw))
        model.limit(Violable.TRANSMISSION, link.id, "reverse_limit_mw", flow, reverse, is_ceiling=False)


def add_security_limits(model: Model) -> None:
    for limit in model.case.security_limits:
        terms = [(model.energy[unit_id], float(factor)) for unit_id, factor in limit.factors.items()]
        model.limit(Violable.TRANSMISSION, limit.id, "limit_mw", terms, series(limit.limit_mw))


def add_balances(model: Model) -> None:
    case = model.case
    areas = {zone.id: [zone] for zone in case.zones} if model.dispatch else {SYSTEM: list(case.zones)}
    for subject, zones in areas.items():
        inside = {zone.id for zone in zones}
        terms: list[Term] = [(model.energy[u.id], 1) for u in model.units.values() if u.resource.zone in inside]
        terms += net_import(model, {intertie.id for intertie in case.interties if intertie.zone in inside})
        for link in case.links:
            if inward := (link.to_zone in inside) - (link.from_zone in inside):
                terms += [(columns, inward * np.asarray(sign)) for columns, sign in model.flows[link.id]]
        demand = np.sum([series(zone.demand_mw) for zone in zones], axis=0)
        model.balance(BALANCE, subject, "demand_mw", terms, demand, most_under=demand)
