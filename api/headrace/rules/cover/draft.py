"""The offers that move lost MW to a sister, give them back, and take them off the lost unit."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules.amounts import ZERO
from headrace.rules.cover.curves import (
    Block,
    between,
    blocks_of,
    curve_of,
    cut,
    gain,
    rising,
    side_by_side,
    total_mw,
    without,
)
from headrace.rules.daily import ForbiddenRegion
from headrace.rules.offers import NO_OFFER, Curve, Offer, Pair, last_mw


def covers(offered: Curve, own: Curve, base_mw: Decimal, share: Sequence[Block]) -> bool:
    """Whether, at every price, the sister offers its own MW up to its base, plus its share."""
    return not gain(curve_of([*between(blocks_of(own), ZERO, base_mw), *share]), offered)


def draft_curve(own: Curve, share: Sequence[Block], base_mw: Decimal, capability_mw: Decimal, most_steps: int) -> Curve:
    """The sister's own curve, joined by its share of the lost slices at their own prices."""
    # The own MW just above the base make room, so that the dearest keep their price.
    surplus = max(last_mw(own) + total_mw(share) - max(capability_mw, last_mw(own)), ZERO)
    low = max(min(base_mw, last_mw(own) - surplus), ZERO)
    joined = curve_of([*without(blocks_of(own), low, low + surplus), *share])
    pairs = [Pair(price, max(new, old)) for price, new, old in side_by_side(joined, own)]
    own_prices = {pair.price for pair in own}
    while len(curve := rising(pairs)) > most_steps:
        # The cheapest moved step folds into the next one up, or failing that into the last. Neither moves more MW.
        place = next((n for n, pair in enumerate(pairs) if pair.price not in own_prices), 0)
        folded = pairs.pop(place)
        if place == len(pairs):
            pairs[-1] = Pair(pairs[-1].price, folded.mw)
    return curve if gain(curve, own) else own


def with_curve(offer: Offer, curve: Curve) -> Offer:
    """The offer's other terms on another curve. Its last ramp rates stretch to the curve's end."""
    ramp_rates = offer.ramp_rates
    if ramp_rates and ramp_rates[-1].mw < last_mw(curve):
        ramp_rates = (*ramp_rates[:-1], replace(ramp_rates[-1], mw=last_mw(curve)))
    return cut_offer(replace(offer, curve=curve, ramp_rates=ramp_rates), last_mw(curve))


def gaining_at_most(offer: Offer, own: Offer, mw: Decimal) -> Offer:
    rows = side_by_side(offer.curve, own.curve)
    return with_curve(offer, rising(Pair(price, min(offered, owned + mw)) for price, offered, owned in rows))


def cut_offer(offer: Offer, available_mw: Decimal, regions: Sequence[ForbiddenRegion] = ()) -> Offer:
    """The offer, with nothing in it above what is available."""
    if not (curve := cut(offer.curve, available_mw)):
        return NO_OFFER
    # The unit cannot be made to run inside a forbidden region.
    floor_mw = next((each.from_mw for each in regions if each.from_mw < available_mw < each.to_mw), available_mw)
    return replace(
        offer,
        curve=curve,
        hourly_must_run_mw=_at_most(offer.hourly_must_run_mw, available_mw, floor_mw),
        min_hourly_output_mw=_at_most(offer.min_hourly_output_mw, available_mw, floor_mw),
    )


def _at_most(mw: Decimal | None, available_mw: Decimal, instead_mw: Decimal) -> Decimal | None:
    return mw if mw is None or mw <= available_mw else instead_mw or None
