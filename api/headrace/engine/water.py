"""Daily energy limits, and the cascade from each unit to the one below it."""

from collections.abc import Mapping

import numpy as np

from headrace.engine.model import Model
from headrace.engine.program import Term, delayed, whole_day
from headrace.engine.units import UnitDay
from headrace.rules.daily import Downstream
from headrace.wire.results import Violable

CASCADE = Violable.CASCADE_UNDER_GENERATION, Violable.CASCADE_OVER_GENERATION


def rivers(units: Mapping[str, UnitDay]) -> dict[str, int]:
    """A number for each unit, shared by all those that links join."""
    joined = {unit_id: {unit_id} for unit_id in units}
    for unit in units.values():
        if unit.downstream:
            river = joined[unit.id] | joined[unit.downstream.resource_id]
            joined.update(dict.fromkeys(river, river))
    numbers: dict[str, int] = {}
    return {unit_id: numbers.setdefault(min(joined[unit_id]), len(numbers)) for unit_id in units}


def feeders(units: Mapping[str, UnitDay]) -> dict[str, list[tuple[str, Downstream]]]:
    """For each downstream unit, the units just above it and their links."""
    above: dict[str, list[tuple[str, Downstream]]] = {}
    for unit in units.values():
        if unit.downstream:
            above.setdefault(unit.downstream.resource_id, []).append((unit.id, unit.downstream))
    return above


def add_daily_energy(model: Model, unit: UnitDay) -> None:
    day, block = [(whole_day(model.energy[unit.id]), 1)], model.blocks[unit.id]
    if (ceiling := unit.resource.max_daily_energy_mwh) is not None:
        bound = np.array([float(ceiling)])
        model.limit(Violable.MAX_DAILY_ENERGY, unit.id, "max_daily_energy_mwh", day, bound, block=block)
    if floor := unit.resource.min_daily_energy_mwh:
        # A minimum far beyond the offers would otherwise swamp everyone else's costs in rounding.
        reachable = min(float(floor), float(unit.most.sum()))
        model.limit(
            *(Violable.MIN_DAILY_ENERGY, unit.id, "min_daily_energy_mwh", day, np.array([reachable])),
            is_ceiling=False,
            block=block,
            unavoidable=float(floor) - reachable,
        )


def add_cascades(model: Model) -> None:
    for unit_id, above in feeders(model.units).items():
        # Infinity frees an hour: the unit spills, or the water left before the day and nothing is known of it.
        from_yesterday = np.where(model.units[unit_id].offered > 0, 0, np.inf)
        terms: list[Term] = [(model.energy[unit_id], 1)]
        for feeder_id, link in above:
            terms.append((delayed(model.energy[feeder_id], link.lag_hours), -float(link.ratio)))
            prior = link.prior_mw or ()
            for hour in range(link.lag_hours):
                back = link.lag_hours - hour
                from_yesterday[hour] += float(link.ratio * prior[-back]) if back <= len(prior) else np.inf
        model.balance(CASCADE, unit_id, "downstream", terms, from_yesterday, block=model.blocks[unit_id])
