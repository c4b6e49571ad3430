"""A solved and priced pass, in exact figures."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TypeVar

import numpy as np

from headrace.engine.explain import violations
from headrace.engine.figures import dollars, megawatts
from headrace.engine.model import Model
from headrace.engine.notes import flood_notes, unit_notes, unknown_water_notes, water_in_transit
from headrace.engine.pricing import Prices
from headrace.engine.program import Floats, Indices, dot, present, total
from headrace.engine.search import Solution
from headrace.rules.clock import HOURS_ENDING
from headrace.wire.results import BindingLimit, Earnings, Hourly, PassResult, Violable

K = TypeVar("K")

# Balances, cascades and reserve requirements are met exactly as a rule, which tells nobody anything.
ALWAYS_BINDING = "demand_mw", "downstream", "reserve_mw"


def read_out(model: Model, solution: Solution, prices: Prices) -> PassResult:
    values = solution.values

    def scheduled(columns: Mapping[K, Indices]) -> dict[K, Hourly]:
        return _hourly({key: total(values, day) for key, day in columns.items()}, megawatts)

    flows = {
        link: total(values, forward) - total(values, back) for link, ((forward, _), (back, _)) in model.flows.items()
    }
    energy_mw = scheduled(model.energy)
    unit_prices = _hourly(prices.units, dollars)
    in_transit = water_in_transit(model.rivers, energy_mw)
    broken = violations(model, values, proven=solution.finished)
    offer_cost = _offer_cost(model, solution)
    unavoidable = sum(model.penalty(limit.constraint) * megawatts(limit.unavoidable) for limit in model.limits)
    penalty_cost = dollars(model.penalties_paid(values) + float(unavoidable) if broken else 0)
    return PassResult(
        objective=offer_cost + penalty_cost,
        offer_cost=offer_cost,
        penalty_cost=penalty_cost,
        gap=dollars(solution.gap),
        finished=solution.finished,
        energy_mw=energy_mw,
        reserve_mw={unit_id: scheduled(held) for unit_id, held in model.reserve.items()},
        transactions_mw=scheduled(model.transactions),
        flows_mw=_hourly(flows, megawatts),
        prices=_hourly(prices.zones, dollars),
        unclamped_prices=_hourly(prices.unclamped, dollars),
        unit_prices=unit_prices,
        reserve_prices=_hourly(prices.reserve, dollars),
        solved_short=prices.solved_short,
        violations=broken,
        binding=_binding(model, values),
        notes=[*unit_notes(model), *unknown_water_notes(model, energy_mw), *flood_notes(model, in_transit)],
        water_in_transit=in_transit,
        sales_mw=scheduled(model.sales),
        earnings=_earnings(model, values, unit_prices, prices.water) if model.case.is_forecast else {},
    )


def _hourly(figures: Mapping[K, Floats], exact: Callable[[float], Decimal]) -> dict[K, Hourly]:
    return {key: [exact(value) for value in day.tolist()] for key, day in figures.items()}


def _offer_cost(model: Model, solution: Solution) -> Decimal:
    cost = solution.lp.matrix.cost.copy()
    cost[present(limit.slack for limit in model.limits)] = 0
    return dollars(dot(cost, solution.values))


def _earnings(
    model: Model, values: Floats, unit_prices: Mapping[str, Hourly], water_values: Mapping[str, float]
) -> dict[str, Earnings]:
    """From the MW before rounding, so that water spread over many hours still adds up to its limit."""
    found = {}
    for unit_id, columns in model.energy.items():
        output = total(values, columns)
        found[unit_id] = Earnings(
            energy_mwh=megawatts(float(output.sum())),
            revenue=dollars(float(output @ np.array(unit_prices[unit_id], dtype=float))),
            water_value=dollars(water_values[unit_id]) if unit_id in water_values else None,
        )
    return found


def _binding(model: Model, values: Floats) -> list[BindingLimit]:
    hours: dict[tuple[Violable, str, str], set[int]] = {}
    units: dict[tuple[Violable, str, str], tuple[str, ...]] = {}
    for limit in model.limits:
        if limit.parameter in ALWAYS_BINDING or not (binds := limit.binds(values)).any():
            continue
        key = limit.constraint, limit.subject, limit.parameter
        if limit.is_daily:
            hours[key] = set(HOURS_ENDING)
            units[key] = model.rivers.stations[limit.subject].unit_ids
        else:
            hours.setdefault(key, set()).update((np.flatnonzero(binds) + 1).tolist())
    return [
        BindingLimit(
            constraint=constraint,
            subject=subject,
            parameter=parameter,
            hours_ending=sorted(found),
            resources=list(units.get((constraint, subject, parameter), ())),
        )
        for (constraint, subject, parameter), found in hours.items()
    ]
