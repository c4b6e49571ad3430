"""What the book records of an hour beside its terms: its kind, and whose MW it holds."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.amounts import ZERO
from headrace.rules.cover.curves import gain
from headrace.rules.offers import NO_OFFER, Offer


class OfferKind(StrEnum):
    OWN = "own"
    REPLACEMENT = "replacement"
    WITHDRAWAL = "withdrawal"


class Holding(Struct, frozen=True, kw_only=True):
    """MW of one lost unit that a sister's hour holds. With 0 MW, it says whose return should put the hour back."""

    lost_resource_id: str
    mw: Decimal
    base_mw: Decimal
    # Its place in the order of calls. A late flag makes no call, and gives its submission's stamp and id.
    called_at: datetime
    call_id: str


class Mark(Struct, frozen=True, omit_defaults=True):
    """Sets a version apart from the unit's own offers, which have none."""

    kind: OfferKind
    holdings: tuple[Holding, ...] = ()
    # The curve is cut short for the unit's own outage. A replacement offer can be, too.
    withdrawn: bool = False


class WaitingChange(Struct, frozen=True):
    submission_id: str
    offer: Offer
    mark: Mark | None = None
    # How many of its submission's hours wait, here or anywhere. They can only be withdrawn together.
    hours_waiting: int = 1


class MarkedHour(Struct, frozen=True):
    """One product and hour of a unit: the offer in force, the own offer beneath it, and any change that waits."""

    in_force: Offer = NO_OFFER
    own: Offer = NO_OFFER
    mark: Mark | None = None
    waiting: WaitingChange | None = None

    @property
    def withdrawn(self) -> bool:
        return self.mark is not None and self.mark.withdrawn

    def holdings(self) -> dict[str, Holding]:
        """By lost unit. The curves say how many MW are moved; the mark only says whose they are."""
        if self.mark is None or not self.mark.holdings:
            return {}
        first, *others = self.mark.holdings
        left = gain(self.in_force.curve, self.own.curve)
        # A standing offer can change beneath a replacement. The first holding takes any MW that this adds.
        first = replace(first, mw=max(first.mw, left - sum((holding.mw for holding in others), ZERO)))
        held = {}
        # An offer that has been cut keeps the earliest calls' MW.
        for holding in sorted((first, *others), key=lambda each: (each.called_at, each.call_id)):
            if mw := min(holding.mw, left):
                held[holding.lost_resource_id] = replace(holding, mw=mw)
                left -= mw
        return held or {first.lost_resource_id: replace(first, mw=ZERO)}

    def with_version(self, offer: Offer, mark: Mark | None) -> "MarkedHour":
        return MarkedHour(offer, self.own if mark else offer, mark)


EMPTY_HOUR = MarkedHour()
