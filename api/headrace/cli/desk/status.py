"""`headrace status` and `headrace withdraw`."""

from itertools import islice

import click

from headrace.cli.common import lookup
from headrace.cli.common.remote import Exit, Remote, remote_command
from headrace.cli.common.waiting import decided, wait_options
from headrace.cli.views.statuses import exit_for, print_if_unheld, print_next_steps, print_status
from headrace.cli.views.terminal import print_table, say, show_instant, show_status
from headrace.client import NotFoundError
from headrace.wire.submissions import Submission


@click.command()
@click.argument("id", required=False)
@wait_options
@click.option("--pending", is_flag=True, help="With no ID, list only what is pending.")
@click.option("--reference", metavar="TEXT", help="With no ID, list only what was sent with this reference.")
@click.option("--limit", type=click.IntRange(1, 1000), default=10, metavar="N", help="How many to list. Default: 10.")
@remote_command
def status(
    remote: Remote, id: str | None, wait: bool, timeout: float | None, pending: bool, reference: str | None, limit: int
) -> Exit:
    """Show a submission, replacement or outage, or list the latest submissions.

    With an ID, the exit code is that of its state: 0 accepted, 3 pending, 4 partly accepted, 5 not accepted.
    """
    client = remote.client
    if id is None:
        if wait or timeout:
            raise click.UsageError("To wait, give the ID of a submission or a replacement.")
        latest = client.submissions(
            status="pending_approval" if pending else None, reference=reference, order="newest", page_size=limit
        )
        remote.show(list(islice(latest, limit)), _print_list)
        return Exit.DONE
    id = lookup.whole_id(client, id, "submission", "replacement", "outage")
    try:
        answer = lookup.submission_or_replacement(client, id)
    except NotFoundError:
        try:
            remote.show(client.outage(id), print_status)
        except NotFoundError:
            raise lookup.no_such("submission, replacement or outage", id) from None
        return Exit.DONE
    answer = decided(remote, answer, wait, timeout)
    remote.show(answer, print_status)
    if not remote.as_json:
        if isinstance(answer, Submission):
            print_next_steps(answer)
        else:
            print_if_unheld(answer, client.clock().now)
    return exit_for(answer)


def _print_list(submissions: list[Submission]) -> None:
    if not submissions:
        say("There are none.")
        return
    print_table(
        ["Submission", "Sent (EST)", "Status", "~Units"],
        [(each.id, show_instant(each.received_at)[5:], show_status(each.status), _units(each)) for each in submissions],
    )


def _units(submission: Submission) -> str:
    parts = (submission.hours, submission.daily, submission.standing)
    ids = sorted({entry.resource_id for part in parts for entry in part})
    return " ".join(ids[:2]) + (f" +{len(ids) - 2}" if len(ids) > 2 else "")


@click.command()
@click.argument("id")
@click.option("--note", metavar="TEXT", help="A remark for the record.")
@remote_command
def withdraw(remote: Remote, id: str, note: str | None) -> None:
    """Withdraw a submission's pending hours, or a replacement's unused claim."""
    client = remote.client
    id = lookup.whole_id(client, id, "submission", "replacement")
    if isinstance(lookup.submission_or_replacement(client, id), Submission):
        remote.show(client.withdraw_submission(id, note=note), print_status)
    else:
        remote.show(client.withdraw_replacement(id, note=note), print_status)
