"""An outage's cover as text: its hours at a glance, and each step with its deadline."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from itertools import groupby

from rich.text import Text

from headrace.cli.views.offers import print_changes
from headrace.cli.views.statuses import (
    headline,
    print_replacement,
    print_submission,
    show_cover_state,
)
from headrace.cli.views.terminal import colour_of, print_table, print_warnings, say, show_instant
from headrace.rules.amounts import ZERO, show
from headrace.rules.clock import show_hours
from headrace.rules.statuses import SubmissionStatus
from headrace.wire.cover import Cover, CoverHour, CoverStep
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission

_STATE_COLOURS = {"uncovered": "red", "covered": "green", "done": "green"}


def uncovered_mw(hour: CoverHour) -> Decimal:
    return max(hour.lost_mw - hour.covered_mw, ZERO)


def print_state(cover: Cover, now: datetime) -> None:
    state = show_cover_state(cover.state, cover.covered_until, now)
    say(f"{cover.resource_id}: {state}.", f"bold {_STATE_COLOURS.get(cover.state, 'yellow')}")


def print_cover(cover: Cover, now: datetime) -> None:
    print_state(cover, now)
    if cover.hours:
        say()
        headings = ["Date", "Hours", "Window", ">Lost", ">Covered", ">Moved", ">Withdrawn", "~Held by", "~"]
        print_table(headings, [_row(list(run)) for _, run in groupby(cover.hours, _figures)])
        say()
    for submission_id in cover.waiting:
        say(f"Submission {submission_id} waits for the operator.", "yellow")
    print_warnings(cover.warnings)


def _figures(hour: CoverHour) -> tuple[object, ...]:
    return hour.date, hour.window, hour.lost_mw, hour.covered_mw, hour.moved_mw, hour.withdrawn_mw, hour.units


def _row(run: list[CoverHour]) -> list[object]:
    hour = run[0]
    amounts = (hour.lost_mw, hour.covered_mw, hour.moved_mw, hour.withdrawn_mw)
    holders = ", ".join(f"{unit.resource_id} {show(max(unit.mw, unit.covered_mw))}" for unit in hour.units)
    span = show_hours(each.hour_ending for each in run)
    return [hour.date, span, hour.window, *map(show, amounts), holders or "-", _remark(hour)]


def _remark(hour: CoverHour) -> Text:
    if hour.moved_mw > hour.lost_mw:
        return Text(f"{show(hour.moved_mw - hour.lost_mw)} MW too many", "yellow")
    return Text(f"{show(short)} MW short" if (short := uncovered_mw(hour)) else "", "red")


def print_steps(steps: Sequence[CoverStep], now: datetime) -> None:
    for number, step in enumerate(steps, 1):
        say(f"{number}. {step.summary}", "bold")
        approval = " Some of it will wait for the operator." if step.waits else ""
        say(f"Send it by {show_instant(step.due_at, now)} EST.{approval}", indent=3)
        if step.changes:
            print_changes(step.changes)
        say()


def print_answer(answer: Submission | Replacement) -> None:
    """For a step that has just been shown, so its hours need a table only if something went wrong."""
    if isinstance(answer, Replacement):
        print_replacement(answer)
    elif answer.status in (SubmissionStatus.ACCEPTED, SubmissionStatus.PENDING_APPROVAL, SubmissionStatus.WITHDRAWN):
        say(headline(answer), f"bold {colour_of(answer.status)}")
        say(f"Submission {answer.id}")
        print_warnings(answer.warnings)
    else:
        print_submission(answer)
