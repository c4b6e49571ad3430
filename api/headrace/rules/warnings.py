"""Signs of a slip in an offer. They never refuse it. Each is a (code, sentence) pair."""

from collections.abc import Iterator
from decimal import Decimal

from headrace.rules.amounts import show, show_price
from headrace.rules.offers import Offer
from headrace.rules.rulebook import Rulebook


def _far(now: Decimal, before: Decimal, least_change: Decimal, factor: Decimal) -> bool:
    if abs(now - before) < least_change:
        return False
    small, large = sorted((abs(now), abs(before)))
    return large >= small * factor or now * before < 0


def unusual(offer: Offer, day_before: Offer, overwritten: Offer, rulebook: Rulebook) -> Iterator[tuple[str, str]]:
    if not offer.curve:
        return
    for other, where in ((day_before, "the day before"), (overwritten, "in the offer that it overwrites")):
        if other.curve and (far_price := _far_price(offer, other, rulebook)):
            yield "unusual_price", f"{far_price} {where}"
            break
    # MW are not compared with the overwritten offer's, since cutting them is how a de-rate is offered.
    if day_before.curve and _far(offer.mw, day_before.mw, rulebook.unusual_mw_change, rulebook.unusual_change_factor):
        yield "unusual_quantity", f"{show(offer.mw)} MW are offered, against {show(day_before.mw)} MW the day before"


def _far_price(offer: Offer, other: Offer, rulebook: Rulebook) -> str | None:
    for end, name in ((-1, "highest"), (0, "lowest")):
        now = offer.curve[end].price
        before = other.curve[end].price
        if _far(now, before, rulebook.unusual_price_change, rulebook.unusual_change_factor):
            return f"the {name} price is {show_price(now)}, against {show_price(before)}"
    return None


def beyond_energy(reserve: Offer, energy: Offer) -> Iterator[tuple[str, str]]:
    if reserve.mw > energy.mw:
        yield (
            "reserve_exceeds_energy",
            f"{show(reserve.mw)} MW of reserve are offered, but {show(energy.mw)} MW of energy",
        )


def beyond_outage(offer: Offer, available_mw: Decimal | None) -> Iterator[tuple[str, str]]:
    if available_mw is not None and offer.mw > available_mw:
        yield "exceeds_available_mw", f"{show(offer.mw)} MW are offered, but an outage leaves {show(available_mw)} MW"
