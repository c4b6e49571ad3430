"""The operator's commands: `queue`, `approve`, `deny` and `release`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

import click
from msgspec import Struct

from headrace.cli.common import lookup
from headrace.cli.common.remote import AMOUNT, Exit, Remote, remote_command
from headrace.cli.common.times import HOURS
from headrace.cli.views.days import forebay_of, show_daily, show_forebay
from headrace.cli.views.offers import print_changes
from headrace.cli.views.statuses import (
    headline,
    own_reasons,
    print_status,
    show_constraint,
    show_cover,
    show_outage,
    show_reason,
)
from headrace.cli.views.terminal import colour_of, print_faults, say, show_instant
from headrace.client import Client, HourFilter, RefusedError, WrongStateError
from headrace.rules.amounts import show
from headrace.rules.faults import Fault
from headrace.rules.statuses import HourStatus
from headrace.wire.queue import QueueItem
from headrace.wire.replacements import Replacement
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
    if items:
        say("Decide with `headrace approve ID...` or `deny`. An id's last 4 characters will do.")
    else:
        say("Nothing waits.")


def _print_item(item: QueueItem, now: datetime) -> None:
    if submission := item.submission:
        sent = f"{item.participant_id}, by {submission.submitted_by} at {show_instant(submission.received_at, now)}"
        say(sent + (f". Reason: {show_reason(submission.reason)}" if submission.reason else ""), indent=2)
        for subject, reason in own_reasons(submission):
            say(f"Reason for {subject}: {show_reason(reason)}", indent=2)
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
    for forebay in item.forebay_changes:
        change = f"{show_forebay(forebay.in_force)} becomes {show_forebay(forebay.parameters)}"
        say(f"{forebay_of(forebay)} on {forebay.date}: {change}", indent=2)
    if item.changes:
        print_changes(item.changes)


class DecisionResult(Struct):
    """What --json prints for each of several ids: the request as it now stands, or why it could not be decided."""

    id: str
    result: Submission | Replacement | None
    errors: list[Fault]


@dataclass
class _TypedDecision:
    verdict: Literal["approve", "deny"]
    note: str | None
    he: list[int] | None
    unit: str | None
    mw: Decimal | None = None

    def send(self, client: Client, request: Submission | Replacement) -> Submission | Replacement:
        assert request.id
        if isinstance(request, Replacement):
            if self.he or self.unit:
                raise click.UsageError("--he and --unit are for a submission, and this is a constraint.")
            return client.decide_constraint(request.id, self.verdict, mw=self.mw, note=self.note)
        if self.mw is not None:
            raise click.UsageError("--mw is for a constraint, and this is a submission.")
        units = self._units(client, request)
        hours_ending: Sequence[int | None] = self.he or [None]
        hours = [HourFilter(resource_id=unit, hour_ending=hour) for unit in units for hour in hours_ending]
        is_whole = not (self.unit or self.he)
        return client.decide_submission(request.id, self.verdict, note=self.note, hours=None if is_whole else hours)

    def _units(self, client: Client, request: Submission) -> Sequence[str | None]:
        """Of a facility's units, those that have something waiting."""
        if not self.unit:
            return [None]
        _, units = lookup.unit_or_facility(client, self.unit)
        waiting = {hour.resource_id for hour in request.hours if hour.status is HourStatus.PENDING_APPROVAL}
        waiting |= {day.resource_id for day in request.daily if day.status is HourStatus.PENDING_APPROVAL}
        return [unit for unit in units if unit in waiting] or units


def _decision_options(command: Callable[..., Any]) -> Callable[..., Any]:
    click.option(
        "--unit", metavar="UNIT", shell_complete=lookup.complete_unit, help="Only this unit's or facility's hours."
    )(command)
    click.option("--he", type=HOURS, help="Only these hours ending, such as 12 or 12-13.")(command)
    return click.argument("ids", metavar="ID...", nargs=-1, required=True)(_note(command))


@click.command()
@_decision_options
@click.option("--mw", type=AMOUNT, help="For a constraint: a lower level than was asked for.")
@remote_command
def approve(remote: Remote, ids: tuple[str, ...], **options: Any) -> Exit:
    """Approve submissions' pending hours, or constraints.

    Of several, each is decided by itself. Exits with 4 if only some could be, and with 5 if none could.
    """
    return _decide(remote, ids, _TypedDecision("approve", **options))


@click.command()
@_decision_options
@remote_command
def deny(remote: Remote, ids: tuple[str, ...], **options: Any) -> Exit:
    """Deny submissions' pending hours, or constraints.

    Of several, each is decided by itself. Exits with 4 if only some could be, and with 5 if none could.
    """
    return _decide(remote, ids, _TypedDecision("deny", **options))


def _decide(remote: Remote, typed: Sequence[str], decision: _TypedDecision) -> Exit:
    client = remote.client
    if not all(id and id.isprintable() for id in typed):
        raise click.BadParameter("It is empty, or is not an id.", param_hint="ID")
    if len(typed) > 1 and (decision.he or decision.unit or decision.mw is not None):
        raise click.UsageError("--he, --unit and --mw go with one ID.")
    # All are looked up first, so that a mistyped id decides nothing.
    requests = [lookup.submission_or_replacement(client, _whole_id(client, id)) for id in typed]
    if len(typed) == 1:
        remote.show(decision.send(client, requests[0]), print_status)
        return Exit.DONE
    outcomes = []
    for id, request in {each.id or "": each for each in requests}.items():
        try:
            outcomes.append(DecisionResult(id, decision.send(client, request), []))
        except (RefusedError, WrongStateError) as error:
            outcomes.append(DecisionResult(id, None, error.errors))
    remote.show(outcomes, _print_outcomes)
    if all(outcome.result for outcome in outcomes):
        return Exit.DONE
    return Exit.PARTLY_ACCEPTED if any(outcome.result for outcome in outcomes) else Exit.REFUSED


def _print_outcomes(outcomes: list[DecisionResult]) -> None:
    for outcome in outcomes:
        if isinstance(outcome.result, Submission):
            say(f"{outcome.id}: {headline(outcome.result)}", colour_of(outcome.result.status))
        elif outcome.result:
            say(f"{outcome.id}: {show_constraint(outcome.result)}", colour_of(outcome.result.constraint.status))
        print_faults(outcome.errors, "red", f"{outcome.id}: Not decided. ")


def _whole_id(client: Client, typed: str) -> str:
    """Only the queue is searched, so that a short id never names something that is not there to decide."""
    if lookup.is_whole_id(typed) or len(typed) < SHORTEST_TAIL:
        return typed
    short = typed.lower()
    fitting = [item.id for item in client.queue() if item.id.endswith(short) or item.id.startswith(short)]
    if len(fitting) > 1:
        raise lookup.unclear(f"{' and '.join(fitting)} all end in {typed}, or begin so. Give more of the id.")
    if not fitting:
        raise lookup.not_found(f"Nothing in the queue has an id that ends in {typed}.")
    return fitting[0]


@click.command()
@click.argument("id")
@_note
@remote_command
def release(remote: Remote, id: str, note: str | None) -> None:
    """End a replacement's approved constraint, at the next interval."""
    client = remote.client
    remote.show(client.release_constraint(lookup.replacement_id(client, id), note=note), print_status)
