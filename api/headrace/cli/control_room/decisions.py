"""The operator's commands: `queue`, `approve`, `deny` and `release`."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

import click

from headrace.cli.common import lookup
from headrace.cli.common.remote import AMOUNT, Remote, remote_command
from headrace.cli.common.times import HOURS
from headrace.cli.views.offers import print_changes, show_daily
from headrace.cli.views.statuses import print_status, show_cover, show_outage, show_reason
from headrace.cli.views.terminal import say, show_instant
from headrace.client import Client, HourFilter
from headrace.rules.amounts import show
from headrace.rules.statuses import HourStatus
from headrace.wire.queue import QueueItem
from headrace.wire.submissions import Submission

SHORTEST_TAIL = 4
_note = click.option("--note", metavar="TEXT", help="A remark for the record, which the desk sees.")


@click.command()
@remote_command
def queue(remote: Remote) -> None:
    """List what waits for a decision, soonest deadline first."""
    items = remote.client.queue()
    remote.show(items, lambda _: _print_queue(items, remote.client.clock().now))


def _print_queue(items: list[QueueItem], now: datetime) -> None:
    for item in items:
        minutes = int((item.deadline - now).total_seconds() // 60)
        due = f"by {show_instant(item.deadline, now)} EST ({minutes} min)"
        say(f"{item.kind.capitalize()} {item.id}, {due}", "bold red" if minutes < 10 else "bold")
        _print_item(item, now)
        say()
    say(
        "Decide with `headrace approve ID` or `deny`. An id's last 4 characters will do." if items else "Nothing waits."
    )


def _print_item(item: QueueItem, now: datetime) -> None:
    if submission := item.submission:
        sent = f"{item.participant_id}, by {submission.submitted_by} at {show_instant(submission.received_at, now)}"
        say(sent + (f". Reason: {show_reason(submission.reason)}" if submission.reason else ""), indent=2)
        pending = (hour for hour in submission.hours if hour.status is HourStatus.PENDING_APPROVAL)
        for code, hour in {hour.code: hour for hour in reversed(list(pending))}.items():
            say(f"{hour.detail} [{code}]", indent=2)
    elif call := item.replacement:
        asked = f"hold {call.resource_id} at {show(call.constraint.requested_mw)} MW"
        longer = " for longer" if call.constraint.extension_pending else ""
        say(f"{item.participant_id} asks to {asked}{longer}. {show_cover(call)}.", indent=2)
    for outage in item.outages:
        say(show_outage(outage), indent=2)
    for day in item.daily_changes:
        change = f"{show_daily(day.in_force)} becomes {show_daily(day.parameters)}"
        say(f"{day.resource_id} on {day.date}: {change}", indent=2)
    if item.changes:
        print_changes(item.changes)


def _decision_options(command: Callable[..., Any]) -> Callable[..., Any]:
    click.option("--unit", metavar="UNIT", shell_complete=lookup.complete_unit, help="Only this unit's hours.")(command)
    click.option("--he", type=HOURS, help="Only these hours ending, such as 12 or 12-13.")(command)
    return click.argument("id")(_note(command))


@click.command()
@_decision_options
@click.option("--mw", type=AMOUNT, help="For a constraint: a lower level than was asked for.")
@remote_command
def approve(remote: Remote, **options: Any) -> None:
    """Approve a submission's pending hours, or a constraint."""
    _decide(remote, "approve", **options)


@click.command()
@_decision_options
@remote_command
def deny(remote: Remote, **options: Any) -> None:
    """Deny a submission's pending hours, or a constraint."""
    _decide(remote, "deny", **options)


def _decide(
    remote: Remote,
    decision: Literal["approve", "deny"],
    id: str,
    note: str | None,
    he: list[int] | None,
    unit: str | None,
    mw: Decimal | None = None,
) -> None:
    client = remote.client
    id = _whole_id(client, id)
    if isinstance(lookup.submission_or_replacement(client, id), Submission):
        if mw is not None:
            raise click.UsageError("--mw is for a constraint, and this is a submission.")
        unit = unit and lookup.unit(client, unit)
        named = [HourFilter(resource_id=unit, hour_ending=hour) for hour in he or ()]
        hours = named or ([HourFilter(resource_id=unit)] if unit else None)
        remote.show(client.decide_submission(id, decision, note=note, hours=hours), print_status)
    elif he or unit:
        raise click.UsageError("--he and --unit are for a submission, and this is a constraint.")
    else:
        remote.show(client.decide_constraint(id, decision, mw=mw, note=note), print_status)


def _whole_id(client: Client, typed: str) -> str:
    if not SHORTEST_TAIL <= len(typed) <= 12:
        return typed
    found = [item.id for item in client.queue() if item.id.endswith(typed)]
    if len(found) > 1:
        raise lookup.unclear(f"{' and '.join(found)} all end in {typed}. Give more of the id.")
    if not found:
        raise lookup.not_found(f"Nothing in the queue has an id that ends in {typed}.")
    return found[0]


@click.command()
@click.argument("id")
@_note
@remote_command
def release(remote: Remote, id: str, note: str | None) -> None:
    """End a replacement's approved constraint, at the next interval."""
    client = remote.client
    remote.show(client.release_constraint(lookup.replacement_id(client, id), note=note), print_status)
