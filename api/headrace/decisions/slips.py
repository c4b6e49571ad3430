"""Whether an hour looks mistyped, beside what the desk itself offered before."""

from collections.abc import Collection, Iterable
from decimal import Decimal

from headrace.decisions.proposals import ProposedHour
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules import warnings
from headrace.rules.clock import DAY, Hour
from headrace.rules.hours import Slot
from headrace.rules.offers import NO_OFFER, Offer
from headrace.rules.rulebook import Rulebook


class SlipCheck:
    """Hours in `following_own` move, withdraw or put back MW."""

    def __init__(self, snapshot: BookSnapshot, following_own: Collection[Slot], rulebook: Rulebook) -> None:
        self._snapshot = snapshot
        self._following_own = following_own
        self._rulebook = rulebook
        lost_curves = snapshot.site.lost_curves.values() if snapshot.site else ()
        self._lost_prices = {pair.price for curve in lost_curves for pair in curve}

    def signs(self, proposed: ProposedHour) -> Iterable[tuple[str, str]]:
        slot = proposed.slot
        if slot in self._following_own and self._has_no_new_price(proposed):
            return ()
        day_before = Hour.of(proposed.hour.date - DAY, proposed.hour.hour_ending)
        offered_then = self._own_offer(Slot(slot.resource_id, slot.product, day_before.starts_at))
        return warnings.unusual(proposed.offer, offered_then, self._own_offer(slot), self._rulebook)

    def _has_no_new_price(self, hour: ProposedHour) -> bool:
        """True of every draft and step of the server's. A flagged offer typed by hand can still hold a slip."""
        earlier = (*self._own_offer(hour.slot).curve, *self._in_force(hour.slot).curve)
        known: set[Decimal] = self._lost_prices.union(pair.price for pair in earlier)
        return all(pair.price in known for pair in hour.offer.curve)

    def _own_offer(self, slot: Slot) -> Offer:
        snapshot = self._snapshot
        if snapshot.site and slot in snapshot.site.book:
            return snapshot.site.book[slot].own
        if slot in snapshot.closed_and_marked:
            return snapshot.own_offers.get(slot, NO_OFFER)
        return self._in_force(slot)

    def _in_force(self, slot: Slot) -> Offer:
        entry = self._snapshot.hours.get(slot)
        return entry.in_force if entry else NO_OFFER
