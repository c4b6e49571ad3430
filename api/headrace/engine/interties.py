"""Imports and exports, each intertie's limits, and the net interchange scheduling limit."""

from collections.abc import Collection

import numpy as np

from headrace.engine.model import SYSTEM, Model, series
from headrace.engine.program import Term, delayed
from headrace.wire.results import Violable

SIGN = {"import": 1, "export": -1}


def net_import(model: Model, intertie_ids: Collection[str]) -> list[Term]:
    crossing = [trade for trade in model.case.transactions if trade.intertie in intertie_ids]
    return [(model.transactions[trade.id], SIGN[trade.direction]) for trade in crossing]


def add_interties(model: Model) -> None:
    for transaction in model.case.transactions:
        mw = series(transaction.mw)
        cost = SIGN[transaction.direction] * float(transaction.price)
        model.transactions[transaction.id] = model.program.columns(mw > 0, cost=cost, upper=mw)
    for intertie in model.case.interties:
        terms = net_import(model, [intertie.id])
        exports = -series(intertie.export_limit_mw)
        model.limit(Violable.INTERTIE, intertie.id, "import_limit_mw", terms, series(intertie.import_limit_mw))
        model.limit(Violable.INTERTIE, intertie.id, "export_limit_mw", terms, exports, is_ceiling=False)


def add_nisl(model: Model) -> None:
    case = model.case
    now = net_import(model, {intertie.id for intertie in case.interties})
    change = [*now, *((delayed(columns), -np.asarray(sign)) for columns, sign in now)]
    limit = series(case.nisl_mw)
    initial = np.zeros(24)
    if case.initial_net_import_mw is None:
        limit[0] = np.inf
    else:
        initial[0] = case.initial_net_import_mw
    model.limit(Violable.NISL, SYSTEM, "nisl_mw", change, initial + limit)
    model.limit(Violable.NISL, SYSTEM, "nisl_mw", change, initial - limit, is_ceiling=False)
