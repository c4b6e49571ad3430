"""Submissions, replacements and outages as text, with the exit code that each one's state calls for."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from headrace.cli.common.remote import Exit
from headrace.cli.views.days import forebay_of, print_day_changes
from headrace.cli.views.offers import print_changes, runs, unit_of
from headrace.cli.views.summaries import MOST_LINES, counted, show_dates, show_units
from headrace.cli.views.terminal import (
    colour_of,
    print_faults,
    print_table,
    print_warnings,
    say,
    show_instant,
    show_status,
    suggest,
)
from headrace.rules.amounts import show
from headrace.rules.clock import Hour, show_hours
from headrace.rules.constraints import ConstraintStatus
from headrace.rules.forebays import Forebay
from headrace.rules.outages import OutageKind
from headrace.rules.statuses import HourStatus, SubmissionStatus
from headrace.wire.outages import OutageStatus
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import DailyResult, ForebayResult, HourResult, Reason, Submission

MOST_OF_ONE_TROUBLE = 5
_DAILY = "daily"
_QUIET = (HourStatus.ACCEPTED, HourStatus.UNCHANGED)
_EXITS = {
    "accepted": Exit.DONE,
    "approved": Exit.DONE,
    "pending_approval": Exit.PENDING,
    "partially_accepted": Exit.PARTLY_ACCEPTED,
}
_COVER_STATES = {"over_covered": "over-covered", "done": "back, with its offers put right"}


class _ResultRow(NamedTuple):
    """A day's parameters, or the first of a `span` of like hours."""

    unit: str
    span: str
    result: HourResult | DailyResult | ForebayResult


def exit_for(answer: Submission | Replacement) -> Exit:
    return _EXITS.get(answer.status if isinstance(answer, Submission) else answer.constraint.status, Exit.REFUSED)


def show_hour(hour: Hour) -> str:
    return f"{hour} ({show_instant(hour.starts_at, hour.starts_at)} EST)"


def show_reason(reason: Reason) -> str:
    return reason.code.replace("_", " ") + (f": {reason.text}" if reason.text else "")


def own_reasons(submission: Submission) -> list[tuple[str, Reason]]:
    """The reasons that speak for only some of a submission, each with what it speaks for."""
    like_hours = runs(submission.hours, lambda hour: str(hour.date), lambda hour: hour.reason)
    named = [(f"{unit_of(hour)} {span}", hour.reason) for hour, span in like_hours]
    named += [(f"{day.resource_id}'s day", day.reason) for day in submission.daily]
    named += [(f"{forebay_of(day)}'s day", day.reason) for day in submission.forebays]
    return [(subject, reason) for subject, reason in named if reason and reason != submission.reason]


def headline(submission: Submission) -> str:
    counts = Counter(hour.status for hour in submission.hours)
    words = "pending approval" if submission.status == "pending_approval" else str(show_status(submission.status))
    if submission.effective_hour:
        some = "; some accepted" if submission.status is SubmissionStatus.PENDING_APPROVAL else ""
        words += f"{some} from {show_hour(submission.effective_hour)}"
    tally = ", ".join(f"{counts[status]:,} {show_status(status)}" for status in HourStatus if counts[status])
    sentence = f"Would be {words}" if submission.id is None else words[0].upper() + words[1:]
    return f"{sentence}. Hours: {tally}." if tally else f"{sentence}."


def print_submission(submission: Submission) -> None:
    say(headline(submission), f"bold {colour_of(submission.status)}")
    if submission.id:
        say(f"Submission {submission.id}, by {submission.submitted_by} at {show_instant(submission.received_at)} EST")
    if submission.reference:
        say(f"Reference: {submission.reference}")
    if submission.reason:
        say(f"Reason: {show_reason(submission.reason)}")
    if submission.changes:
        print_changes(submission.changes, may_sum_up=True)
    print_day_changes(submission.daily_changes or (), submission.forebay_changes or ())
    # Beside the changes, only the hours that are in trouble need a line.
    shown = [hour for hour in submission.hours if not (submission.changes and hour.status in _QUIET)]
    _print_results(submission, shown)
    for each in submission.standing:
        ends = f" to {each.expires_on}" if each.expires_on else ""
        what = f"{each.resource_id} {each.product} {show_hours(each.hours_ending)}, {_show_weekdays(each.weekdays)}"
        say(f"Standing offer: {what}, from {each.applies_from}{ends}")
    for day in (*submission.standing_daily, *submission.standing_forebays):
        name = day.resource_id or Forebay(day.facility_id or "", day.water_source or "").id
        ends = f" to {day.expires_on}" if day.expires_on else ""
        say(f"Standing daily parameters: {name}, {_show_weekdays(day.weekdays)}, from {day.applies_from}{ends}")
    for decision in submission.decisions:
        when = show_instant(decision.at, submission.received_at)
        note = f": {decision.note}" if decision.note else ""
        say(f"{str(show_status(decision.status)).capitalize()} at {when} EST by {decision.by}{note}")
    if not submission.hours:
        print_faults(submission.errors)
    print_warnings(submission.warnings)


def print_next_steps(submission: Submission) -> None:
    if submission.id and submission.replacement_id:
        suggest("To see the call to the control room", f"headrace status {submission.replacement_id}")
    if submission.id and submission.status is SubmissionStatus.PENDING_APPROVAL:
        suggest("To wait for the decision", f"headrace status --wait {submission.id}")


def _print_results(submission: Submission, hours: Sequence[HourResult]) -> None:
    like_hours = runs(hours, lambda hour: str(hour.date), lambda hour: (hour.status, hour.detail, hour.reason))
    results = [_ResultRow(unit_of(hour), span, hour) for hour, span in like_hours]
    results += [_ResultRow(day.resource_id, _DAILY, day) for day in submission.daily]
    results += [_ResultRow(forebay_of(day), _DAILY, day) for day in submission.forebays]
    if len(results) > MOST_LINES:
        lines = _summed_up(results, hours, submission)
    else:
        lines = [_line(each, submission) for each in results]
    if lines:
        say()
        print_table(["Unit", "Date", "Hours", "Status", "~Why"], lines)
    if len(lines) < len(results):
        say("Like hours are summed up, each line with the first one's reason. --json lists them all.", "dim")
    if lines or submission.changes:
        say()


def _line(each: _ResultRow, submission: Submission) -> tuple[object, ...]:
    return each.unit, each.result.date, each.span, show_status(each.result.status), _why(each.result, submission)


def _summed_up(
    results: list[_ResultRow], hours: Sequence[HourResult], submission: Submission
) -> list[tuple[object, ...]]:
    """One line for each status and code. A few that are in trouble keep their own lines, to be seen."""
    hour_counts = Counter((hour.status, hour.code) for hour in hours)
    alike: dict[tuple[HourStatus, str | None, bool], list[_ResultRow]] = {}
    for each in results:
        alike.setdefault((each.result.status, each.result.code, each.span == _DAILY), []).append(each)
    lines = []
    for (status, code, is_daily), group in alike.items():
        if len(group) <= MOST_OF_ONE_TROUBLE and status not in _QUIET:
            lines += [_line(each, submission) for each in group]
            continue
        units = show_units(each.unit for each in group)
        dates = show_dates([each.result.date for each in group])
        extent = counted(len(group), "day") if is_daily else counted(hour_counts[status, code], "hour")
        lines.append((units, dates, extent, show_status(status), _why(group[0].result, submission)))
    return lines


def _why(result: HourResult | DailyResult | ForebayResult, submission: Submission) -> str:
    why = f"{result.detail} [{result.code}]" if result.code else result.detail
    if result.reason and result.reason != submission.reason:
        return f"{why} Reason: {show_reason(result.reason)}"
    return why


def _show_weekdays(weekdays: Sequence[str]) -> str:
    return "every day" if len(weekdays) == 7 else " ".join(day[:3] for day in weekdays)


def show_cover(replacement: Replacement) -> str:
    until = show_instant(replacement.until, replacement.called_at)
    verb = "covers" if replacement.claim == "live" else "was called to cover"
    return (
        f"{replacement.resource_id} {verb} {show(replacement.mw)} MW of {replacement.replaces_resource_id} "
        f"until {until} EST"
    )


def show_claim(replacement: Replacement) -> str:
    ending = "" if replacement.claim == "live" else f" The claim is {replacement.claim}."
    return f"{show_cover(replacement)}.{ending}"


def colour_of_constraint(replacement: Replacement) -> str:
    """A constraint only bridges the time until the revised offer applies, so one that runs out is no alarm."""
    status = replacement.constraint.status
    return "" if status is ConstraintStatus.EXPIRED else colour_of(status)


def show_constraint(replacement: Replacement) -> str:
    held = replacement.constraint
    called_at = replacement.called_at
    start = f" from {show_instant(held.starts_at, called_at)}" if held.starts_at else ""
    end = show_instant(held.ends_at, called_at)
    what = f"Constraint on {replacement.resource_id}: {show(held.mw)} MW{start} until {end}"
    if held.status is ConstraintStatus.PENDING_APPROVAL:
        return f"{what} EST, pending approval."
    by = f" by {held.decided_by}" if held.decided_by else ""
    note = f" ({held.note})" if held.note else ""
    released = f" Released at {show_instant(held.released_at, called_at)}." if held.released_at else ""
    extension = " Its extension is pending approval." if held.extension_pending else ""
    return f"{what} EST, {held.status}{by}{note}.{released}{extension}"


def print_replacement(replacement: Replacement) -> None:
    say(show_claim(replacement), "bold")
    say(f"Replacement {replacement.id}")
    if replacement.effective_hour:
        say(f"Its revised offer applies from {show_hour(replacement.effective_hour)}.")
    elif not replacement.revised_data_required:
        say("No revised offer is needed: the cover ends before one could apply.")
    elif replacement.claim == "live":
        say(f"A revised offer is due by {show_instant(replacement.submit_by, replacement.called_at)} EST.", "yellow")
    say(show_constraint(replacement), colour_of_constraint(replacement))
    print_warnings(replacement.warnings)


def print_if_unheld(replacement: Replacement, now: datetime, *, err: bool = False) -> None:
    """An approved constraint stays approved once it has ended, which could be read as the unit still being held."""
    held = replacement.constraint
    revised = replacement.effective_hour
    ended = held.status is ConstraintStatus.APPROVED and held.ends_at <= now
    if ended and replacement.claim == "live" and not (revised and revised.starts_at <= now):
        until = f" until its offer applies at {show_instant(revised.starts_at, now)}" if revised else ""
        over = f"The constraint ended at {show_instant(held.ends_at, now)} EST, and cannot restart."
        say(f"{over} {replacement.resource_id} is not held{until}.", "bold yellow", err=err)


def show_state(outage: OutageStatus) -> str:
    state = f"de-rated to {show(outage.available_mw)} MW" if outage.available_mw else "out"
    return f"{state} (planned)" if outage.kind is OutageKind.PLANNED else state


def show_cover_state(state: str, covered_until: datetime | None, beside: datetime) -> str:
    words = _COVER_STATES.get(state, state.replace("_", " "))
    if covered_until is None:
        return words
    end = show_instant(covered_until, beside)
    return f"covered until {end} EST" if state == "covered" else f"{words}; its cover ends at {end} EST"


def show_outage(outage: OutageStatus) -> str:
    what = f"{outage.resource_id} {show_state(outage)} from"
    start = outage.started_at
    if outage.retracted_at:
        return f"{what} {show_instant(start)} EST: retracted at {show_instant(outage.retracted_at, start)}."
    if outage.ended_at:
        return f"{what} {show_instant(start)} to {show_instant(outage.ended_at, start)} EST."
    back = f", expected back at {show_instant(outage.expected_end, start)}" if outage.expected_end else ""
    lost = f" {show(outage.lost_mw)} MW lost; replace by {show_instant(outage.submit_by, start)}."
    return f"{what} {show_instant(start)} EST{back}.{'' if outage.kind is OutageKind.PLANNED else lost}"


def print_outage(outage: OutageStatus) -> None:
    say(show_outage(outage), "bold")
    say(f"Outage {outage.id}")


def print_status(answer: Submission | Replacement | OutageStatus) -> None:
    if isinstance(answer, Submission):
        print_submission(answer)
    elif isinstance(answer, Replacement):
        print_replacement(answer)
    else:
        print_outage(answer)
