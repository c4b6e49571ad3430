"""How far a replacement lets a unit's offer move behind the gate, and a curve that keeps within that."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.amounts import ZERO, show, show_price
from headrace.rules.calls import Call
from headrace.rules.clock import Hour
from headrace.rules.offers import Curve, Offer, Pair, Product, RampSet, last_mw, mw_at


class Flag(Struct, frozen=True, kw_only=True):
    """What a submission flagged as a replacement asks for. A late one has made no call, and has no claims."""

    resource_id: str
    replaces: str
    until: datetime
    submit_by: datetime
    claims: tuple[Call, ...]

    def reaches(self, resource_id: str, hour: Hour) -> bool:
        return resource_id == self.resource_id and hour.starts_at < self.until

    def claimed_mw(self, hour: Hour) -> Decimal:
        return sum((call.mw for call in self.claims if hour.starts_at < call.until), ZERO)


def past_limit(new: Offer, old: Offer, in_force: Offer, product: Product, claimed: Decimal) -> str | None:
    """Why the offer is past the limit, or None. `old` is the last offer not itself accepted under cover."""
    least = ZERO if product is Product.ENERGY else -claimed
    prices = sorted({pair.price for pair in (*new.curve, *old.curve)})
    changes = [(mw_at(new.curve, price) - mw_at(old.curve, price), price) for price in prices]
    change, price = max(changes, key=lambda each: max(each[0] - claimed, least - each[0]), default=(ZERO, ZERO))
    if change > claimed:
        return (
            f"At {show_price(price)} the curve adds {show(change)} MW, which is {show(change - claimed)} MW "
            f"over the {show(claimed)} MW being replaced."
        )
    if change < least:
        return (
            f"At {show_price(price)} the curve takes away {show(-change)} MW, which is {show(least - change)} MW "
            f"more than a replacement may."
        )
    for name, now, before in (
        ("Must-run", new.hourly_must_run_mw, old.hourly_must_run_mw),
        ("The minimum hourly output", new.min_hourly_output_mw, old.min_hourly_output_mw),
    ):
        if (over := (now or ZERO) - (before or ZERO) - claimed) > 0:
            return f"{name} rises by {show(over)} MW more than the {show(claimed)} MW being replaced."
    return _slower_ramp(new.ramp_rates, in_force.ramp_rates)


def _slower_ramp(new: Sequence[RampSet], in_force: Sequence[RampSet]) -> str | None:
    if in_force and not new:
        return "A replacement cannot clear the ramp rates in force."
    for mw in sorted({ramp.mw for ramp in (*new, *in_force)}):
        now, before = (next((ramp for ramp in sets if ramp.mw >= mw), None) for sets in (new, in_force))
        if now and before and (now.up < before.up or now.down < before.down):
            return (
                f"At {show(mw)} MW the ramp rates fall from {show(before.up)} up and {show(before.down)} down "
                f"to {show(now.up)} and {show(now.down)} MW a minute."
            )
    return None


def draft_offer(
    in_force: Offer, old: Offer, lost: Curve, mw: Decimal, claimed: Decimal, capability: Decimal, most_steps: int
) -> Offer:
    """The offer in force with `mw` more at the lost unit's prices, kept within the limit and the unit's capability."""

    def moved_at(prices: list[Decimal]) -> Curve:
        pairs = []
        for price in prices:
            moved = mw if price >= min(lost[-1].price, prices[-1]) else min(mw, mw_at(lost, price))
            now = mw_at(in_force.curve, price)
            pairs.append(Pair(price, max(now, min(now + moved, mw_at(old.curve, price) + claimed, capability))))
        return _rising(pairs)

    own = {pair.price for pair in in_force.curve}
    borrowed = sorted({pair.price for pair in lost} - own)
    while len(curve := moved_at(sorted({*own, *borrowed}))) > most_steps and borrowed:
        # The cheapest borrowed step folds into the next one up, or into the last. Either keeps within the limit.
        borrowed.pop(0)
    ramps = in_force.ramp_rates
    if ramps and ramps[-1].mw < last_mw(curve):
        ramps = (*ramps[:-1], replace(ramps[-1], mw=last_mw(curve)))
    return replace(in_force, curve=curve, ramp_rates=ramps)


def _rising(pairs: list[Pair]) -> Curve:
    kept: list[Pair] = []
    for pair in pairs:
        if pair.mw > last_mw(kept):
            kept.append(pair)
    return tuple(kept)
