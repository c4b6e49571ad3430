"""What a desk should know about a unit's cover that its hours and steps do not show."""

from collections.abc import Collection, Iterator

from headrace.rules.amounts import show
from headrace.rules.clock import Hour, show_time
from headrace.rules.cover.count import count_of
from headrace.rules.cover.state import slots_to_put_back
from headrace.rules.faults import Fault
from headrace.rules.outages import stale_dispatch
from headrace.rules.replacement import nothing_lost
from headrace.rules.site import Site


def cover_warnings(site: Site, resource_id: str, planned_for: Collection[str]) -> Iterator[Fault]:
    """`planned_for` are the lost units whose steps the view has."""
    reports = site.open_reports.get(resource_id, [])
    for report in reports:
        yield from stale_dispatch(report, site.rulebook)
        for lost_id, mw in report.carried_mw.items():
            detail = f"{show(mw)} MW of what {resource_id} lost were {lost_id}'s, and show in the hours of its cover."
            yield Fault("see_other_outage", detail)
    if reports and not any(report.lost_mw for report in reports):
        yield from nothing_lost(reports[0], site.now, "")
    yield from _planned_outages(site, resource_id)
    for lost_id in sorted(_held_twice(site, resource_id).difference(planned_for)):
        detail = f"{resource_id} holds MW for {lost_id}, and more are moved than that unit has lost. See its cover."
        yield Fault("see_other_outage", detail)


def _planned_outages(site: Site, lost_id: str) -> Iterator[Fault]:
    """A sister holds its MW until its planned outage begins, so the hours read as covered until then."""
    for outage in site.outages.values():
        if outage.forced or outage.started_at <= site.now:
            continue
        held = (slot for slot in slots_to_put_back(site, lost_id) if slot.resource_id == outage.resource_id != lost_id)
        if any(outage.touches(Hour.containing(slot.starts_at), site.now) for slot in held):
            detail = (
                f"{outage.resource_id} covers hours of its own outage, planned from {show_time(outage.started_at)}. "
                "Ask for the steps again once that has begun."
            )
            yield Fault("exceeds_available_mw", detail)


def _held_twice(site: Site, resource_id: str) -> set[str]:
    """The lost units that this one holds MW for, in hours that move too many."""
    return {
        lost_id
        for slot, held in site.holdings.items()
        if slot.resource_id == resource_id and slot.starts_at >= site.first_hour
        for lost_id in held
        if (count := count_of(site, lost_id, slot.starts_at, slot.product)).moved_mw > count.lost_mw
    }
