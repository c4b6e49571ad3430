"""A resource's hard limits hour by hour, as one pass sees them, with any conflict among them found and set aside."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from headrace.engine.program import Floats
from headrace.rules.amounts import ZERO, show
from headrace.rules.clock import HOURS_ENDING
from headrace.rules.daily import Downstream
from headrace.rules.hydro import LARGEST_RATIO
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
from headrace.rules.offers import NO_OFFER, Offer, Product
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, CaseResource, hourly

NO_RAMP = (Decimal("Infinity"), Decimal("Infinity"))


class Conflict(NamedTuple):
    """`parameter` had to give way. A hand-made case is refused with `cause`; a market run adds `remedy`."""

    parameter: str
    hours_ending: list[int]
    cause: str
    remedy: str


@dataclass
class UnitDay:
    """Each list has 24 values. `ramps` are the MW that output may rise and fall into the hour."""

    resource: CaseResource
    offers: dict[Product, list[Offer]]
    capacity_mw: list[Decimal]
    constrained_on_mw: list[Decimal]
    ramps: list[tuple[Decimal, Decimal]]
    max_starts: int | None
    downstream: Downstream | None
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
    def offered(self) -> Floats:
        """The energy on offer, as far as it is available."""
        return np.minimum(floats(offer.mw for offer in self.offers[Product.ENERGY]), floats(self.capacity_mw))

    def lowest_running(self, hour: int) -> Decimal:
        """The output to which ramping gives way: the least above 0 that must-run and the minimum output allow."""
        limits, bands = self.limits[hour], self.bands[hour]
        if not (limits.must_run_mw or limits.min_output_mw):
            return ZERO
        return next((band.low for band in bands if band.low), ZERO)

    def minimum_output(self, hour: int) -> Decimal:
        """The output from which the unit may stop at once: its minimum, or the top of a region that holds that."""
        mw = self.limits[hour].min_output_mw
        region = region_around(mw, self.resource.forbidden_regions)
        return region.to_mw if region else mw


def floats(amounts: Iterable[Decimal | None]) -> Floats:
    """None, which is no limit, becomes infinity."""
    return np.array([np.inf if amount is None else float(amount) for amount in amounts])


def unit_days(case: Case, rulebook: Rulebook, *, dispatch: bool) -> list[UnitDay]:
    ids = {resource.id for resource in case.resources or ()}
    return [unit_day(resource, ids, rulebook, dispatch=dispatch) for resource in case.resources or ()]


def unit_day(resource: CaseResource, ids: set[str], rulebook: Rulebook, *, dispatch: bool) -> UnitDay:
    offers = {Product.ENERGY: [NO_OFFER] * 24}
    minutes = 60 * (1 if dispatch else rulebook.market_ramp_multiplier)
    ramps = [NO_RAMP] * 24
    for offer in resource.offers:
        terms, day = offer.terms, offers.setdefault(offer.product, [NO_OFFER] * 24)
        ramp = NO_RAMP
        if sets := terms.ramp_rates:
            ramp = minutes * min(each.up for each in sets), minutes * min(each.down for each in sets)
        for hour_ending in offer.hours:
            day[hour_ending - 1] = terms
            if offer.product is Product.ENERGY:
                ramps[hour_ending - 1] = ramp
    if resource.initial_mw is None:
        ramps[0] = NO_RAMP
    full = resource.capacity_mw
    capacity = [full if mw is None else min(mw, full) for mw in hourly(resource.available_mw)]
    constrained = [mw or ZERO for mw in hourly(resource.constrained_on_mw if dispatch else None)]
    unit = UnitDay(resource, offers, capacity, constrained, ramps, resource.max_starts, resource.downstream)
    _settle_hours(unit, rulebook)
    _settle_starts(unit, _settle_first_ramp(unit))
    _settle_link(unit, ids)
    return unit


def _settle_hours(unit: UnitDay, rulebook: Rulebook) -> None:
    regions = unit.resource.forbidden_regions
    least_on_mw = ZERO if unit.max_starts is None else rulebook.min_start_mw
    known: dict[HourLimits, list[Band]] = {}
    causes: dict[str, list[tuple[int, str]]] = {}
    for hour, offer in enumerate(unit.offers[Product.ENERGY]):
        own, constrained, capacity = offer.hourly_must_run_mw or ZERO, unit.constrained_on_mw[hour], unit.capacity_mw
        most = min(max(offer.mw, constrained), capacity[hour])
        limits = HourLimits(most, max(own, constrained), offer.min_hourly_output_mw or ZERO)
        if limits not in known:
            known[limits] = allowed_bands(limits, regions, least_on_mw)
        if not known[limits]:
            parameter = "constrained_on_mw" if constrained > own else "hourly_must_run_mw"
            cause = why_no_output(limits, regions, constrained=constrained > own, derated=most == capacity[hour])
            if limits.must_run_mw <= most < limits.min_output_mw:
                parameter = "min_hourly_output_mw"
            causes.setdefault(parameter, []).append((hour + 1, cause))
            nearest = allowed_bands(HourLimits(most), regions, least_on_mw)[-1].high
            limits = HourLimits(most, min(limits.must_run_mw, nearest), min(limits.min_output_mw, nearest))
            known[limits] = allowed_bands(limits, regions, least_on_mw)
        unit.limits.append(limits)
        unit.bands.append(known[limits])
    for parameter, found in causes.items():
        for hours, cause in hours_by_cause(found):
            unit.conflicts.append(Conflict(parameter, hours, cause, "It was lowered to what the unit can make."))


def _settle_first_ramp(unit: UnitDay) -> list[Band]:
    """HE1's bands, or only OFF if the unit begins in a forbidden region that it can leave by no other way."""
    initial, (up, down), bands = unit.resource.initial_mw, unit.ramps[0], unit.bands[0]
    region = None if initial is None else region_around(initial, unit.resource.forbidden_regions)
    if initial is None or region is None or not unit.lowest_running(0) < initial < bands[-1].high:
        return bands
    reached = [band for band in bands if band.low <= initial + up and band.high >= initial - down]
    if not reached:
        cause = f"its ramp rates cannot take it from an initial {show(initial)} MW out of {show_region(region)}"
        unit.conflicts.append(Conflict("ramp_rates", [1], cause, "The ramp limit was left out."))
        unit.ramps[0] = NO_RAMP
    return reached if reached == [OFF] else bands


def _settle_starts(unit: UnitDay, first_hour: list[Band]) -> None:
    if unit.max_starts is None:
        return
    starts = forced_starts([first_hour, *unit.bands[1:]], on_before=unit.resource.initial_mw != 0)
    if len(starts) > unit.max_starts:
        cause = why_too_few_starts(starts, unit.max_starts)
        unit.conflicts.append(Conflict("max_starts", starts, cause, f"It was raised to {len(starts)}."))
        unit.max_starts = len(starts)


def _settle_link(unit: UnitDay, ids: set[str]) -> None:
    if (link := unit.downstream) is None:
        return
    if link.resource_id == unit.id or link.resource_id not in ids:
        cause = "its downstream unit is not another resource of this case"
    elif not (0 <= link.lag_hours < 24 and 0 < link.ratio <= LARGEST_RATIO):
        cause = "the lag or the ratio of its link is out of range"
    else:
        return
    unit.conflicts.append(Conflict("downstream", list(HOURS_ENDING), cause, "The link was left out."))
    unit.downstream = None
