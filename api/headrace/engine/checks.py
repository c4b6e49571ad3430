"""Everything that is wrong with a case, each fault with its place."""

from collections.abc import Iterator
from decimal import Decimal

from headrace.engine.forebay_checks import forebay_contradictions, forebay_faults
from headrace.engine.units import Conflict, unit_day
from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.cases import price_faults, price_range_faults, repeated_ids, unknown_name
from headrace.rules.clock import show_hours
from headrace.rules.commitment import commitment_faults
from headrace.rules.faults import Fault, TooLarge, refuse_if_any
from headrace.rules.hydro import cycle_faults, hourly_faults, parameter_faults, why_inside_region
from headrace.rules.offers import Product, curve_faults, ramp_faults
from headrace.rules.registry import Resource, UnitKind
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import LARGEST_MW, Case, CaseOffer, CaseResource, Zone, hourly
from headrace.wire.decoding import MOST_FAULTS

MOST_OFFER_STEPS = 500_000
MOST_FACTORS = 5_000
MOST_BANDS = 20_000
ENERGY_TERMS = "reserve_ramp_rate", "start_up", "speed_no_load", "forecast_mw"


def check_case(case: Case, rulebook: Rulebook, *, market_run: bool = False) -> None:
    """Raises Refused with every fault, or TooLarge.

    A market run's offers and parameters were checked when they were submitted, and it is never refused for them.
    """
    _check_size(case)
    faults = [*_network_faults(case, rulebook), *forebay_faults(case, rulebook)]
    if not market_run:
        faults += forebay_contradictions(case)
        links = {unit.id: unit.downstream.resource_id if unit.downstream else None for unit in case.resources or ()}
        for index, resource in enumerate(case.resources or ()):
            at = f"/resources/{index}"
            found = list(_resource_faults(resource, links, rulebook, at))
            faults += found or _conflict_faults(resource, rulebook, at)
    refuse_if_any(faults[:MOST_FAULTS])


def _check_size(case: Case) -> None:
    resources = case.resources or ()
    steps = sum(len(offer.curve) * len(offer.hours) for resource in resources for offer in resource.offers)
    bands = sum(24 * len(resource.forbidden_regions) for resource in resources)
    factors = sum(len(limit.factors) for limit in case.security_limits)
    for count, most, what, at in (
        (steps, MOST_OFFER_STEPS, "offer steps, counted once an hour", "/resources"),
        (bands, MOST_BANDS, "forbidden regions, counted once an hour", "/resources"),
        (factors, MOST_FACTORS, "security factors", "/security_limits"),
    ):
        if count > most:
            raise TooLarge(Fault("case_too_large", f"A case has at most {most:,} {what}; this has {count:,}.", at))


def _network_faults(case: Case, rulebook: Rulebook) -> Iterator[Fault]:
    if case.resources is None:
        yield Fault("invalid_field", '"resources" is required.', "/resources")
    for name in ("zones", "links", "security_limits", "interties", "transactions", "resources", "forebays"):
        # A link's id is made from its ends, and is no field of its own.
        ids = (each.id for each in getattr(case, name) or ())
        yield from repeated_ids(ids, f"/{name}", "" if name == "links" else "/id")
    zones = dict.fromkeys(zone.id for zone in case.zones)
    interties = dict.fromkeys(intertie.id for intertie in case.interties)
    resources = dict.fromkeys(resource.id for resource in case.resources or ())
    for index, zone in enumerate(case.zones):
        yield from _forecast_faults(zone, rulebook, f"/zones/{index}/price_forecast")
    for index, link in enumerate(case.links):
        yield from unknown_name(code="unknown_zone", name=link.from_zone, known=zones, at=f"/links/{index}/from")
        yield from unknown_name(code="unknown_zone", name=link.to_zone, known=zones, at=f"/links/{index}/to")
        if link.from_zone == link.to_zone:
            yield Fault("invalid_link", f"A link joins two zones, not {link.to_zone} to itself.", f"/links/{index}/to")
    for index, limit in enumerate(case.security_limits):
        for resource_id in limit.factors:
            yield from unknown_name(
                code="unknown_resource",
                name=resource_id,
                known=resources,
                at=f"/security_limits/{index}/factors/{resource_id}",
            )
    for index, intertie in enumerate(case.interties):
        yield from unknown_name(code="unknown_zone", name=intertie.zone, known=zones, at=f"/interties/{index}/zone")
    for index, resource in enumerate(case.resources or ()):
        yield from unknown_name(code="unknown_zone", name=resource.zone, known=zones, at=f"/resources/{index}/zone")
    for index, transaction in enumerate(case.transactions):
        at = f"/transactions/{index}"
        yield from unknown_name(
            code="unknown_intertie", name=transaction.intertie, known=interties, at=f"{at}/intertie"
        )
        yield from price_faults(transaction.price, rulebook, f"{at}/price")


def _forecast_faults(zone: Zone, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    if zone.price_forecast is None:
        return
    if any(hourly(zone.demand_mw)):
        detail = f"Zone {zone.id} buys any amount at its price_forecast, so it takes no demand_mw. Give one of the two."
        yield Fault("invalid_field", detail, at)
    if isinstance(zone.price_forecast, tuple):
        for index, price in enumerate(zone.price_forecast):
            yield from price_range_faults(price, rulebook, f"{at}/{index}")
    else:
        yield from price_range_faults(zone.price_forecast, rulebook, at)


def _resource_faults(
    resource: CaseResource, links: dict[str, str | None], rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    yield from parameter_faults(resource, resource.capacity_mw, rulebook, at)
    yield from commitment_faults(resource, at)
    yield from _above_capacity(resource.min_loading_point_mw, resource, f"{at}/min_loading_points_mw/0")
    if link := resource.downstream:
        yield from unknown_name(
            code="unknown_resource", name=link.resource_id, known=links, at=f"{at}/downstream/resource_id"
        )
        yield from cycle_faults(resource.id, link.resource_id, links, f"{at}/downstream/resource_id")
    # A case does not say what kind a unit is, so any may have hydro parameters.
    unit = Resource(resource.id, UnitKind.HYDRO_TURBINE, resource.capacity_mw)
    taken: set[tuple[Product, int]] = set()
    for index, offer in enumerate(resource.offers):
        offer_at = f"{at}/offers/{index}"
        terms = offer.terms
        yield from curve_faults(offer.curve, offer.product, resource.capacity_mw, rulebook, f"{offer_at}/curve")
        yield from ramp_faults(terms.ramp_rates, offer.product, terms.mw, rulebook, f"{offer_at}/ramp_rates")
        yield from hourly_faults(terms, offer.product, unit, offer_at)
        yield from _reserve_term_faults(offer, resource, offer_at)
        if cause := why_inside_region(offer.hourly_must_run_mw or ZERO, resource.forbidden_regions):
            detail = f"{resource.id} in {show_hours(set(offer.hours))}: {cause}."
            yield Fault("must_run_in_forbidden_region", detail, f"{offer_at}/hourly_must_run_mw")
        repeated = set()
        for hour_ending in offer.hours:
            if (offer.product, hour_ending) in taken:
                repeated.add(hour_ending)
            taken.add((offer.product, hour_ending))
        if repeated:
            detail = f"{resource.id} offers {offer.product} more than once in {show_hours(repeated)}."
            yield Fault("duplicate_hour", detail, f"{offer_at}/hours_ending")


def _reserve_term_faults(offer: CaseOffer, resource: CaseResource, at: str) -> Iterator[Fault]:
    if offer.loading_point_mw is not None:
        point_at = f"{at}/loading_point_mw"
        yield from mw_precision(offer.loading_point_mw, point_at)
        yield from _above_capacity(offer.loading_point_mw, resource, point_at)
        if offer.product is Product.ENERGY:
            yield Fault("not_reserve", "A loading point goes with a reserve offer, not with energy.", point_at)
    for name in ENERGY_TERMS:
        if offer.product is not Product.ENERGY and getattr(offer, name) is not None:
            yield Fault("not_energy", f"{name} goes with an energy offer, not with {offer.product}.", f"{at}/{name}")
    if offer.reserve_ramp_rate is not None:
        rate_at = f"{at}/reserve_ramp_rate"
        yield from mw_precision(offer.reserve_ramp_rate, rate_at)
        if not 0 <= offer.reserve_ramp_rate <= LARGEST_MW:
            detail = (
                f"A reserve ramp rate is from 0 to {LARGEST_MW:,} MW a minute, not {show(offer.reserve_ramp_rate)}."
            )
            yield Fault("invalid_ramp_rates", detail, rate_at)


def _above_capacity(mw: Decimal, resource: CaseResource, at: str) -> Iterator[Fault]:
    if mw > resource.capacity_mw:
        yield Fault("exceeds_capacity", f"{show(mw)} MW is above the registered {show(resource.capacity_mw)} MW.", at)


def _conflict_faults(resource: CaseResource, rulebook: Rulebook, at: str) -> list[Fault]:
    conflicts = [
        *unit_day(resource, rulebook, dispatch=True).conflicts,
        *unit_day(resource, rulebook, dispatch=False).conflicts,
    ]
    details = dict.fromkeys(describe(resource.id, conflict) for conflict in conflicts)
    return [Fault("hard_limits_conflict", detail, at) for detail in details]


def describe(resource_id: str, conflict: Conflict) -> str:
    daily = conflict.parameter == "max_starts"
    return f"{resource_id}{'' if daily else f' in {show_hours(conflict.hours_ending)}'}: {conflict.cause}."
