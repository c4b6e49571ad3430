"""`headrace watch`."""

from contextlib import suppress

import click
import msgspec

from headrace.cli.common import lookup
from headrace.cli.common.remote import Remote, remote_command
from headrace.cli.views.statuses import show_claim, show_constraint, show_hour, show_outage
from headrace.cli.views.terminal import colour_of, say, show_status
from headrace.rules.clock import Hour, market_time
from headrace.wire.events import Event
from headrace.wire.outages import OutageStatus
from headrace.wire.replacements import Replacement


@click.command()
@click.argument("id", required=False)
@click.option(
    "--after",
    type=click.IntRange(min=0),
    metavar="CURSOR",
    help="Start after this event; 0 is the beginning. Default: now, or the beginning with an ID or --no-follow.",
)
@click.option("--type", "types", multiple=True, metavar="PREFIX", help="Only such events: submission, outage.ended.")
@click.option("--no-follow", is_flag=True, help="Print what has happened, and stop.")
@remote_command
def watch(remote: Remote, id: str | None, after: int | None, types: tuple[str, ...], no_follow: bool) -> None:
    """Print each event as it happens, for everything or for one ID.

    It reconnects by itself, and misses and repeats nothing. Ctrl-C ends it. With --json, each line is one event.
    """
    client = remote.client
    if id:
        # An event may also be about a facility or a schedule, so any other id goes as it was typed.
        id = lookup.with_short_id(client, id, "submission", "replacement", "outage", "curtailment") or id
    if no_follow:
        events = client.events(str(after or 0), subject_id=id)
    else:
        # Asked in any case, so that a wrong address fails now and is not tried for ever.
        latest = client.latest_cursor()
        events = client.follow_events(latest if after is None and not id else str(after or 0), subject_id=id)
        say(f"Watching {client.url}. Times are EST. Ctrl-C ends it.", err=True)
    with suppress(KeyboardInterrupt):
        for event in events:
            if event.type.startswith(types or ""):
                remote.show(event, _print_event)


def _print_event(event: Event) -> None:
    when = f"{market_time(event.at):%m-%d %H:%M:%S}"
    status = str(event.data.get("status", event.type.rpartition(".")[2]))
    # A constraint that nobody needed is no alarm.
    colour = "" if event.type == "constraint.expired" else colour_of(status)
    say(f"{event.cursor:>4} {when} {event.type} {event.subject_id}", f"bold {colour}")
    if summary := _summary(event):
        say(summary, indent=5)


def _summary(event: Event) -> str:
    """Nothing, for an event of a type or shape that only a later server knows."""
    family = event.type.partition(".")[0]
    data = event.data
    note = f" Note: {data['note']}" if data.get("note") else ""
    with suppress(msgspec.ValidationError, KeyError):
        if family == "outage":
            return show_outage(msgspec.convert(data, OutageStatus))
        if family == "replacement":
            return f"{show_claim(msgspec.convert(data, Replacement))}{note}"
        if family == "constraint":
            return show_constraint(msgspec.convert(data, Replacement))
        if family == "submission":
            hour = msgspec.convert(data["effective_hour"], Hour) if data.get("effective_hour") else None
            start = f", in force from {show_hour(hour)}" if hour else ""
            units = " ".join(map(str, data["resource_ids"][:6])) or event.participant_id
            return f"{units}: {show_status(str(data['status']))}{start}. By {event.actor}.{note}"
    return ""
