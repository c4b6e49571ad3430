"""What an hour of the book should hold, given the count: the offers that drafts and steps are made of."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules.amounts import ZERO
from headrace.rules.clock import Hour
from headrace.rules.cover.count import UNPRICED, count_cover, count_of, priced
from headrace.rules.cover.curves import Block, between
from headrace.rules.cover.draft import cut_offer, draft_curve, gaining_at_most, with_curve
from headrace.rules.cover.marks import EMPTY_HOUR
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.site import Site


def holds_too_much(site: Site, slot: Slot, lost_ids: Collection[str]) -> bool:
    """Whether the hour holds MW of these units that are no longer lost."""
    for lost_id in site.holdings.get(slot, {}).keys() & lost_ids:
        count = count_of(site, lost_id, slot.starts_at, slot.product)
        share = count.share(slot.resource_id)
        if not count.lost_mw or share.moved_mw > share.kept_mw:
            return True
    return False


def withdraws_too_much(site: Site, slot: Slot) -> bool:
    hour = site.book.get(slot, EMPTY_HOUR)
    available_mw = site.available_in(slot.resource_id, slot.starts_at)
    return hour.withdrawn and (available_mw is None or hour.in_force.mw < min(available_mw, hour.own.mw))


def withdrawn_offer(site: Site, slot: Slot) -> Offer:
    return _within_outages(site, slot, site.book[slot].in_force)


def own_offer(site: Site, slot: Slot) -> Offer:
    """The own offer, and no more of it than a withdrawal in force should leave."""
    hour = site.book[slot]
    return _within_outages(site, slot, hour.own) if hour.withdrawn else hour.own


def restored_offer(site: Site, slot: Slot) -> Offer:
    """The own offer, with what the unit holds of MW that are still lost."""
    hour = site.book[slot]
    if slot.product == Product.ENERGY:
        share = _kept_blocks(site, slot, ())
        return (share and _drafted(site, slot, hour.own, share)) or own_offer(site, slot)
    counts = count_cover(site, slot.starts_at, slot.product).values()
    if not (kept_mw := sum((count.share(slot.resource_id).kept_mw for count in counts), ZERO)):
        return own_offer(site, slot)
    return gaining_at_most(hour.in_force, hour.own, kept_mw)


def covering_offer(site: Site, slot: Slot, lost_ids: Collection[str], more: Sequence[Block] = ()) -> Offer | None:
    """The sister's energy offer with its whole share of these units' MW, and `more`. None if they have no price."""
    hour = site.book.get(slot, EMPTY_HOUR)
    terms = replace(
        hour.own,
        hourly_must_run_mw=_higher(hour.own.hourly_must_run_mw, hour.in_force.hourly_must_run_mw),
        min_hourly_output_mw=_higher(hour.own.min_hourly_output_mw, hour.in_force.min_hourly_output_mw),
    )
    share = _kept_blocks(site, slot, lost_ids)
    for lost_id in lost_ids:
        share += count_of(site, lost_id, slot.starts_at).share(slot.resource_id).blocks
    return _drafted(site, slot, terms, [*share, *more])


def _higher(first: Decimal | None, second: Decimal | None) -> Decimal | None:
    return max(first or ZERO, second or ZERO) or None


def _kept_blocks(site: Site, slot: Slot, apart_from: Collection[str]) -> list[Block]:
    blocks = []
    for lost_id, count in count_cover(site, slot.starts_at).items():
        share = count.share(slot.resource_id)
        if share.kept_mw and lost_id not in apart_from:
            blocks += between(share.blocks, ZERO, share.covered_mw)
    return blocks


def _drafted(site: Site, slot: Slot, terms: Offer, share: list[Block]) -> Offer | None:
    resource_id = slot.resource_id
    hour = site.book.get(slot, EMPTY_HOUR)
    share = priced(site, resource_id, slot.starts_at, share)
    if any(block.price == UNPRICED for block in share):
        return None
    base_mw = site.base(resource_id, *(site.outages[block.outage_id] for block in share))
    curve = draft_curve(hour.own.curve, share, base_mw, site.capability(resource_id), site.rulebook.max_energy_steps)
    # Ramp rates in force may not fall under cover, even back to the own offer's.
    offer = with_curve(replace(terms, ramp_rates=hour.in_force.ramp_rates or terms.ramp_rates), curve)
    return _within_outages(site, slot, offer) if hour.withdrawn else offer


def _within_outages(site: Site, slot: Slot, offer: Offer) -> Offer:
    available_mw = site.available_in(slot.resource_id, slot.starts_at)
    if available_mw is None:
        return offer
    regions = site.forbidden_regions.get((slot.resource_id, Hour.containing(slot.starts_at).date), ())
    return cut_offer(offer, available_mw, regions)
