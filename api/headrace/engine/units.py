"""A resource's hard limits hour by hour, as one pass sees them, with any conflict among them found and set aside."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np

from headrace.engine.program import Floats
from headrace.rules.amounts import ZERO, show
from headrace.rules.hydro_limits import (
    OFF,
    Band,
    HourLimits,
    allowed_bands,
    forced_starts,
    hours_by_cause,
    region_around,
    show_region,
    why_no_output,
    why_too_few_starts,
)
from headrace.rules.offers import NO_OFFER, Offer, Product, RampSet
from headrace.rules.ramps import ramped_down, ramped_up
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import CaseResource, hourly

T = TypeVar("T")


class Conflict(NamedTuple):
    """`parameter` had to give way. A hand-made case is refused with `cause`; a market run adds `remedy`."""

    parameter: str
    hours_ending: list[int]
    cause: str
    remedy: str


@dataclass
class UnitDay:
    """Each list has 24 values. `ramps` limit the move into the hour, which may take `ramp_minutes`."""

    resource: CaseResource
    offers: dict[Product, list[Offer]]
    capacity_mw: list[Decimal]
    constrained_on_mw: list[Decimal]
    ramps: list[tuple[RampSet, ...]]
    ramp_minutes: Decimal
    max_starts: int | None
    limits: list[HourLimits] = field(default_factory=list)
    bands: list[list[Band]] = field(default_factory=list)
    conflicts: list[Conflict] = field(default_factory=list)

    @property
    def id(self) -> str:
        return self.resource.id

    @cached_property
    def least(self) -> Floats:
        return floats(bands[0].low for bands in self.bands)

    @cached_property
    def most(self) -> Floats:
        return floats(bands[-1].high for bands in self.bands)

    @cached_property
    def capacity(self) -> Floats:
        return floats(self.capacity_mw)

    @cached_property
    def offered(self) -> Floats:
        """The energy on offer, as far as it is available."""
        return np.minimum(floats(offer.mw for offer in self.offers[Product.ENERGY]), self.capacity)

    def lowest_running(self, hour: int) -> Decimal:
        """The output to which ramping gives way: the least above 0 that must-run and the minimum output allow."""
        limits = self.limits[hour]
        if not (limits.must_run_mw or limits.min_output_mw):
            return ZERO
        return next((band.low for band in self.bands[hour] if band.low), ZERO)

    def minimum_output(self, hour: int) -> Decimal:
        """The output from which the unit may stop at once: its minimum, or the top of a region that holds that."""
        mw = self.limits[hour].min_output_mw
        region = region_around(mw, self.resource.forbidden_regions) if mw else None
        return region.to_mw if region else mw

    def minimum_parameter(self, hour: int) -> str:
        """The field that sets the hour's minimum output."""
        hourly_minimum = self.offers[Product.ENERGY][hour].min_hourly_output_mw or ZERO
        return (
            "min_loading_points_mw" if self.resource.min_loading_point_mw > hourly_minimum else "min_hourly_output_mw"
        )


def floats(amounts: Iterable[Decimal | None]) -> Floats:
    """None, which is no limit, becomes infinity."""
    converted: list[float] = []
    last: Decimal | None = None
    value = np.inf
    # Most hours share the very same amount, and a Decimal is slow to convert.
    for amount in amounts:
        if amount is not last:
            last = amount
            value = np.inf if amount is None else float(amount)
        converted.append(value)
    return np.array(converted)


def stretches_of(day: Iterable[T]) -> Iterator[tuple[slice, T]]:
    """Each stretch of hours with the same value."""
    start = 0
    for value, run in groupby(day):
        end = start + len(list(run))
        yield slice(start, end), value
        start = end


def unit_day(resource: CaseResource, rulebook: Rulebook, *, dispatch: bool) -> UnitDay:
    offers = {Product.ENERGY: [NO_OFFER] * 24}
    for offer in resource.offers:
        terms = offer.terms
        day = offers.setdefault(offer.product, [NO_OFFER] * 24)
        for hour_ending in offer.hours:
            day[hour_ending - 1] = terms
    ramps = [offer.ramp_rates for offer in offers[Product.ENERGY]]
    if resource.initial_mw is None:
        ramps[0] = ()
    unit = UnitDay(
        resource=resource,
        offers=offers,
        capacity_mw=resource.capacity_by_hour(),
        constrained_on_mw=[mw or ZERO for mw in hourly(resource.constrained_on_mw if dispatch else None)],
        ramps=ramps,
        ramp_minutes=60 * (Decimal(1) if dispatch else rulebook.market_ramp_multiplier),
        max_starts=resource.max_starts,
    )
    _settle_hours(unit, rulebook)
    first_hour = _settle_first_ramp(unit)
    _settle_starts(unit, first_hour)
    return unit


def _settle_hours(unit: UnitDay, rulebook: Rulebook) -> None:
    regions = unit.resource.forbidden_regions
    least_on_mw = ZERO if unit.max_starts is None else rulebook.min_start_mw
    causes: dict[str, list[tuple[int, str]]] = {}
    day = zip(unit.offers[Product.ENERGY], unit.constrained_on_mw, unit.capacity_mw, strict=True)
    for hours, (offer, constrained, capacity) in stretches_of(day):
        hours_ending = range(hours.start + 1, hours.stop + 1)
        must_run = offer.hourly_must_run_mw or ZERO
        minimum = max(offer.min_hourly_output_mw or ZERO, unit.resource.min_loading_point_mw)
        most = min(max(offer.mw, constrained), capacity)
        limits = HourLimits(most, max(must_run, constrained), minimum)
        bands = allowed_bands(limits, regions, least_on_mw)
        if not bands:
            parameter = "constrained_on_mw" if constrained > must_run else "hourly_must_run_mw"
            if limits.must_run_mw <= most < minimum:
                parameter = unit.minimum_parameter(hours.start)
            cause = why_no_output(limits, regions, constrained=constrained > must_run, derated=most == capacity)
            if unit.minimum_parameter(hours.start) == "min_loading_points_mw":
                cause = cause.replace("minimum hourly output", "minimum loading point")
            causes.setdefault(parameter, []).extend((hour_ending, cause) for hour_ending in hours_ending)
            nearest = allowed_bands(HourLimits(most), regions, least_on_mw)[-1].high
            limits = HourLimits(most, min(limits.must_run_mw, nearest), min(minimum, nearest))
            bands = allowed_bands(limits, regions, least_on_mw)
        unit.limits += [limits] * len(hours_ending)
        unit.bands += [bands] * len(hours_ending)
    for parameter, found in causes.items():
        for conflicting, cause in hours_by_cause(found):
            unit.conflicts.append(Conflict(parameter, conflicting, cause, "It was lowered to what the unit can make."))


def _settle_first_ramp(unit: UnitDay) -> Sequence[Band]:
    """HE1's bands, or only OFF if the unit begins in a forbidden region that it can leave by no other way."""
    initial = unit.resource.initial_mw
    bands = unit.bands[0]
    if initial is None or not unit.ramps[0]:
        return bands
    region = region_around(initial, unit.resource.forbidden_regions)
    if region is None or not unit.lowest_running(0) < initial < bands[-1].high:
        return bands
    highest = ramped_up(unit.ramps[0], initial, unit.ramp_minutes)
    lowest = ramped_down(unit.ramps[0], initial, unit.ramp_minutes)
    reached = [band for band in bands if band.low <= highest and band.high >= lowest]
    if not reached:
        cause = f"its ramp rates cannot take it from an initial {show(initial)} MW out of {show_region(region)}"
        unit.conflicts.append(Conflict("ramp_rates", [1], cause, "The ramp limit was left out."))
        unit.ramps[0] = ()
    return reached if reached == [OFF] else bands


def _settle_starts(unit: UnitDay, first_hour: Sequence[Band]) -> None:
    if unit.max_starts is None:
        return
    starts = forced_starts([first_hour, *unit.bands[1:]], on_before=unit.resource.initial_mw != 0)
    if len(starts) > unit.max_starts:
        cause = why_too_few_starts(starts, unit.max_starts)
        unit.conflicts.append(Conflict("max_starts", starts, cause, f"It was raised to {len(starts)}."))
        unit.max_starts = len(starts)
