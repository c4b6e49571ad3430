"""Putting an outage report right, and what that does to the unit's other reports."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules.amounts import show
from headrace.rules.clock import show_time
from headrace.rules.faults import Fault, Refused, WrongState
from headrace.rules.outages import Outage, least_available, overlapping


def check_new_start(before: Outage, after: Outage) -> None:
    start = show_time(before.started_at)
    if after.started_at > before.started_at:
        detail = f"The start can only move earlier than {start}. To put it later, retract this report and make another."
        raise Refused(Fault("start_not_earlier", detail, "/started_at"))
    if after.started_at < before.started_at and before.claimed:
        detail = f"MW have been claimed on this outage, so its start stays {start}."
        raise WrongState(Fault("start_fixed", detail, "/started_at"))


def easing_faults(before: Outage, after: Outage) -> Iterator[Fault]:
    if after.available_mw < before.available_mw:
        detail = (
            f"A de-rate can only ease, from {show(before.available_mw)} MW up. "
            "For a deeper one, make a new report: it has a deadline of its own."
        )
        yield Fault("invalid_available_mw", detail, "/available_mw")


def with_ceiling(outage: Outage, earlier: Sequence[Outage]) -> Outage:
    return replace(outage, ceiling_mw=least_available(overlapping(outage, earlier)))


def take_over(before: Outage, regained_mw: Decimal, others: Sequence[Outage]) -> list[Outage]:
    """The other open reports that lose more, once `before` no longer accounts for output up to `regained_mw`."""
    if not before.forced:
        return []
    changed = []
    ceiling = regained_mw
    for other in sorted((each for each in others if each.forced), key=lambda each: each.available_mw, reverse=True):
        parts = (band.within(other.available_mw, ceiling) for band in before.output_bands)
        if taken := tuple(band for band in parts if band.mw):
            changed.append(replace(other, taken_over=other.taken_over + taken))
        ceiling = min(ceiling, other.available_mw)
    return changed


def as_if_never_made(retracted: Outage, reports: Sequence[Outage]) -> list[Outage]:
    """The unit's other reports that change once this one is taken back. `reports` come in the order they were made."""
    standing = [report for report in reports if report.id != retracted.id]
    changed = []
    for place, report in enumerate(standing):
        freed = replace(report, taken_over=tuple(band for band in report.taken_over if band.outage_id != retracted.id))
        if report.id > retracted.id and overlapping(report, [retracted]):
            freed = with_ceiling(freed, standing[:place])
            # Its own slice may now reach into one that it had taken over from elsewhere.
            reach = min(freed.dispatch_mw, freed.dispatch_mw if freed.ceiling_mw is None else freed.ceiling_mw)
            freed = replace(freed, taken_over=tuple(band.within(reach, band.high_mw) for band in freed.taken_over))
        if freed != report:
            changed.append(freed)
    return changed
