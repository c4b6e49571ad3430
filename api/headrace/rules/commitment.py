"""The checks on a unit's commitment data: what it needs in order to start, run and stop."""

from collections.abc import Iterator

from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.daily import DailyParameters
from headrace.rules.faults import Fault


def commitment_faults(parameters: DailyParameters, at: str) -> Iterator[Fault]:
    for index, mw in enumerate(parameters.min_loading_points_mw or ()):
        yield from mw_precision(mw, f"{at}/min_loading_points_mw/{index}")
    for state in ("hot", "warm", "cold"):
        for index, mwh in enumerate(getattr(parameters.ramp_up_energy_mwh, state, None) or ()):
            yield from mw_precision(mwh, f"{at}/ramp_up_energy_mwh/{state}/{index}")
    below = ZERO
    for index, ramp in enumerate(parameters.daily_ramp_rates or ()):
        ramp_at = f"{at}/daily_ramp_rates/{index}"
        if ramp.mw <= below:
            detail = f"Breakpoints must rise, but {show(ramp.mw)} follows {show(below)}."
            yield Fault("invalid_ramp_rates", detail, f"{ramp_at}/mw")
        below = ramp.mw
        for name in ("mw", "up", "down"):
            yield from mw_precision(getattr(ramp, name), f"{ramp_at}/{name}")
