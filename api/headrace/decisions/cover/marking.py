"""Which kind of offer each hour of a submission is: the unit's own, a replacement offer or a withdrawal."""

from typing import NamedTuple

from headrace.rules.clock import Hour, Window, window
from headrace.rules.cover.limit import Flag, Measurement, measure, withdrawal_mark
from headrace.rules.cover.marks import EMPTY_HOUR, Mark
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer
from headrace.rules.site import Site


class Marking(NamedTuple):
    """The hour's mark, or None for an own offer; and, if the flag reaches it, how it stands against the limit."""

    mark: Mark | None
    limit: Measurement | None


def mark_hour(site: Site, slot: Slot, offer: Offer, flag: Flag | None, withdrawing_id: str | None) -> Marking:
    hour = site.book.get(slot, EMPTY_HOUR)
    limit = measure(site, flag, slot, offer) if flag and flag.reaches(slot) else None
    if offer == hour.own:
        return Marking(None, limit)
    moves_mw = limit is not None and any(holding.mw for holding in limit.mark.holdings)
    if slot.resource_id == withdrawing_id and not moves_mw:
        return Marking(withdrawal_mark(hour, offer), limit)
    if limit is None:
        return Marking(None, None)
    # Past the limit, a mandatory hour is a replacement offer if the operator approves it. An open one never is.
    mandatory = window(Hour.containing(slot.starts_at), site.now, site.rulebook) is Window.MANDATORY
    return Marking(limit.mark if limit.stays_cover or mandatory else None, limit)
