"""`headrace attention`."""

from datetime import datetime, timedelta

import click
from rich.text import Text

from headrace.cli.common.remote import Remote, remote_command
from headrace.cli.views.terminal import print_table, say, show_instant, suggest
from headrace.wire.attention import AttentionItem

URGENT = timedelta(minutes=30)
MOST_UNOFFERED_LISTED = 3


@click.command()
@click.option(
    "--participant",
    metavar="ID",
    # HEADRACE_PARTICIPANT is for making tokens, and left set it would hide the other desks' items.
    envvar="HEADRACE_ONLY_PARTICIPANT",
    help="For an operator: only this participant's items.",
)
@remote_command
def attention(remote: Remote, participant: str | None) -> None:
    """List what needs the desk now, soonest first."""
    items = remote.client.attention(participant_id=participant)
    remote.show(items, lambda _: _print(items, remote.client.clock().now))


def _print(items: list[AttentionItem], now: datetime) -> None:
    if not items:
        say(f"Nothing needs you at {show_instant(now, now)} EST.", "green")
        return
    unoffered = [item for item in items if item.kind == "no_offer"]
    # Every morning that is the whole fleet, which would bury the rest.
    summed_up = unoffered if len(unoffered) > MOST_UNOFFERED_LISTED else []
    rows = []
    for item in items:
        if summed_up and item is summed_up[0]:
            rows.append(_row(item, _sum_up(summed_up), now))
        elif not summed_up or item.kind != "no_offer":
            rows.append(_row(item, item.summary, now))
    print_table(["Due (EST)", "Kind", "~What"], rows)
    say()
    for purpose, command in dict(filter(None, map(_next_command, items))).items():
        suggest(purpose, command)


def _row(item: AttentionItem, summary: str, now: datetime) -> tuple[Text, str, str]:
    urgent = item.due_at is not None and item.due_at - now <= URGENT
    kind = "outage" if item.subject_type == "outage" else item.kind.replace("_", " ")
    return Text(show_instant(item.due_at, now), "bold red" if urgent else ""), kind, summary


def _sum_up(unoffered: list[AttentionItem]) -> str:
    named = ", ".join(item.resource_id for item in unoffered[:MOST_UNOFFERED_LISTED])
    more = len(unoffered) - MOST_UNOFFERED_LISTED
    return f"{named} and {more:,} more offer today, and have nothing for {unoffered[0].date}."


def _next_command(item: AttentionItem) -> tuple[str, str] | None:
    match item.kind:
        case "uncovered" | "over_covered":
            return f"To see and send {item.resource_id}'s steps", f"headrace cover {item.resource_id}"
        case "not_in_force":
            return f"To see what was sent for {item.resource_id}", f"headrace status {item.subject_id}"
        case "no_offer":
            return "To offer those units tomorrow as today", "headrace book --date today --copy-to tomorrow --unoffered"
        case "settlement_incomplete":
            return "To see which records are missing", f"headrace settlement --from {item.date}"
    return None
