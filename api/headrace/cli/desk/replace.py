"""`headrace replace`: from a trip to a replacement offer."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import click
from msgspec import Struct

from headrace.cli.common import lookup
from headrace.cli.common.remote import AMOUNT, Exit, Remote, Stopped, remote_command
from headrace.cli.common.times import EARLIER, LATER, Moment, resolve
from headrace.cli.common.waiting import decided, wait_options
from headrace.cli.desk.replace_plan import Plan, Wish, plan_for, reusable_outage
from headrace.cli.views.offers import print_changes
from headrace.cli.views.statuses import (
    exit_for,
    headline,
    print_if_unheld,
    print_replacement,
    print_submission,
    show_hour,
    show_outage,
)
from headrace.cli.views.terminal import print_warnings, remarks_to_stderr, say, show_instant, suggest
from headrace.client import HeadraceError, RefusedError, WrongStateError
from headrace.rules.amounts import ZERO, show
from headrace.wire.outages import Draft, OutageStatus
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission


class Outcome(Struct):
    """What --json prints. `sent` is false for a dry run, and where an earlier run had done the work."""

    outage: OutageStatus
    sent: bool = False
    draft: Draft | None = None
    submission: Submission | None = None
    replacement: Replacement | None = None
    uncovered_mw: Decimal | None = None


@dataclass
class Dialogue:
    remote: Remote
    yes: bool
    dry_run: bool

    def agree(self, question: str, otherwise: str) -> None:
        if self.yes:
            return
        try:
            agreed = click.confirm(question, err=True)
        except click.Abort:
            agreed, otherwise = False, f"{otherwise} To go ahead without a question, add --yes."
            say(err=True)
        if not agreed:
            raise Stopped(otherwise)


@click.command()
@click.argument("unit", shell_complete=lookup.complete_unit)
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
@click.option("--available-mw", type=AMOUNT, help="For a de-rate: what the unit can still make.")
@click.option("--started-at", type=EARLIER, help="When it tripped: 10:32 (EST), or -5m. Default: now.")
@click.option("--expected-end", type=LATER, help="When it should be back: 14:00 (EST), +20m, or a date and time.")
@click.option(
    "--with",
    "sister",
    metavar="UNIT",
    shell_complete=lookup.complete_unit,
    help="The unit that covers. Default: the one that can take most.",
)
@click.option("--until", type=LATER, help="When the cover ends. Default: the expected end, or the mandatory window's.")
@click.option("--mw", type=AMOUNT, help="The MW to cover. Default: all that it can.")
@click.option("--reason-text", metavar="TEXT", help="What happened, for the control room.")
@click.option("--dry-run", is_flag=True, help="Show the draft for an outage already reported, and store nothing.")
@wait_options
@remote_command
def replace(
    remote: Remote,
    unit: str,
    yes: bool,
    available_mw: Decimal | None,
    started_at: Moment | None,
    expected_end: Moment | None,
    sister: str | None,
    until: Moment | None,
    mw: Decimal | None,
    reason_text: str | None,
    dry_run: bool,
    wait: bool,
    timeout: float | None,
) -> Exit:
    """Move a tripped UNIT's MW to a sister unit.

    Reports the outage, or uses the open one. Then picks the sister, drafts its offer at the lost unit's prices, shows
    it and asks. Running it twice moves the MW once.

    \b
    headrace replace RAPIDS.G1 --yes
    headrace replace RAPIDS.G1 --available-mw 40 --expected-end 16:00
    """
    client, dialogue = remote.client, Dialogue(remote, yes, dry_run)
    unit, sister, now = lookup.unit(client, unit), sister and lookup.unit(client, sister), client.clock().now
    back = resolve(expected_end, now)
    wish = Wish(sister, resolve(until, now) or back, mw, reason_text)
    with remarks_to_stderr(remote.as_json):
        outage = _outage(dialogue, unit, available_mw, resolve(started_at, now), back, now)
        plan = _agreed_plan(dialogue, outage, wish)
    if until and plan.earlier and until(now) < plan.earlier.until:
        remote.tell("A cover cannot be shortened, so --until has no effect. Submit those hours again.", "yellow")
    outcome = Outcome(outage, draft=plan.draft, replacement=plan.earlier)
    if plan.draft and dry_run:
        remote.show(outcome, lambda _: say("This was a dry run. Nothing is stored.", "bold"))
        return Exit.DONE
    answer = client.send_draft(plan.draft) if plan.draft else plan.earlier
    assert answer
    outcome.sent = plan.draft is not None
    if isinstance(answer, Submission):
        outcome.submission = answer = decided(remote, answer, wait, timeout)
    elif not answer.effective_hour:
        outcome.replacement = answer = decided(remote, answer, wait, timeout)
    # The answer above is what counts, so a failure from here on must not hide it.
    with suppress(HeadraceError):
        calls = list(client.replacements(outage_id=outage.id))
        id = answer.replacement_id if isinstance(answer, Submission) else answer.id
        outcome.replacement = next((call for call in calls if call.id == id), None)
        outcome.uncovered_mw = outage.lost_mw - sum((call.mw for call in calls if call.claim == "live"), ZERO)
    remote.show(outcome, _print_outcome)
    if outcome.replacement:
        print_if_unheld(outcome.replacement, now, err=remote.as_json)
    if outcome.uncovered_mw:
        _offer_more(remote, outage, outcome.uncovered_mw)
    return Exit.DONE if isinstance(answer, Replacement) and answer.effective_hour else exit_for(answer)


def _outage(
    dialogue: Dialogue, unit: str, left: Decimal | None, start: datetime | None, back: datetime | None, now: datetime
) -> OutageStatus:
    client = dialogue.remote.client
    if outage := reusable_outage(client, unit, left):
        say(f"Already reported: {show_outage(outage)}")
        if start and start != outage.started_at:
            say("A reported start cannot change, so --started-at has no effect.", "yellow")
        if back and back != outage.expected_end and not dialogue.dry_run:
            dialogue.agree(f"Set its expected end to {show_instant(back, now)} EST?", "Nothing was sent.")
            outage = client.change_outage(outage.id, expected_end=back)
            say(f"Its expected end is now {show_instant(back, now)} EST.")
        return outage
    if dialogue.dry_run:
        raise Stopped(f"{unit} has no such outage to draft from, and a dry run does not report one.")
    state = f"de-rated to {show(left)} MW" if left else "out"
    dialogue.agree(f"Report {unit} {state} since {show_instant(start or now, now)} EST?", "Nothing was sent.")
    try:
        # The start is the one that was asked about, however long the answer took.
        outage = client.report_outage(unit, available_mw=left, started_at=start or now, expected_end=back)
    except WrongStateError:
        # A colleague may have reported it in the same moment.
        if (outage := reusable_outage(client, unit, left)) is None:
            raise
    say(f"Reported: {show_outage(outage)}")
    return outage


def _agreed_plan(dialogue: Dialogue, outage: OutageStatus, wish: Wish) -> Plan:
    """Drafts again after the answer: a gate may have closed, or a colleague acted, while the question stood."""
    shown = None
    while (plan := _plan(dialogue.remote, outage, wish)).draft and plan != shown:
        if shown:
            say("Things have changed since that draft. Here is the new one.", "bold yellow")
        _print_draft(plan.draft, outage)
        if dialogue.dry_run:
            break
        dialogue.agree("Send it?", f"No replacement was sent. {outage.resource_id}'s outage stays reported.")
        shown = plan
    return plan


def _plan(remote: Remote, outage: OutageStatus, wish: Wish) -> Plan:
    try:
        return plan_for(remote.client, outage, wish)
    except RefusedError as refused:
        unit = outage.resource_id
        suggest(f"The outage stays reported. When {unit} is back", f"headrace outages end {unit}", err=True)
        if "replacement_deadline_passed" in refused.codes:
            suggest("To ask for approval of an offer", "headrace submit FILE --reason forced_outage", err=True)
        raise


def _print_draft(draft: Draft, outage: OutageStatus) -> None:
    call, until = draft.replacement, show_instant(draft.replacement.until, outage.started_at)
    start = f" Its offer changes from {show_hour(draft.effective_hour)}." if draft.effective_hour else ""
    say(f"Draft: {call.resource_id} takes {show(call.mw or ZERO)} MW until {until} EST.{start}", "bold")
    if draft.submission:
        print_changes(draft.changes)
        say()
    else:
        say(f"No hour needs a revised offer. This asks the control room to hold it at {show(draft.constraint_mw)} MW.")


def _print_outcome(outcome: Outcome) -> None:
    if not outcome.sent:
        say("This was done already, so nothing was sent.", "bold")
    if (sent := outcome.submission) and exit_for(sent) is Exit.DONE and not sent.decisions:
        # The draft has just shown each hour.
        say(headline(sent), "bold green")
        say(f"Submission {sent.id}")
        print_warnings(sent.warnings)
    elif sent:
        print_submission(sent)
    if outcome.replacement:
        print_replacement(outcome.replacement)


def _offer_more(remote: Remote, outage: OutageStatus, uncovered: Decimal) -> None:
    remote.tell(f"{show(uncovered)} MW of the {show(outage.lost_mw)} lost are not covered.", "bold yellow")
    derate = f" --available-mw {show(outage.available_mw)}" if outage.available_mw else ""
    with suppress(HeadraceError):
        for each in remote.client.candidates(outage.id):
            if each.eligible and not each.replacement_id:
                command = f"headrace replace {outage.resource_id}{derate} --with {each.resource_id}"
                suggest(f"For {show(each.mw)} MW more", command, err=remote.as_json)
