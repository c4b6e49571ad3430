"""The count of lost, moved and covered MW, by lost unit and hour. The limit, the drafts and every view read it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from msgspec import Struct

from headrace.rules.amounts import ZERO
from headrace.rules.clock import Hour
from headrace.rules.cover.curves import Block, between, blocks_of, total_mw, without
from headrace.rules.cover.draft import covers, draft_curve
from headrace.rules.hours import Slot
from headrace.rules.offers import Product, last_mw
from headrace.rules.outages import Band, Outage
from headrace.rules.replacement import able_sisters, is_late
from headrace.rules.site import Site

# Lost MW that neither unit's offers put a price on. They can be counted, but not drafted.
UNPRICED = Decimal("Infinity")


class Share(Struct):
    """One sister's part of one lost unit's hour."""

    # What its offer holds, and how much of that is still lost. Earlier calls keep theirs first.
    moved_mw: Decimal = ZERO
    kept_mw: Decimal = ZERO
    # What it keeps or claims, which is what it should offer, and the part of the lost slice that this is.
    due_mw: Decimal = ZERO
    blocks: list[Block] = []
    covered_mw: Decimal = ZERO


class Count(Struct):
    """One lost unit's hour."""

    # The lost slices of its open reports, and the same without those that are expected to be over by this hour.
    limit_mw: Decimal = ZERO
    lost_mw: Decimal = ZERO
    # By sister, first call first.
    shares: dict[str, Share] = {}
    # The part of the lost slice that is no sister's.
    free: list[Block] = []

    @property
    def moved_mw(self) -> Decimal:
        return sum((share.moved_mw for share in self.shares.values()), ZERO)

    @property
    def covered_mw(self) -> Decimal:
        return sum((share.covered_mw for share in self.shares.values()), ZERO)

    def share(self, resource_id: str) -> Share:
        return self.shares.get(resource_id) or Share()

    def left_for(self, resource_id: str) -> Decimal:
        """The limit, less what the other sisters hold. It is negative if they hold too much."""
        return self.limit_mw - self.moved_mw + self.share(resource_id).moved_mw


def count_cover(site: Site, starts_at: datetime, product: str = Product.ENERGY) -> dict[str, Count]:
    """By lost unit: each that has an open report, or whose MW are still held. Reserve is moved, but never covered."""
    if (starts_at, product) not in site.counts:
        counts = _lost_and_moved(site, starts_at, product)
        if product == Product.ENERGY:
            _add_claims(site, starts_at, counts)
            _hand_out_slices(site, starts_at, counts)
        site.counts[starts_at, product] = counts
    found: dict[str, Count] = site.counts[starts_at, product]
    return found


def count_of(site: Site, lost_id: str, starts_at: datetime, product: str = Product.ENERGY) -> Count:
    return count_cover(site, starts_at, product).get(lost_id) or Count()


def room_mw(site: Site, resource_id: str, counts: dict[str, Count], *also: Outage) -> Decimal:
    """What a sister could make in the hour, beyond its base and its shares."""
    due_mw = sum((count.share(resource_id).due_mw for count in counts.values()), ZERO)
    return max(site.capability(resource_id) - site.base(resource_id, *also) - due_mw, ZERO)


def priced(site: Site, resource_id: str, starts_at: datetime, blocks: list[Block]) -> list[Block]:
    """The blocks, with the sister's lowest price on any that the lost unit put none on."""
    own = site.hour(resource_id, starts_at).own.curve
    return [block._replace(price=own[0].price) if own and block.price == UNPRICED else block for block in blocks]


def lost_slice(site: Site, outage: Outage, starts_at: datetime) -> list[Block]:
    """From the bottom up, each MW at its price on the lost unit's own offer."""
    return [
        Block(block.price, block.mw, outage.id)
        for band in sorted(outage.bands, key=lambda each: each.low_mw)
        for block in _band_blocks(site, band, starts_at)
    ]


def _band_blocks(site: Site, band: Band, starts_at: datetime) -> list[Block]:
    curve = site.lost_curves.get((band.outage_id, starts_at), ())
    blocks = blocks_of(curve)
    offered_at_the_trip = (band.outage_id, Hour.containing(band.began_at).starts_at) in site.lost_curves
    if not offered_at_the_trip and last_mw(curve) < band.high_mw:
        # The book says nothing of this unit, so its end cuts nothing.
        blocks.append(Block(curve[-1].price if curve else UNPRICED, band.high_mw - last_mw(curve)))
    return between(blocks, band.low_mw, band.high_mw)


def _lost_and_moved(site: Site, starts_at: datetime, product: str) -> dict[str, Count]:
    counts: dict[str, Count] = {}
    for lost_id in site.open_reports.keys() | site.order_of_calls.keys():
        count = counts[lost_id] = Count()
        for outage in sorted(site.open_reports.get(lost_id, ()), key=lambda each: each.available_mw):
            blocks = [] if outage.over_by(starts_at) else lost_slice(site, outage, starts_at)
            count.limit_mw += total_mw(blocks)
            if not outage.expected_back_by(starts_at, site.now):
                count.free += blocks
        count.lost_mw = left = total_mw(count.free)
        for sister_id in site.order_of_calls.get(lost_id, ()):
            moved_mw = _held(site, Slot(sister_id, product, starts_at)).get(lost_id, ZERO)
            kept_mw = min(moved_mw, left)
            count.shares[sister_id] = Share(moved_mw=moved_mw, kept_mw=kept_mw, due_mw=kept_mw)
            left -= kept_mw
    return dict(sorted(counts.items()))


def _held(site: Site, slot: Slot) -> dict[str, Decimal]:
    """A sister that is out or de-rated holds only what it can still make above its base."""
    holdings = site.holdings.get(slot, {})
    available_mw = site.outage_leaves(slot.resource_id)
    if available_mw is None:
        return {lost_id: holding.mw for lost_id, holding in holdings.items()}
    left = max(available_mw - site.base(slot.resource_id), ZERO)
    held = {}
    for lost_id, holding in sorted(holdings.items(), key=lambda each: (each[1].called_at, each[1].call_id)):
        held[lost_id] = min(holding.mw, left)
        left -= held[lost_id]
    return held


def _add_claims(site: Site, starts_at: datetime, counts: dict[str, Count]) -> None:
    """Lost MW that no sister holds go to the claims, in the order of their calls."""
    for call in site.live_calls:
        for lost_id in site.parts(call):
            count = counts[lost_id]
            share = count.shares[call.resource_id]
            unmet_mw = site.claimed_mw(call.resource_id, lost_id, starts_at) - share.due_mw
            free_mw = count.lost_mw - sum((each.due_mw for each in count.shares.values()), ZERO)
            if unmet_mw > 0 and free_mw:
                share.due_mw += min(unmet_mw, free_mw, room_mw(site, call.resource_id, counts))


def _hand_out_slices(site: Site, starts_at: datetime, counts: dict[str, Count]) -> None:
    # What each sister has been found to offer, for the lost units before this one.
    offered: dict[str, list[Block]] = defaultdict(list)
    for lost_id, count in counts.items():
        for sister_id, share in count.shares.items():
            if share.due_mw:
                _hand_out(site, starts_at, count, sister_id, offered[sister_id])
        if count.free:
            _find_covered_unclaimed(site, starts_at, lost_id, counts, offered)


def _hand_out(site: Site, starts_at: datetime, count: Count, sister_id: str, offered: list[Block]) -> None:
    share = count.shares[sister_id]
    claimed_on = {call.outage_id for call in site.claims_of(sister_id)}
    free = sorted(count.free, key=lambda block: block.outage_id not in claimed_on)
    low = ZERO
    share.covered_mw = share.kept_mw
    # A sister that holds MW keeps the part of the slice that it has, though a sister before it may have dropped out.
    for start in _starts(free, share.due_mw) if share.kept_mw else [ZERO]:
        if _offers(site, starts_at, sister_id, offered + between(free, start, start + share.due_mw)):
            low = start
            share.covered_mw = share.due_mw
            break
    share.blocks = between(free, low, low + share.due_mw)
    offered += between(share.blocks, ZERO, share.covered_mw)
    reports = [block.outage_id for block in count.free]
    count.free = sorted(without(free, low, low + share.due_mw), key=lambda block: reports.index(block.outage_id))


def _starts(blocks: list[Block], mw: Decimal) -> Iterator[Decimal]:
    """Where in the blocks a share of so many MW might start, lowest first."""
    highest = total_mw(blocks) - mw
    start = ZERO
    for block in blocks:
        if start < highest:
            yield start
        start += block.mw
    yield highest


def late_sisters(site: Site, outage: Outage) -> list[str]:
    """In the order in which they take MW after the deadline: by their calls, then by how many they could take."""
    lost_mw = sum((each.own_lost_mw for each in site.open_reports[outage.resource_id]), ZERO)
    called = site.order_of_calls.get(outage.resource_id, [])

    def preference(resource_id: str) -> tuple[int, Decimal, bool]:
        place = called.index(resource_id) if resource_id in called else len(called)
        could_take = min(lost_mw, site.capability(resource_id) - site.base(resource_id, outage))
        return place, -could_take, site.has_outage_planned(resource_id, site.default_until(outage))

    return sorted((unit.id for unit in able_sisters(site, outage)), key=preference)


def _find_covered_unclaimed(
    site: Site, starts_at: datetime, lost_id: str, counts: dict[str, Count], offered: dict[str, list[Block]]
) -> None:
    """With no claim to say what a sister's share is, it is what the sister has room for, if it offers that already.

    The search stops at the first that does not and holds none, since that one's offer is the next to be drafted.
    """
    count = counts[lost_id]
    late = [outage for outage in site.open_reports[lost_id] if outage.own_lost_mw and is_late(site, outage)]
    holders = [id for id, share in count.shares.items() if share.kept_mw]
    unclaimed = [id for id in holders if not site.claimed_mw(id, lost_id, starts_at)]
    for sister_id in late_sisters(site, late[0]) if late else unclaimed:
        mw = min(total_mw(count.free), room_mw(site, sister_id, counts, *late))
        if not mw:
            continue
        blocks = between(count.free, ZERO, mw)
        share = count.share(sister_id)
        if share.covered_mw < share.due_mw:
            return
        if not _offers(site, starts_at, sister_id, offered[sister_id] + blocks):
            if share.kept_mw:
                continue
            return
        count.shares[sister_id] = share
        share.due_mw += mw
        share.covered_mw += mw
        share.blocks += blocks
        offered[sister_id] += blocks
        count.free = without(count.free, ZERO, mw)


def _offers(site: Site, starts_at: datetime, sister_id: str, blocks: list[Block]) -> bool:
    hour = site.hour(sister_id, starts_at)
    share = priced(site, sister_id, starts_at, blocks)
    base_mw = site.base(sister_id, *(site.outages[block.outage_id] for block in share))
    if covers(hour.in_force.curve, hour.own.curve, base_mw, share):
        return True
    # A draft that had to fold a step is as near as a full curve can come.
    most_steps = site.rulebook.max_energy_steps
    if len(hour.in_force.curve) < most_steps:
        return False
    return hour.in_force.curve == draft_curve(hour.own.curve, share, base_mw, site.capability(sister_id), most_steps)
