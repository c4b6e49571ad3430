"""How far a replacement lets a unit's offer move with no approval, and whose MW the offer then holds."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.amounts import ZERO, show, show_price
from headrace.rules.cover.count import Count, count_cover
from headrace.rules.cover.curves import gain, side_by_side
from headrace.rules.cover.draft import cut_offer
from headrace.rules.cover.marks import Holding, Mark, MarkedHour, OfferKind
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product, RampSet, StartUp
from headrace.rules.outages import Outage
from headrace.rules.site import Site

MINUTES_IN_AN_HOUR = 60


class Flag(Struct, frozen=True, kw_only=True):
    """What a submission flagged as a replacement asks for. A late one has made no call, and has no claims."""

    resource_id: str
    outage: Outage
    until: datetime
    late: bool
    # The call, or for a late flag the submission.
    called_at: datetime
    call_id: str

    def reaches(self, slot: Slot) -> bool:
        return slot.resource_id == self.resource_id and slot.starts_at < self.until

    @property
    def lost_ids(self) -> list[str]:
        """The units whose MW the outage lost."""
        carried = list(self.outage.carried_mw)
        return [self.outage.resource_id, *carried] if self.outage.own_lost_mw or not carried else carried


class Measurement(Struct, frozen=True):
    """A flagged hour, measured: the mark that it would bear, and why it is past the limit, if it is."""

    mark: Mark
    past: str | None
    # An open hour that only gives MW back, or undoes a withdrawal, stays a replacement offer though it is past.
    stays_cover: bool


def measure(site: Site, flag: Flag, slot: Slot, offer: Offer) -> Measurement:
    """`site` has the flag's call in it already."""
    hour = site.hour(slot.resource_id, slot.starts_at, slot.product)
    counts = {lost_id: Count() for lost_id in flag.lost_ids} | count_cover(site, slot.starts_at, slot.product)
    allowed = _allowances(site, flag, slot, counts)
    held = _attribute(gain(offer.curve, hour.own.curve), flag, counts, allowed)
    mark = Mark(OfferKind.REPLACEMENT, _holdings(site, flag, slot, held), hour.withdrawn and offer.mw < hour.own.mw)

    product = Product(slot.product)
    allowed_mw = sum(allowed.values(), ZERO)
    past_own = past_limit(offer, hour.own, hour.in_force, product, allowed_mw)
    past_curve = past_own
    if hour.withdrawn:
        past_curve = past_limit(offer, cut_offer(hour.own, hour.in_force.mw), hour.in_force, product, allowed_mw)
    past_slice = _past_slice(flag, counts, held) or _cheapens_excess(flag, counts, held, offer, hour.in_force)

    before = {lost_id: count.share(flag.resource_id) for lost_id, count in counts.items()}
    gives_back = sum(held.values(), ZERO) < sum((share.moved_mw for share in before.values()), ZERO)
    within_kept = all(mw <= before[lost_id].kept_mw for lost_id, mw in held.items())
    stays_cover = not (past_own and past_curve) and (not past_slice or (gives_back and within_kept))
    return Measurement(mark, " ".join(filter(None, (past_curve, past_slice))) or None, stays_cover)


def _allowances(site: Site, flag: Flag, slot: Slot, counts: dict[str, Count]) -> dict[str, Decimal]:
    """The most that the unit may hold for each lost unit, by its claims alone. What it holds counts as claimed."""
    allowed = {}
    for lost_id, count in counts.items():
        share = count.share(flag.resource_id)
        allowed[lost_id] = max(site.claimed_mw(flag.resource_id, lost_id, slot.starts_at), share.moved_mw)
        if share.kept_mw and lost_id not in flag.lost_ids:
            allowed[lost_id] = max(allowed[lost_id], share.covered_mw)
    if flag.late:
        due_mw = sum((count.share(flag.resource_id).due_mw for count in counts.values()), ZERO)
        room_mw = site.capability(flag.resource_id) - site.base(flag.resource_id, flag.outage) - due_mw
        for lost_id in flag.lost_ids:
            share = counts[lost_id].share(flag.resource_id)
            lost_mw = flag.outage.carried_mw.get(lost_id, counts[lost_id].limit_mw)
            more_mw = max(min(room_mw, lost_mw - share.due_mw), ZERO)
            allowed[lost_id] = max(allowed[lost_id], share.due_mw + more_mw)
            room_mw -= more_mw
    return allowed


def _attribute(
    gained_mw: Decimal, flag: Flag, counts: dict[str, Count], allowed: dict[str, Decimal]
) -> dict[str, Decimal]:
    """Whose MW the gain is."""
    flagged_id, *carried_ids = flag.lost_ids
    other_ids = [*carried_ids, *(lost_id for lost_id in counts if lost_id not in flag.lost_ids)]
    shares = {lost_id: count.share(flag.resource_id) for lost_id, count in counts.items()}
    room = {lost_id: min(allowed[lost_id], count.left_for(flag.resource_id)) for lost_id, count in counts.items()}
    turns = [
        # It keeps what it held for other units, so far as that is still lost.
        *((lost_id, shares[lost_id].kept_mw) for lost_id in other_ids),
        # A gain goes first to the unit flagged, then to its other claims.
        *((lost_id, room[lost_id]) for lost_id in (flagged_id, *other_ids)),
        # MW that it has yet to give back stay whose they were, and any more are past the limit.
        *((lost_id, shares[lost_id].moved_mw) for lost_id in other_ids),
        (flagged_id, gained_mw),
    ]
    held = dict.fromkeys((flagged_id, *other_ids), ZERO)
    for lost_id, most_mw in turns:
        mw = max(min(most_mw - held[lost_id], gained_mw), ZERO)
        held[lost_id] += mw
        gained_mw -= mw
    return {lost_id: mw for lost_id, mw in held.items() if mw} or {flagged_id: ZERO}


def _holdings(site: Site, flag: Flag, slot: Slot, held: dict[str, Decimal]) -> tuple[Holding, ...]:
    before = site.holdings.get(slot, {})
    holdings = []
    for lost_id, mw in held.items():
        call = next((call for call in site.claims_of(flag.resource_id) if lost_id in site.parts(call)), None)
        new = Holding(
            lost_resource_id=lost_id,
            mw=mw,
            base_mw=site.base(flag.resource_id, flag.outage),
            called_at=call.called_at if call else flag.called_at,
            call_id=call.id if call else flag.call_id,
        )
        holdings.append(replace(before[lost_id], mw=mw) if lost_id in before else new)
    return tuple(holdings)


def _past_slice(flag: Flag, counts: dict[str, Count], held: dict[str, Decimal]) -> str | None:
    for lost_id, mw in held.items():
        count = counts[lost_id]
        moved_mw = count.share(flag.resource_id).moved_mw
        untouched = lost_id not in flag.lost_ids and mw <= moved_mw
        if not mw or untouched or mw <= count.left_for(flag.resource_id):
            continue
        holders = [
            f"{sister_id} holds {show(share.moved_mw)} MW"
            for sister_id, share in count.shares.items()
            if share.moved_mw and sister_id != flag.resource_id
        ]
        of_which = f", of which {' and '.join(holders)}" if holders else ""
        return f"This moves {show(mw)} MW, but {lost_id} has lost {show(count.limit_mw)} MW in this hour{of_which}."
    return None


def _cheapens_excess(
    flag: Flag, counts: dict[str, Count], held: dict[str, Decimal], offer: Offer, in_force: Offer
) -> str | None:
    """MW held for a unit that no longer lacks them may stay as they are, but are no licence to offer anew."""
    excess = {}
    for lost_id, mw in held.items():
        if (over_mw := mw - max(counts[lost_id].left_for(flag.resource_id), ZERO)) > 0:
            excess[lost_id] = over_mw
    excess_mw = sum(excess.values(), ZERO)
    if not excess or gain(offer.curve, in_force.curve) <= sum(held.values(), ZERO) - excess_mw:
        return None
    return (
        f"This makes {show(excess_mw)} MW cheaper that were moved for {' and '.join(excess)}, and are no longer lost."
    )


def withdrawal_mark(hour: MarkedHour, offer: Offer) -> Mark:
    """It keeps the holdings of the offer that it cuts: one that waits, which it will supersede, or the one in force."""
    cut = hour.with_version(hour.waiting.offer, hour.waiting.mark) if hour.waiting else hour
    holdings = tuple((cut.holdings() or hour.holdings()).values())
    moves_mw = gain(offer.curve, hour.own.curve) > 0
    return Mark(OfferKind.WITHDRAWAL, holdings if moves_mw else (), withdrawn=True)


def past_limit(new: Offer, old: Offer, in_force: Offer, product: Product, claimed: Decimal) -> str | None:
    """Why the offer strays further from `old` than the MW claimed allow, or None."""
    return (
        _past_claim(new, old, product, claimed)
        or _past_hourly_limits(new, old, claimed)
        or _dearer_commitment(new, old)
        or _slower_ramp(new, in_force)
    )


def _past_claim(new: Offer, old: Offer, product: Product, claimed: Decimal) -> str | None:
    least = ZERO if product is Product.ENERGY else -claimed
    changes = [(new_mw - old_mw, price) for price, new_mw, old_mw in side_by_side(new.curve, old.curve)]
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
    return None


def _past_hourly_limits(new: Offer, old: Offer, claimed: Decimal) -> str | None:
    for name, now, before in (
        ("Must-run", new.hourly_must_run_mw or ZERO, old.hourly_must_run_mw or ZERO),
        ("The minimum hourly output", new.min_hourly_output_mw or ZERO, old.min_hourly_output_mw or ZERO),
    ):
        if now < before:
            return f"{name} falls from {show(before)} to {show(now)} MW, which a replacement may not do."
        if (over := now - before - claimed) > 0:
            return f"{name} rises by {show(over)} MW more than the {show(claimed)} MW being replaced."
    return None


def _dearer_commitment(new: Offer, old: Offer) -> str | None:
    starts = new.start_up or StartUp()
    starts_before = old.start_up or StartUp()
    for name, now, before in (
        ("A hot start", starts.hot or ZERO, starts_before.hot or ZERO),
        ("A warm start", starts.warm or ZERO, starts_before.warm or ZERO),
        ("A cold start", starts.cold or ZERO, starts_before.cold or ZERO),
        ("Speed-no-load", new.speed_no_load or ZERO, old.speed_no_load or ZERO),
    ):
        if now > before:
            return f"{name} rises from {show_price(before)} to {show_price(now)}, which a replacement may not do."
    return None


def _slower_ramp(new: Offer, in_force: Offer) -> str | None:
    if not in_force.ramp_rates:
        return _slow_new_ramp(new.ramp_rates, new.mw)
    if not new.ramp_rates:
        return "A replacement cannot clear the ramp rates in force."
    for mw in sorted({ramp.mw for ramp in (*new.ramp_rates, *in_force.ramp_rates)}):
        now = next((ramp for ramp in new.ramp_rates if ramp.mw >= mw), None)
        before = next((ramp for ramp in in_force.ramp_rates if ramp.mw >= mw), None)
        if now and before and (now.up < before.up or now.down < before.down):
            return (
                f"At {show(mw)} MW the ramp rates fall from {show(before.up)} up and {show(before.down)} down "
                f"to {show(now.up)} and {show(now.down)} MW a minute."
            )
    return None


def _slow_new_ramp(ramp_rates: Sequence[RampSet], offered_mw: Decimal) -> str | None:
    minutes_up = minutes_down = Fraction(0)
    floor = ZERO
    for ramp in ramp_rates:
        band_mw = Fraction(max(min(ramp.mw, offered_mw) - floor, ZERO))
        minutes_up += band_mw / Fraction(ramp.up)
        minutes_down += band_mw / Fraction(ramp.down)
        floor = ramp.mw
    if max(minutes_up, minutes_down) > MINUTES_IN_AN_HOUR:
        return (
            f"No ramp rates were in force, and these would not let the unit cross its {show(offered_mw)} MW in an hour."
        )
    return None
