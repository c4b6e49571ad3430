"""`headrace book --copy-to`."""

import datetime as dt
from typing import Any

import click
from msgspec import Struct

from headrace.cli.common.remote import Exit
from headrace.cli.common.times import DATE, Date
from headrace.cli.desk.steps import Dialogue
from headrace.cli.views.statuses import exit_for, headline, print_next_steps, print_submission
from headrace.cli.views.terminal import colour_of, remarks_to_stderr, say
from headrace.client import HeadraceError, Reason
from headrace.wire.day_copy import DayCopy
from headrace.wire.submissions import Submission

MOST_NOTES = 10


class CopyResult(Struct):
    """What --json prints. Unless they were `sent`, the submissions are dry runs."""

    sent: bool
    submissions: list[Submission]
    notes: list[str]


class DateRangeType(click.ParamType[Any]):
    name = "days"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[Date, Date]:
        first, dots, last = str(value).partition("..")
        return DATE.convert(first, param, ctx), DATE.convert(last if dots else first, param, ctx)


def copy_day(dialogue: Dialogue, date: dt.date, draft: DayCopy) -> Exit:
    remote = dialogue.remote
    reason = Reason("other", dialogue.reason_text) if dialogue.reason_text else None
    # Every part is tried before any is sent, so that a fault in the last stops the first.
    trials = [remote.client.submit(body, reason=reason, dry_run=True, changes=True) for body in draft.submissions]
    with remarks_to_stderr(remote.as_json):
        for trial in trials:
            print_submission(trial)
        _print_notes(draft.notes)
    if not trials or dialogue.dry_run:
        ending = "This was a dry run. Nothing is stored." if trials else f"Copying {date} would change nothing."
        remote.show(CopyResult(False, trials, draft.notes), lambda _: say(ending, "bold"))
        return _exit_for_all(trials)
    dialogue.agree("Send this copy?", "Nothing was sent.")
    sent: list[Submission] = []
    try:
        for body in draft.submissions:
            sent.append(remote.client.submit(body, reason=reason))
    except HeadraceError:
        if sent:
            say(f"{len(sent)} of {len(trials)} parts went in. Run it again to copy the rest.", "yellow", err=True)
        raise
    remote.show(CopyResult(True, sent, draft.notes), _print_sent)
    return _exit_for_all(sent)


def _exit_for_all(submissions: list[Submission]) -> Exit:
    exits = {exit_for(submission) for submission in submissions} or {Exit.DONE}
    if len(exits) == 1:
        return exits.pop()
    return Exit.PENDING if Exit.PENDING in exits else Exit.PARTLY_ACCEPTED


def _print_notes(notes: list[str]) -> None:
    for note in notes[:MOST_NOTES]:
        say(f"Note: {note}", "yellow")
    if len(notes) > MOST_NOTES:
        say(f"and {len(notes) - MOST_NOTES:,} more notes, which --json lists.", "yellow")


def _print_sent(copied: CopyResult) -> None:
    for submission in copied.submissions:
        say(headline(submission), f"bold {colour_of(submission.status)}")
        say(f"Submission {submission.id}")
        print_next_steps(submission)
