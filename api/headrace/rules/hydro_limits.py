"""The outputs that a unit's hard limits leave open, and the ways in which those limits can conflict.

Ramping plays no part here. It gives way to must-run, to the minimum output and to a drop in the MW offered,
so a unit can always stay on, or stay off, for as long as its other limits let it.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from headrace.rules.amounts import ZERO, show
from headrace.rules.daily import ForbiddenRegion


class Band(NamedTuple):
    """A range of output, ends included."""

    low: Decimal
    high: Decimal


OFF = Band(ZERO, ZERO)


class HourLimits(NamedTuple):
    most_mw: Decimal = ZERO
    must_run_mw: Decimal = ZERO
    min_output_mw: Decimal = ZERO


def allowed_bands(limits: HourLimits, regions: Sequence[ForbiddenRegion], least_on_mw: Decimal = ZERO) -> list[Band]:
    """Rising and apart; empty if the limits conflict. Where starts count, `least_on_mw` separates on from off."""
    low = max(limits.must_run_mw, limits.min_output_mw, least_on_mw)
    bands = [OFF] if low > 0 and limits.must_run_mw == 0 else []
    for region in sorted(regions, key=lambda region: region.from_mw):
        if region.from_mw >= limits.most_mw or region.from_mw >= region.to_mw:
            continue
        if low <= region.from_mw:
            bands.append(Band(low, region.from_mw))
        low = max(low, region.to_mw)
    if low <= limits.most_mw:
        bands.append(Band(low, limits.most_mw))
    return bands


def region_around(mw: Decimal, regions: Iterable[ForbiddenRegion]) -> ForbiddenRegion | None:
    return next((region for region in regions if region.from_mw < mw < region.to_mw), None)


def forced_starts(day: Sequence[Sequence[Band]], on_before: bool) -> list[int]:
    """The first must-run hour ending of each stretch that needs a start of its own, given each hour's bands."""
    starts = []
    running = on_before
    for hour_ending, bands in enumerate(day, 1):
        if not bands or bands[-1].high == 0:
            running = False
        elif bands[0].low > 0 and not running:
            starts.append(hour_ending)
            running = True
    return starts


def why_no_output(
    limits: HourLimits, regions: Sequence[ForbiddenRegion], *, constrained: bool = False, derated: bool = False
) -> str:
    """Why an hour leaves the unit no output above 0, as a clause."""
    floor = "constrained-on output" if constrained else "must-run"
    named = [(floor, limits.must_run_mw), ("minimum hourly output", limits.min_output_mw)]
    asked = " and ".join(f"a {name} of {show(mw)} MW" for name, mw in named if mw)
    room = f"{show(limits.most_mw)} MW {'available' if derated else 'on offer'}"
    least = max(limits.must_run_mw, limits.min_output_mw)
    if least <= limits.most_mw and (region := region_around(least, regions)):
        return f"{asked} cannot be met outside {show_region(region)}, with {room}"
    return f"{asked} cannot be met with {room}"


def why_too_few_starts(starts: Sequence[int], max_starts: int) -> str:
    count = "1 start" if len(starts) == 1 else f"{len(starts)} starts"
    return (
        f"it must run in {', '.join(f'HE{hour}' for hour in starts)} and is off at some point before "
        f"{'that' if len(starts) == 1 else 'each'}, which takes {count}, but max_starts is {max_starts}"
    )


def show_region(region: ForbiddenRegion) -> str:
    return f"the forbidden region {show(region.from_mw)}-{show(region.to_mw)} MW"


def hours_by_cause(causes: Iterable[tuple[int, str]]) -> list[tuple[list[int], str]]:
    """Gathers the hours that share a cause, so that it is said once."""
    hours: dict[str, list[int]] = {}
    for hour_ending, cause in causes:
        hours.setdefault(cause, []).append(hour_ending)
    return [(hours_ending, cause) for cause, hours_ending in hours.items()]
