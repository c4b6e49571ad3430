"""How a lost unit's cover stands as a whole, and the hours that this is read over."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from headrace.rules.amounts import ZERO
from headrace.rules.clock import HOUR, Hour
from headrace.rules.cover.count import count_of
from headrace.rules.cover.marks import Mark
from headrace.rules.hours import Slot
from headrace.rules.outages import Outage
from headrace.rules.site import Site


class CoverState(StrEnum):
    UNCOVERED = "uncovered"
    PARTLY_COVERED = "partly_covered"
    COVERED = "covered"
    OVER_COVERED = "over_covered"
    DONE = "done"


class CoverStanding(NamedTuple):
    state: CoverState
    covered_until: datetime | None = None


def concerns(mark: Mark | None, slot: Slot, lost_id: str) -> bool:
    """Whether a version holds this unit's MW, or withdraws them."""
    if mark is None:
        return False
    withdraws = mark.withdrawn and slot.resource_id == lost_id
    return withdraws or any(holding.lost_resource_id == lost_id for holding in mark.holdings)


def slots_to_put_back(site: Site, lost_id: str) -> list[Slot]:
    """The hours to come that hold the unit's moved or withdrawn MW."""
    moved = [slot for slot, held in site.holdings.items() if lost_id in held]
    withdrawn = [slot for slot, hour in site.book.items() if slot.resource_id == lost_id and hour.withdrawn]
    return [slot for slot in moved + withdrawn if slot.starts_at >= site.first_hour]


def horizon(site: Site, lost_id: str, until: datetime | None = None) -> datetime:
    """The end of the hours that matter: the expected end, and on over any hour that has yet to be put back."""
    ends = [until or site.default_until(outage) for outage in site.open_reports.get(lost_id, ()) if not outage.ended_at]
    end = max(ends, default=site.now)
    last = max((slot.starts_at for slot in slots_to_put_back(site, lost_id)), default=None)
    return last + HOUR if last and last >= end else end


def is_short(site: Site, lost_id: str, end: datetime) -> bool:
    """MW are lost only in hours that can no longer be offered, so a bare call is all that can cover them."""
    closed = (Hour.containing(site.now).starts_at, site.first_hour - HOUR)
    return (
        end > site.now
        and not any(count_of(site, lost_id, start).lost_mw for start in site.hours_until(end))
        and any(count_of(site, lost_id, start).lost_mw for start in closed)
    )


def unit_standing(site: Site, lost_id: str, until: datetime | None = None) -> CoverStanding:
    """Over all of the unit's open reports."""
    reports = [outage for outage in site.open_reports.get(lost_id, ()) if not outage.ended_at]
    if not reports:
        waits = any(hour.waiting and concerns(hour.waiting.mark, slot, lost_id) for slot, hour in site.book.items())
        return CoverStanding(CoverState.OVER_COVERED if waits or slots_to_put_back(site, lost_id) else CoverState.DONE)

    end = horizon(site, lost_id, until)
    # A unit that was only carrying another's MW is as covered as that one is.
    carried = [id for outage in reports for id in outage.carried_mw if id in site.open_reports]
    own = any(outage.own_lost_mw for outage in reports)
    counted_id = lost_id if own or not carried else carried[0]
    standing = _by_hours(site, counted_id, horizon(site, counted_id, until) if counted_id != lost_id else end)
    for slot in slots_to_put_back(site, lost_id):
        count = count_of(site, lost_id, slot.starts_at, slot.product)
        if count.moved_mw > count.lost_mw:
            return standing._replace(state=CoverState.OVER_COVERED)
    return standing


def _by_hours(site: Site, lost_id: str, end: datetime) -> CoverStanding:
    if is_short(site, lost_id, end):
        return _by_claims(site, lost_id)
    counts = {start: count for start in site.hours_until(end) if (count := count_of(site, lost_id, start)).lost_mw}
    covered_until = None
    for start, count in counts.items():
        if not count.covered_mw:
            break
        covered_until = start + HOUR
    if all(count.covered_mw == count.lost_mw for count in counts.values()):
        return CoverStanding(CoverState.COVERED, covered_until)
    some = any(count.covered_mw for count in counts.values())
    return CoverStanding(CoverState.PARTLY_COVERED if some else CoverState.UNCOVERED, covered_until)


def _by_claims(site: Site, lost_id: str) -> CoverStanding:
    count = count_of(site, lost_id, site.first_hour - HOUR)
    if not count.lost_mw:
        count = count_of(site, lost_id, Hour.containing(site.now).starts_at)
    calls = [call for call in site.live_calls if lost_id in site.parts(call)]
    mw = max(sum((site.parts(call)[lost_id] for call in calls), ZERO), count.moved_mw)
    if not mw:
        return CoverStanding(CoverState.UNCOVERED)
    covered_until = max((call.until for call in calls), default=site.first_hour)
    return CoverStanding(CoverState.COVERED if mw >= count.lost_mw else CoverState.PARTLY_COVERED, covered_until)


def report_standing(site: Site, outage: Outage) -> CoverStanding:
    """One report's, for a list. Once another has taken its place, what is left to do is the other's."""
    ended = outage.ended_at is not None if outage.forced else outage.over_by(site.now)
    if not outage.forced:
        return CoverStanding(CoverState.DONE if ended else CoverState.COVERED)
    succeeded = any(not other.ended_at for other in site.open_reports.get(outage.resource_id, ()))
    if ended and (succeeded or outage.cover_state == CoverState.DONE):
        return CoverStanding(CoverState.DONE)
    return unit_standing(site, outage.resource_id)


def changed_standings(before: Site, after: Site) -> dict[str, CoverStanding]:
    """By outage id: those that a request has changed, or that the clock has since the feed last told of them."""
    changed = {}
    for outage in after.outages.values():
        if outage.forced and outage.cover_state != CoverState.DONE:
            standing = report_standing(after, outage)
            was = before.outages.get(outage.id)
            if standing.state != outage.cover_state or (was and standing.state != report_standing(before, was).state):
                changed[outage.id] = standing
    return changed
