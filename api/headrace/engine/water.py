"""Daily energy limits, and the cascade from each unit or forebay to the one below it."""

from decimal import Decimal

import numpy as np

from headrace.engine.model import Model
from headrace.engine.program import ABSENT, Term, delayed, whole_day
from headrace.wire.results import Violable
from headrace.wire.rivers import Rivers

CASCADE = Violable.CASCADE_UNDER_GENERATION, Violable.CASCADE_OVER_GENERATION


def river_numbers(rivers: Rivers) -> dict[str, int]:
    """A number for each unit and forebay, shared by all those that water joins."""
    joined = {station_id: {station_id} for station_id in rivers.stations}
    for station in rivers.stations.values():
        below = [station.outflow.to_id] if station.outflow else []
        river = joined[station.id].union(*(joined[other_id] for other_id in (*station.unit_ids, *below)))
        joined.update(dict.fromkeys(river, river))
    numbers: dict[str, int] = {}
    return {station_id: numbers.setdefault(min(river), len(numbers)) for station_id, river in joined.items()}


def add_daily_energy(model: Model) -> None:
    for station in model.rivers.stations.values():
        if station.max_mwh is None and not station.min_mwh:
            continue
        day = [(whole_day(model.output_of(station.id)), 1)]
        block = model.blocks[station.id]
        if station.max_mwh is not None:
            bound = np.array([float(station.max_mwh)])
            model.limit(Violable.MAX_DAILY_ENERGY, station.id, "max_daily_energy_mwh", day, bound, block=block)
        if station.min_mwh:
            # A minimum far beyond the offers would otherwise swamp everyone else's costs in rounding.
            on_offer = sum(float(model.units[unit_id].most.sum()) for unit_id in station.unit_ids)
            reachable = min(float(station.min_mwh), on_offer)
            model.limit(
                Violable.MIN_DAILY_ENERGY,
                station.id,
                "min_daily_energy_mwh",
                day,
                np.array([reachable]),
                is_ceiling=False,
                block=block,
                unavoidable=float(station.min_mwh) - reachable,
            )


def add_cascades(model: Model) -> None:
    rivers = model.rivers
    for station_id in rivers.feeders:
        # Infinity frees an hour: the station spills, or the water left before the day and nothing is known of it.
        from_yesterday = np.full(24, np.inf)
        hours_fed: dict[tuple[str, int, Decimal], list[int]] = {}
        for hour in range(24):
            if rivers.spills(station_id, hour) or (releases := rivers.inflow(station_id, hour)) is None:
                continue
            from_yesterday[hour] = 0
            for release in releases:
                if release.prior_mw is None:
                    hours_fed.setdefault((release.station_id, hour - release.hour, release.ratio), []).append(hour)
                else:
                    from_yesterday[hour] += float(release.ratio * release.prior_mw)
        terms: list[Term] = [(model.output_of(station_id), 1)]
        for (source_id, lag_hours, ratio), hours in hours_fed.items():
            released = delayed(model.output_of(source_id), lag_hours)
            arriving = np.full_like(released, ABSENT)
            arriving[hours] = released[hours]
            terms.append((arriving, -float(ratio)))
        model.balance(CASCADE, station_id, "downstream", terms, from_yesterday, block=model.blocks[station_id])
