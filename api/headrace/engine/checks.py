"""Everything that is wrong with a case, each fault with its place."""

from collections.abc import Collection, Iterator

from headrace.engine.units import Conflict, unit_day
from headrace.rules.amounts import ZERO
from headrace.rules.cases import price_faults, repeated_ids
from headrace.rules.clock import show_hours
from headrace.rules.faults import Fault, TooLarge, refuse_if_any
from headrace.rules.hydro import cycle_faults, hourly_faults, parameter_faults, why_inside_region
from headrace.rules.offers import Product, curve_faults, ramp_faults
from headrace.rules.registry import Resource, UnitKind
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, CaseResource
from headrace.wire.decoding import MOST_FAULTS

MOST_OFFER_STEPS = 500_000
MOST_FACTORS = 5_000
MOST_BANDS = 20_000


def check_case(case: Case, rulebook: Rulebook, *, market_run: bool = False) -> None:
    """Raises Refused with every fault, or TooLarge.

    A market run's offers and parameters were checked when they were submitted, and it is never refused for them.
    """
    _check_size(case)
    faults = list(_network_faults(case, rulebook))
    if not market_run:
        links = {each.id: each.downstream.resource_id if each.downstream else None for each in case.resources or ()}
        for index, resource in enumerate(case.resources or ()):
            at = f"/resources/{index}"
            found = list(_resource_faults(resource, links, rulebook, at))
            faults += found or _conflict_faults(resource, set(links), rulebook, at)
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
    for name in ("zones", "links", "security_limits", "interties", "transactions", "resources"):
        # A link's id is made from its ends, and is no field of its own.
        ids = (each.id for each in getattr(case, name) or ())
        yield from repeated_ids(ids, f"/{name}", "" if name == "links" else "/id")
    zones = dict.fromkeys(zone.id for zone in case.zones)
    interties = dict.fromkeys(intertie.id for intertie in case.interties)
    resources = dict.fromkeys(resource.id for resource in case.resources or ())
    for index, link in enumerate(case.links):
        yield from _unknown("zone", link.from_zone, zones, f"/links/{index}/from")
        yield from _unknown("zone", link.to_zone, zones, f"/links/{index}/to")
        if link.from_zone == link.to_zone:
            yield Fault("invalid_link", f"A link joins two zones, not {link.to_zone} to itself.", f"/links/{index}/to")
    for index, limit in enumerate(case.security_limits):
        for resource_id in limit.factors:
            yield from _unknown("resource", resource_id, resources, f"/security_limits/{index}/factors/{resource_id}")
    for index, intertie in enumerate(case.interties):
        yield from _unknown("zone", intertie.zone, zones, f"/interties/{index}/zone")
    for index, resource in enumerate(case.resources or ()):
        yield from _unknown("zone", resource.zone, zones, f"/resources/{index}/zone")
    for index, transaction in enumerate(case.transactions):
        at = f"/transactions/{index}"
        yield from _unknown("intertie", transaction.intertie, interties, f"{at}/intertie")
        yield from price_faults(transaction.price, rulebook, f"{at}/price")


def _unknown(kind: str, name: str, known: Collection[str], at: str) -> Iterator[Fault]:
    if name not in known:
        choices = f" It has {', '.join(known)}." if 0 < len(known) <= 12 else ""
        yield Fault(f"unknown_{kind}", f"This case has no {kind} {name}.{choices}", at)


def _resource_faults(
    resource: CaseResource, links: dict[str, str | None], rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    yield from parameter_faults(resource, resource.capacity_mw, rulebook, at)
    if link := resource.downstream:
        yield from _unknown("resource", link.resource_id, links, f"{at}/downstream/resource_id")
        yield from cycle_faults(resource.id, link.resource_id, links, f"{at}/downstream/resource_id")
    # A case does not say what kind a unit is, so any may have hydro parameters.
    unit = Resource(resource.id, UnitKind.HYDRO_TURBINE, resource.capacity_mw)
    taken: set[tuple[Product, int]] = set()
    for index, offer in enumerate(resource.offers):
        offer_at, terms = f"{at}/offers/{index}", offer.terms
        yield from curve_faults(offer.curve, offer.product, resource.capacity_mw, rulebook, f"{offer_at}/curve")
        yield from ramp_faults(terms.ramp_rates, offer.product, terms.mw, rulebook, f"{offer_at}/ramp_rates")
        yield from hourly_faults(terms, offer.product, unit, offer_at)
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


def _conflict_faults(resource: CaseResource, ids: set[str], rulebook: Rulebook, at: str) -> list[Fault]:
    conflicts = [each for on in (True, False) for each in unit_day(resource, ids, rulebook, dispatch=on).conflicts]
    details = dict.fromkeys(describe(resource.id, conflict) for conflict in conflicts)
    return [Fault("hard_limits_conflict", detail, at) for detail in details]


def describe(resource_id: str, conflict: Conflict) -> str:
    daily = conflict.parameter in ("max_starts", "downstream")
    return f"{resource_id}{'' if daily else f' in {show_hours(conflict.hours_ending)}'}: {conflict.cause}."
