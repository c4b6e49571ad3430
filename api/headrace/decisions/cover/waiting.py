"""What the requests that wait for the operator mean for a plan."""

from msgspec import Struct

from headrace.rules.cover.marks import OfferKind, WaitingChange
from headrace.rules.cover.state import concerns
from headrace.rules.cover.wanted import holds_too_much, withdraws_too_much
from headrace.rules.hours import Slot
from headrace.rules.site import Site


class WaitingRequests(Struct):
    # The site as it will be once the wanted steps are approved.
    site: Site
    wanted: list[str] = []
    unwanted: dict[str, list[Slot]] = {}
    # Hours in which something else waits. A step there would supersede it.
    frozen: set[Slot] = set()


def sort_out(site: Site, resource_id: str, lost_ids: list[str]) -> WaitingRequests:
    """`lost_ids` are the units whose moved MW the plan is about, and `resource_id` the one whose withdrawal it is."""
    requests: dict[str, dict[Slot, WaitingChange]] = {}
    for slot, hour in site.book.items():
        if hour.waiting and slot.starts_at >= site.first_hour:
            requests.setdefault(hour.waiting.submission_id, {})[slot] = hour.waiting

    found = WaitingRequests(site)
    for id, changes in sorted(requests.items()):
        before = found.site
        if not _is_step(before, changes, lost_ids):
            found.frozen.update(changes)
            if any(concerns(change.mark, slot, resource_id) for slot, change in changes.items()):
                found.wanted.append(id)
            continue
        after = before.with_hours(
            {slot: before.book[slot].with_version(change.offer, change.mark) for slot, change in changes.items()}
        )
        if any(_is_unwanted(before, after, slot, change, lost_ids) for slot, change in changes.items()):
            found.unwanted[id] = list(changes)
        else:
            found.wanted.append(id)
            found.site = after
    return found


def _is_step(site: Site, changes: dict[Slot, WaitingChange], lost_ids: list[str]) -> bool:
    """Taking a request back takes all its hours, so one that holds any offer of the desk's own is left to the desk."""
    for slot, change in changes.items():
        if len(changes) < change.hours_waiting or (change.mark is None and change.offer != site.book[slot].own):
            return False
    return any(
        concerns(mark, slot, lost_id)
        for slot, change in changes.items()
        for mark in (change.mark, site.book[slot].mark)
        for lost_id in lost_ids
    )


def _is_unwanted(before: Site, after: Site, slot: Slot, change: WaitingChange, lost_ids: list[str]) -> bool:
    if change.mark is None:
        return not (holds_too_much(before, slot, before.order_of_calls) or withdraws_too_much(before, slot))
    if change.mark.kind is OfferKind.REPLACEMENT and before.outage_leaves(slot.resource_id) == 0:
        return True
    withdraws = change.mark.kind is OfferKind.WITHDRAWAL or slot.resource_id in lost_ids
    return holds_too_much(after, slot, lost_ids) or (withdraws and withdraws_too_much(after, slot))
