"""`headrace cover`: whatever has happened to an outage, see how it stands and put it right."""

from contextlib import suppress
from datetime import datetime

import click
from msgspec import Struct
from msgspec.structs import asdict

from headrace.cli.common import lookup
from headrace.cli.common.remote import Exit, Remote, remote_command
from headrace.cli.common.times import LATER, Moment, resolve
from headrace.cli.common.waiting import decided, wait_options
from headrace.cli.desk.steps import Dialogue, dialogue_options
from headrace.cli.views.cover import print_answer, print_cover, print_steps
from headrace.cli.views.statuses import exit_for
from headrace.cli.views.terminal import remarks_to_stderr, say
from headrace.client import Client, HeadraceError
from headrace.client.cover import other_than
from headrace.rules.outages import OutageKind
from headrace.wire.cover import Cover, CoverStep
from headrace.wire.outages import OutageStatus
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission


class SentStep(Struct):
    step: CoverStep
    answer: Submission | Replacement


@click.command()
@click.argument("unit", metavar="UNIT|OUTAGE", shell_complete=lookup.complete_unit)
@dialogue_options
@click.option("--until", type=LATER, help="How far to cover. Default: the expected end, or the mandatory window's.")
@click.option("--dry-run", is_flag=True, help="Show the hours and the steps, and send nothing.")
@wait_options
@remote_command
def cover(
    remote: Remote,
    unit: str,
    yes: bool,
    reason_text: str | None,
    until: Moment | None,
    dry_run: bool,
    wait: bool,
    timeout: float | None,
) -> Exit:
    """Show how UNIT's outage is covered, and send the steps that put it right.

    Run it whenever something has changed: the outage runs longer, a de-rate eases, a sister trips, a file was sent
    over the cover, or the unit is back. Running it twice sends nothing twice.

    \b
    headrace cover RAPIDS.G1
    headrace cover RAPIDS.G1 --until 18:00 --yes
    """
    client = remote.client
    now = client.clock().now
    end = resolve(until, now)
    outage = _latest_outage(client, unit)
    with remarks_to_stderr(remote.as_json):
        standing = client.cover(outage.id, until=end)
        print_cover(standing, now)
        sent = _send_steps(Dialogue(remote, yes, dry_run, reason_text), outage, end, now)
        for each in sent:
            if (later := decided(remote, each.answer, wait, timeout)) != each.answer:
                each.answer = later
                print_answer(later)
        awaited = standing.waiting if (wait or timeout) and not dry_run else []
        for submission_id in awaited:
            print_answer(decided(remote, client.submission(submission_id), wait, timeout))
        if sent or awaited:
            # The answers above are what counts, so a failure from here on must not hide them.
            with suppress(HeadraceError):
                standing = client.cover(outage.id, until=end)
                say()
                print_cover(standing, now)
        else:
            say("This was a dry run. Nothing is stored." if standing.steps else "There is nothing to send.", "bold")
    remote.show(asdict(standing) | {"sent": sent}, lambda _: None)
    return _exit_code(standing, sent, dry_run)


def _latest_outage(client: Client, typed: str) -> OutageStatus:
    """Cover is counted by unit, so any open report will do. Once all have ended, the last has the book to put back."""
    unit = lookup.outage_or_unit(client, typed)
    if isinstance(unit, OutageStatus):
        return unit
    for is_open in (True, False):
        for outage in client.outages(resource_id=unit, open=is_open, order="newest"):
            if outage.kind is not OutageKind.PLANNED:
                return outage
    raise lookup.not_found(f"{unit} has had no forced outage. To report one: headrace outages report {unit}")


def _send_steps(dialogue: Dialogue, outage: OutageStatus, until: datetime | None, now: datetime) -> list[SentStep]:
    agreed: list[CoverStep] = []
    sent: list[SentStep] = []

    def unsent_steps() -> list[CoverStep]:
        return other_than([each.step for each in sent], dialogue.remote.client.cover(outage.id, until=until).steps)

    def show(steps: list[CoverStep]) -> None:
        print_steps(steps, now)

    otherwise = "Nothing was sent."
    while step := dialogue.next_agreed(unsent_steps, show, agreed, otherwise):
        otherwise = "Nothing more was sent."
        answer = dialogue.send(step)
        say(f"Sent: {step.summary}")
        print_answer(answer)
        sent.append(SentStep(step, answer))
    return sent


def _exit_code(standing: Cover, sent: list[SentStep], dry_run: bool) -> Exit:
    """The worst that became of a step. Taking a submission back is done once it is withdrawn."""
    codes = [exit_for(each.answer) for each in sent if not each.step.submission_id]
    if standing.waiting or (dry_run and any(step.waits for step in standing.steps)):
        codes.append(Exit.PENDING)
    return max(codes, default=Exit.DONE)
