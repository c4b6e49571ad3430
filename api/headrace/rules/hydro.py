"""The checks on a unit's hourly and daily parameters. `at` is the pointer of the offer or daily entry."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.clock import HOURS_ENDING, show_hours
from headrace.rules.daily import DailyParameters, Downstream, ForbiddenRegion
from headrace.rules.faults import Fault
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
from headrace.rules.registry import Resource, UnitKind
from headrace.rules.rulebook import Rulebook

# No two stations on one river differ by this much, and a larger figure would swamp the solver's precision.
LARGEST_RATIO = 1000


def hourly_faults(offer: Offer, product: Product, resource: Resource, at: str) -> Iterator[Fault]:
    for name, mw in _hourly_values(offer):
        if resource.kind is not UnitKind.HYDRO_TURBINE:
            yield _not_hydro(resource, name, f"{at}/{name}")
        elif product is not Product.ENERGY:
            yield Fault("not_energy", f"{name} goes with an energy offer, not with {product}.", f"{at}/{name}")
        else:
            yield from mw_precision(mw, f"{at}/{name}")
            if mw > offer.mw:
                detail = f"{name} is {show(mw)} MW, above the {show(offer.mw)} MW that {resource.id} offers."
                yield Fault("exceeds_offer", detail, f"{at}/{name}")


def daily_faults(
    parameters: DailyParameters, resource: Resource, links: Mapping[str, str | None], rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    """`links` holds the participant's own hydro units, each with its downstream unit once the submission is taken."""
    if resource.kind is not UnitKind.HYDRO_TURBINE and (parameters.forbidden_regions or parameters.downstream):
        yield _not_hydro(resource, "forbidden_regions and downstream", f"{at}/resource_id")
        return
    yield from parameter_faults(parameters, resource.capacity_mw, rulebook, at)
    if link := parameters.downstream:
        link_at = f"{at}/downstream/resource_id"
        if link.resource_id not in links:
            yield Fault("unknown_downstream", f"{link.resource_id} is not one of your hydro units.", link_at)
        else:
            yield from cycle_faults(resource.id, link.resource_id, links, link_at)


def day_faults(
    offers: Mapping[int, Offer], parameters: DailyParameters, resource: Resource, rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    """Hard limits that the unit cannot meet even alone. `offers` are its energy offers by hour ending."""
    limits, day = _day(offers, parameters, rulebook)
    regions = parameters.forbidden_regions
    inside = []
    barred = []
    for hour_ending, hour, bands in zip(HOURS_ENDING, limits, day, strict=True):
        if cause := why_inside_region(hour.must_run_mw, regions):
            inside.append((hour_ending, cause))
        elif not bands:
            barred.append((hour_ending, why_no_output(hour, regions)))
    for code, causes in (("must_run_in_forbidden_region", inside), ("hard_limits_conflict", barred)):
        for hours, cause in hours_by_cause(causes):
            yield Fault(code, f"{resource.id} in {show_hours(hours)}: {cause}.", at)
    # Yesterday's output is not known yet, so the unit may be running already.
    starts = forced_starts(day, on_before=True)
    if parameters.max_starts is not None and len(starts) > parameters.max_starts and not barred:
        detail = f"{resource.id}: {why_too_few_starts(starts, parameters.max_starts)}."
        yield Fault("hard_limits_conflict", f"{detail} Allow more starts, or offer MW in the hours between.", at)


def day_warnings(
    offers: Mapping[int, Offer], parameters: DailyParameters, resource: Resource, rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    """Limits that will not do what the desk is likely to have meant."""
    limits, day = _day(offers, parameters, rulebook)
    least = sum((bands[0].low for bands in day if bands), ZERO)
    most = sum((bands[-1].high for bands in day if bands), ZERO)
    if (ceiling := parameters.max_daily_energy_mwh) is not None and least > ceiling:
        detail = (
            f"Must-run makes {resource.id} generate at least {show(least)} MWh, "
            f"so its maximum of {show(ceiling)} MWh will be violated."
        )
        yield Fault("must_run_exceeds_max_energy", detail, at)
    if (floor := parameters.min_daily_energy_mwh) is not None and most < floor:
        detail = (
            f"The offers of {resource.id} allow at most {show(most)} MWh, "
            f"so its minimum of {show(floor)} MWh will be violated."
        )
        yield Fault("min_energy_exceeds_offers", detail, at)
    idle = [
        hour_ending
        for hour_ending, hour, bands in zip(HOURS_ENDING, limits, day, strict=True)
        if not (hour.min_output_mw or hour.must_run_mw) and any(band.low == rulebook.min_start_mw for band in bands)
    ]
    if parameters.max_starts is not None and idle:
        detail = (
            f"{resource.id} has max_starts but no minimum hourly output in {show_hours(idle)}, "
            f"so it may be held at {show(rulebook.min_start_mw)} MW to save a start."
        )
        yield Fault("starts_without_minimum_output", detail, at)
    stuck = [
        (hour_ending, why_no_output(hour, parameters.forbidden_regions))
        for hour_ending, hour, bands in zip(HOURS_ENDING, limits, day, strict=True)
        if hour.min_output_mw and bands == [OFF]
    ]
    for hours, cause in hours_by_cause(stuck):
        yield Fault("cannot_run", f"{resource.id} will stay at 0 MW in {show_hours(hours)}: {cause}.", at)


def parameter_faults(parameters: DailyParameters, capacity_mw: Decimal, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    """What can be told from the daily parameters alone."""
    yield from energy_limit_faults(parameters.min_daily_energy_mwh, parameters.max_daily_energy_mwh, at)
    yield from _region_faults(parameters.forbidden_regions, rulebook, f"{at}/forbidden_regions")
    if parameters.downstream:
        yield from _link_faults(parameters.downstream, capacity_mw, rulebook, f"{at}/downstream")


def energy_limit_faults(least: Decimal | None, most: Decimal | None, at: str) -> Iterator[Fault]:
    yield from mw_precision(least, f"{at}/min_daily_energy_mwh")
    yield from mw_precision(most, f"{at}/max_daily_energy_mwh")
    if least is not None and most is not None and least > most:
        detail = f"The minimum daily energy, {show(least)} MWh, is above the maximum, {show(most)} MWh."
        yield Fault("min_energy_above_max", detail, f"{at}/min_daily_energy_mwh")


def lag_and_ratio_faults(lag_hours: int, ratio: Decimal, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    if not 0 <= lag_hours <= rulebook.max_lag_hours:
        detail = f"The lag is 0 to {rulebook.max_lag_hours} hours, not {lag_hours}."
        yield Fault("invalid_lag", detail, f"{at}/lag_hours")
    if not 0 < ratio <= LARGEST_RATIO:
        detail = f"The ratio is above 0 and at most {LARGEST_RATIO:,}, not {show(ratio)}."
        yield Fault("invalid_ratio", detail, f"{at}/ratio")


def cycle_faults(resource_id: str, downstream_id: str, links: Mapping[str, str | None], at: str) -> Iterator[Fault]:
    path = {resource_id: None}
    step: str | None = downstream_id
    while step is not None and step not in path:
        path[step] = None
        step = links.get(step)
    if step == resource_id:
        yield Fault("link_cycle", f"Water cannot flow in a circle: {' -> '.join([*path, step])}.", at)


def why_inside_region(must_run_mw: Decimal, regions: Sequence[ForbiddenRegion]) -> str | None:
    if (region := region_around(must_run_mw, regions)) is None:
        return None
    return (
        f"its must-run of {show(must_run_mw)} MW lies inside {show_region(region)}. "
        f"Use {show(region.from_mw)} or {show(region.to_mw)} MW, or change the region"
    )


def _hourly_values(offer: Offer) -> list[tuple[str, Decimal]]:
    values = {"min_hourly_output_mw": offer.min_hourly_output_mw, "hourly_must_run_mw": offer.hourly_must_run_mw}
    return [(name, mw) for name, mw in values.items() if mw is not None]


def _not_hydro(resource: Resource, what: str, at: str) -> Fault:
    return Fault("not_hydro", f"Only a hydro turbine takes {what}; {resource.id} is registered as {resource.kind}.", at)


def _region_faults(regions: Sequence[ForbiddenRegion], rulebook: Rulebook, at: str) -> Iterator[Fault]:
    if len(regions) > rulebook.max_forbidden_regions:
        detail = f"A unit has at most {rulebook.max_forbidden_regions} forbidden regions, not {len(regions)}."
        yield Fault("too_many_regions", detail, at)
    highest: ForbiddenRegion | None = None
    for index, region in sorted(enumerate(regions), key=lambda entry: entry[1].from_mw):
        yield from mw_precision(region.from_mw, f"{at}/{index}/from_mw")
        yield from mw_precision(region.to_mw, f"{at}/{index}/to_mw")
        if region.from_mw >= region.to_mw:
            detail = f"to_mw must be above from_mw, but {show_region(region)} is empty."
            yield Fault("invalid_region", detail, f"{at}/{index}/to_mw")
            continue
        if highest and region.from_mw < highest.to_mw:
            detail = f"Regions may touch but not overlap: {show_region(region)} overlaps {show_region(highest)}."
            yield Fault("regions_overlap", detail, f"{at}/{index}")
        if highest is None or region.to_mw > highest.to_mw:
            highest = region


def _link_faults(link: Downstream, capacity_mw: Decimal, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    yield from lag_and_ratio_faults(link.lag_hours, link.ratio, rulebook, at)
    for index, mw in enumerate(link.prior_mw or ()):
        yield from mw_precision(mw, f"{at}/prior_mw/{index}")
        if mw > capacity_mw:
            detail = f"{show(mw)} MW is above the registered {show(capacity_mw)} MW."
            yield Fault("exceeds_capacity", detail, f"{at}/prior_mw/{index}")


def _day(
    offers: Mapping[int, Offer], parameters: DailyParameters, rulebook: Rulebook
) -> tuple[list[HourLimits], list[list[Band]]]:
    day = [offers.get(hour_ending, NO_OFFER) for hour_ending in HOURS_ENDING]
    loading_point_mw = (parameters.min_loading_points_mw or (ZERO,))[0]
    limits = [
        HourLimits(
            most_mw=offer.mw,
            must_run_mw=offer.hourly_must_run_mw or ZERO,
            min_output_mw=max(offer.min_hourly_output_mw or ZERO, loading_point_mw if offer.curve else ZERO),
        )
        for offer in day
    ]
    least_on_mw = ZERO if parameters.max_starts is None else rulebook.min_start_mw
    return limits, [allowed_bands(hour, parameters.forbidden_regions, least_on_mw) for hour in limits]
