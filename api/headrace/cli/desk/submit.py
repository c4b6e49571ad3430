"""`headrace submit`."""

from decimal import Decimal
from typing import Any, BinaryIO, Literal

import click

from headrace.cli.common import lookup
from headrace.cli.common.reading import read_file, read_options
from headrace.cli.common.remote import AMOUNT, Exit, Remote, key_option, remote_command
from headrace.cli.common.times import LATER, Moment
from headrace.cli.common.waiting import decided, wait_options
from headrace.cli.views.statuses import exit_for, print_next_steps, print_submission
from headrace.cli.views.terminal import say
from headrace.client import Client, Reason, ReplacementRequest
from headrace.wire.submissions import Submission

MOST_SHEETS_LISTED = 10


@click.command()
@click.argument("file", type=click.File("rb"))
@click.option("--dry-run", is_flag=True, help="Show what would change, and store nothing.")
@click.option(
    "--reason",
    type=click.Choice(["forced_outage", "forced_derate", "other"]),
    help="Why hours in the mandatory window should change.",
)
@click.option("--reason-text", metavar="TEXT", help="The reason in words. Alone, it implies --reason other.")
@click.option(
    "--replaces",
    metavar="UNIT|OUTAGE",
    shell_complete=lookup.complete_unit,
    help="Flag it as a replacement for this unit's open outage. Needs --with and --until.",
)
@click.option("--with", "sister", metavar="UNIT", shell_complete=lookup.complete_unit, help="The unit that covers.")
@click.option("--until", type=LATER, help="When the cover ends: 14:00 (EST), +2h, or a date and time.")
@click.option("--mw", type=AMOUNT, help="The MW to cover. Default: all that it can.")
@click.option("--reference", metavar="TEXT", help="Your own name for it, which `headrace status` can search for.")
@wait_options
@read_options
@key_option("With the same key, a rerun gets the first answer.")
@remote_command
def submit(
    remote: Remote,
    file: BinaryIO,
    reason: Literal["forced_outage", "forced_derate", "other"] | None,
    reason_text: str | None,
    replaces: str | None,
    sister: str | None,
    until: Moment | None,
    mw: Decimal | None,
    wait: bool,
    timeout: float | None,
    **options: Any,
) -> Exit:
    """Send offers from a CSV, xlsx, bid XML or JSON file.

    FILE may be - for standard input. Exits with 0 if it is accepted, 3 if pending, 4 if partly accepted, 5 if refused.
    """
    flag = _flag(remote.client, replaces, sister, until, mw)
    why = Reason(reason or "other", reason_text) if reason or reason_text else None
    sent = remote.client.submit_file(
        read_file(file), reason=why, replacement=flag, changes=options["dry_run"], **options
    )
    submission = decided(remote, sent, wait, timeout)
    remote.show(submission, _print)
    return exit_for(submission)


def _flag(
    client: Client, replaces: str | None, sister: str | None, until: Moment | None, mw: Decimal | None
) -> ReplacementRequest | None:
    if replaces and sister and until:
        outage = lookup.open_outage(client, replaces)
        unit = lookup.unit(client, sister, sister_of=outage.resource_id)
        return ReplacementRequest(outage_id=outage.id, resource_id=unit, until=until(client.clock().now), mw=mw)
    if replaces or sister or until or mw is not None:
        given = {"--replaces": replaces, "--with": sister, "--until": until}
        raise click.UsageError(f"A replacement also needs {' and '.join(name for name in given if not given[name])}.")
    return None


def _print(submission: Submission) -> None:
    how_it_was_read = submission.file.summary if submission.file else []
    for sentence in how_it_was_read[:MOST_SHEETS_LISTED]:
        say(sentence)
    if len(how_it_was_read) > MOST_SHEETS_LISTED:
        say(f"and {len(how_it_was_read) - MOST_SHEETS_LISTED} more lines on the sheets, which --json lists.")
    print_submission(submission)
    if submission.id is None:
        say("This was a dry run. Nothing is stored.", "bold")
    print_next_steps(submission)
