"""`headrace replace`: from a trip to a replacement offer."""

from contextlib import suppress
from datetime import datetime
from decimal import Decimal

import click
from msgspec import Struct

from headrace.cli.common import lookup
from headrace.cli.common.remote import AMOUNT, Exit, Remote, remote_command
from headrace.cli.common.times import EARLIER, LATER, Moment, resolve
from headrace.cli.common.waiting import decided, wait_options
from headrace.cli.desk.reporting import TypedOutage, reported_outage
from headrace.cli.desk.steps import Dialogue, dialogue_options
from headrace.cli.views.cover import print_answer, uncovered_mw
from headrace.cli.views.offers import print_changes
from headrace.cli.views.statuses import exit_for, print_if_unheld, print_replacement, print_submission, show_hour
from headrace.cli.views.terminal import remarks_to_stderr, say, show_instant, suggest
from headrace.client import Client, HeadraceError, RefusedError
from headrace.rules.amounts import ZERO, show
from headrace.wire.cover import CoverStep
from headrace.wire.outages import Draft, OutageStatus
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission


class ReplaceResult(Struct):
    """What --json prints. `sent` is false for a dry run, and where an earlier run had done the work."""

    outage: OutageStatus
    sent: bool = False
    draft: Draft | None = None
    submission: Submission | None = None
    replacement: Replacement | None = None
    uncovered_mw: Decimal | None = None


class CoverChoices(Struct, frozen=True):
    """What the desk asked of the cover. The server chooses the rest."""

    sister: str | None
    until: datetime | None
    mw: Decimal | None


@click.command()
@click.argument("unit", shell_complete=lookup.complete_unit)
@dialogue_options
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
    it and asks. Running it twice moves the MW once. From then on, `headrace cover` keeps the cover right.

    \b
    headrace replace RAPIDS.G1 --yes
    headrace replace RAPIDS.G1 --available-mw 40 --expected-end 16:00
    """
    client = remote.client
    dialogue = Dialogue(remote, yes, dry_run, reason_text)
    now = client.clock().now
    typed = TypedOutage(lookup.unit(client, unit), available_mw, resolve(started_at, now), resolve(expected_end, now))
    choices = CoverChoices(sister and lookup.unit(client, sister, sister_of=typed.unit), resolve(until, now), mw)
    with remarks_to_stderr(remote.as_json):
        result = ReplaceResult(reported_outage(dialogue, typed, now))
        step = _agreed_step(dialogue, result, choices)
    if choices.until and result.replacement and choices.until < result.replacement.until:
        remote.tell("A cover cannot be shortened, so --until has no effect. Move the expected end instead.", "yellow")
    if result.draft and dry_run:
        remote.show(result, lambda _: say("This was a dry run. Nothing is stored.", "bold"))
        return Exit.DONE

    answer = dialogue.send(step) if step else result.replacement
    assert answer, "with no step to send, an earlier call has done the work"
    result.sent = step is not None
    if isinstance(answer, Submission):
        answer = decided(remote, answer, wait, timeout)
        result.submission = answer
    elif not answer.effective_hour:
        answer = decided(remote, answer, wait, timeout)
        result.replacement = answer
    call_id = answer.replacement_id if isinstance(answer, Submission) else answer.id
    # The answer above is what counts, so a failure from here on must not hide it.
    with suppress(HeadraceError):
        if call_id:
            result.replacement = client.replacement(call_id)
            result.uncovered_mw = _still_uncovered(client, result.outage, result.replacement.until)
    remote.show(result, _print_result)
    if result.replacement:
        print_if_unheld(result.replacement, now, err=remote.as_json)
    if result.uncovered_mw:
        _offer_more(remote, result.outage, result.uncovered_mw)
    return Exit.DONE if isinstance(answer, Replacement) and answer.effective_hour else exit_for(answer)


def _agreed_step(dialogue: Dialogue, result: ReplaceResult, choices: CoverChoices) -> CoverStep | None:
    """Leaves the last draft, and any earlier call of its unit, in the result."""
    client = dialogue.remote.client
    outage = result.outage
    unit = outage.resource_id

    def drafted() -> list[CoverStep]:
        result.replacement = _earlier_call(client, outage, choices)
        result.draft = _draft(client, outage, choices, result.replacement)
        return [_as_step(result.draft, outage)] if result.draft else []

    try:
        return dialogue.next_agreed(
            drafted, _print_draft, [], f"No replacement was sent. {unit}'s outage stays reported."
        )
    except RefusedError as refused:
        if "no_dispatch_instruction" in refused.codes:
            correction = f"headrace outages correct {unit} --started-at HH:MM"
            suggest(f"No MW are lost at that start. If {unit} went out earlier", correction, err=True)
        suggest(f"The outage stays reported. When {unit} is back", f"headrace outages end {unit}", err=True)
        if "replacement_deadline_passed" in refused.codes:
            suggest("To cover the open hours, and ask for approval of the rest", f"headrace cover {unit}", err=True)
        raise


def _earlier_call(client: Client, outage: OutageStatus, choices: CoverChoices) -> Replacement | None:
    live = (call for call in client.replacements(outage_id=outage.id) if call.claim == "live")
    earlier = next((call for call in live if choices.sister in (None, call.resource_id)), None)
    if earlier and choices.mw not in (None, earlier.mw):
        raise lookup.unclear(
            f"{earlier.resource_id} covers {show(earlier.mw)} MW of this outage already, and a claim cannot change. "
            "Leave --mw out, or name another unit with --with."
        )
    return earlier


def _draft(client: Client, outage: OutageStatus, choices: CoverChoices, earlier: Replacement | None) -> Draft | None:
    """None if the earlier call runs long enough, and the server has no step left for its unit."""
    if earlier is None:
        return client.draft_replacement(outage.id, resource_id=choices.sister, until=choices.until, mw=choices.mw)
    until = max(earlier.until, choices.until or outage.expected_end or earlier.until)
    if until == earlier.until:
        steps = client.cover(outage.id, until=until).steps
        if not any(step.purpose == "cover" and step.resource_id == earlier.resource_id for step in steps):
            return None
    return client.draft_replacement(outage.id, resource_id=earlier.resource_id, until=until)


def _as_step(draft: Draft, outage: OutageStatus) -> CoverStep:
    call = draft.replacement
    until = show_instant(call.until, outage.started_at)
    summary = f"{call.resource_id} takes {show(call.mw or ZERO)} MW until {until} EST."
    if draft.effective_hour:
        summary += f" Its offer changes from {show_hour(draft.effective_hour)}."
    else:
        summary += (
            f" No hour needs a revised offer. The control room is asked to hold it at {show(draft.constraint_mw)} MW."
        )
    return CoverStep(
        purpose="cover",
        summary=summary,
        resource_id=call.resource_id,
        due_at=draft.submit_by,
        submission=draft.submission,
        replacement=call,
        changes=[change for change in draft.changes if change.offer != change.in_force],
    )


def _print_draft(steps: list[CoverStep]) -> None:
    (step,) = steps
    say(f"Draft: {step.summary}", "bold")
    if step.changes:
        print_changes(step.changes)
        say()


def _still_uncovered(client: Client, outage: OutageStatus, until: datetime) -> Decimal:
    """In the worst hour. An outage too short to have any hours is covered by its calls alone."""
    if hours := [hour for hour in client.cover(outage.id, until=until).hours if hour.lost_mw]:
        return max(uncovered_mw(hour) for hour in hours)
    claimed = sum((call.mw for call in client.replacements(outage_id=outage.id) if call.claim == "live"), ZERO)
    return max(outage.lost_mw - claimed, ZERO)


def _print_result(result: ReplaceResult) -> None:
    if not result.sent:
        say("This was done already, so nothing was sent.", "bold")
    if submission := result.submission:
        accepted_at_once = exit_for(submission) is Exit.DONE and not submission.decisions
        if accepted_at_once:
            print_answer(submission)
        else:
            print_submission(submission)
    if result.replacement:
        print_replacement(result.replacement)


def _offer_more(remote: Remote, outage: OutageStatus, uncovered: Decimal) -> None:
    remote.tell(f"{show(uncovered)} MW of the {show(outage.lost_mw)} lost are not covered.", "bold yellow")
    derate = f" --available-mw {show(outage.available_mw)}" if outage.available_mw else ""
    with suppress(HeadraceError):
        for each in remote.client.candidates(outage.id):
            if each.eligible and not each.replacement_id:
                command = f"headrace replace {outage.resource_id}{derate} --with {each.resource_id}"
                suggest(f"For {show(each.mw)} MW more", command, err=remote.as_json)
    suggest("To see each hour, and send all that is needed", f"headrace cover {outage.resource_id}", err=remote.as_json)
