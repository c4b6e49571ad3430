"""`headrace outages`."""

from contextlib import suppress
from decimal import Decimal
from itertools import chain, islice

import click
from msgspec import UNSET

from headrace.cli.common import lookup
from headrace.cli.common.remote import AMOUNT, ListingGroup, Remote, remote_command
from headrace.cli.common.times import EARLIER, LATER, Moment, resolve
from headrace.cli.views.statuses import print_outage, show_cover_state, show_outage
from headrace.cli.views.terminal import print_warnings, say, show_instant, suggest
from headrace.client import Client, HeadraceError
from headrace.rules.outages import OutageKind
from headrace.wire.outages import OutageStatus

_outage = click.argument("outage", metavar="UNIT|OUTAGE", shell_complete=lookup.complete_unit)


@click.group(cls=ListingGroup)
def outages() -> None:
    """List, report, correct and end outages and de-rates."""


@outages.command("list")
@click.argument("unit", metavar="[UNIT|FACILITY]", required=False, shell_complete=lookup.complete_unit)
@click.option("--all", "ended_too", is_flag=True, help="Those that have ended too.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only the latest N.")
@remote_command
def list_outages(remote: Remote, unit: str | None, ended_too: bool, limit: int | None) -> None:
    """List the open outages, newest first, after any that have ended with steps left. This is the default."""
    units = lookup.unit_or_facility(remote.client, unit)[1] if unit else []
    only = units[0] if len(units) == 1 else None
    listed = remote.client.outages(resource_id=only, open=None if ended_too else True, order="newest")
    if not ended_too:
        listed = chain(_ended_with_steps_left(remote.client), listed)
    if unit:
        listed = (outage for outage in listed if outage.resource_id in units)
    remote.show(list(islice(listed, limit)), _print_list)


def _ended_with_steps_left(client: Client) -> list[OutageStatus]:
    with_steps = (client.outage(item.subject_id) for item in client.attention() if item.subject_type == "outage")
    return [outage for outage in with_steps if outage.ended_at]


def _print_list(listed: list[OutageStatus]) -> None:
    for outage in listed:
        say(show_outage(outage), "" if outage.ended_at else "bold")
        if outage.state and outage.state != "done":
            state = show_cover_state(outage.state, outage.covered_until, outage.started_at)
            say(f"Now {state}.", "green" if outage.state == "covered" else "yellow", indent=2)
        say(outage.id, indent=2)
    if not listed:
        say("There are none.")


@outages.command()
@click.argument("unit", shell_complete=lookup.complete_unit)
@click.option("--available-mw", type=AMOUNT, help="For a de-rate: what the unit can still make.")
@click.option("--started-at", type=EARLIER, help="10:32 (EST), -5m, or a date and time. Default: now.")
@click.option("--expected-end", type=LATER, help="14:00 (EST), +2h, or a date and time.")
@click.option("--planned", is_flag=True, help="It is planned, not forced, and so cannot be replaced.")
@remote_command
def report(
    remote: Remote,
    unit: str,
    available_mw: Decimal | None,
    started_at: Moment | None,
    expected_end: Moment | None,
    planned: bool,
) -> None:
    """Report an outage or a de-rate, without replacing it."""
    client = remote.client
    now = client.clock().now
    outage = client.report_outage(
        lookup.unit(client, unit),
        OutageKind.PLANNED if planned else None,
        available_mw=available_mw,
        started_at=resolve(started_at, now),
        expected_end=resolve(expected_end, now),
    )
    _show(remote, outage)


@outages.command()
@_outage
@click.argument("time", type=LATER)
@remote_command
def expect(remote: Remote, outage: str, time: Moment) -> None:
    """Say when the unit should be back: 14:00 (EST), +2h, or a date and time."""
    client = remote.client
    id = lookup.open_outage(client, outage).id
    _show(remote, client.change_outage(id, expected_end=time(client.clock().now)))


@outages.command()
@_outage
@click.option("--started-at", type=EARLIER, help="An earlier start, until the first call: 10:27 (EST), or -5m.")
@click.option("--available-mw", type=AMOUNT, help="For a de-rate that eases: what the unit can make now.")
@remote_command
def correct(remote: Remote, outage: str, started_at: Moment | None, available_mw: Decimal | None) -> None:
    """Give a report an earlier start, or ease a de-rate."""
    if started_at is None and available_mw is None:
        raise click.UsageError("Give --started-at or --available-mw.")
    client = remote.client
    corrected = client.change_outage(
        lookup.open_outage(client, outage).id,
        started_at=started_at(client.clock().now) if started_at else UNSET,
        available_mw=UNSET if available_mw is None else available_mw,
    )
    _show(remote, corrected)


@outages.command()
@_outage
@click.option("--note", metavar="TEXT", help="What was wrong with it, for the control room.")
@remote_command
def retract(remote: Remote, outage: str, note: str | None) -> None:
    """Take back a report that was wrong."""
    client = remote.client
    _show(remote, client.retract_outage(lookup.open_outage(client, outage).id, note=note))


@outages.command()
@_outage
@click.option("--ended-at", type=EARLIER, default="now", help="11:20 (EST), -5m, or a date and time. Default: now.")
@remote_command
def end(remote: Remote, outage: str, ended_at: Moment) -> None:
    """Say that the unit is back."""
    client = remote.client
    ended = client.change_outage(lookup.open_outage(client, outage).id, ended_at=ended_at(client.clock().now))
    _show(remote, ended)
    # The sister's revised offers outlive the outage, which the desk needs to hear now.
    with suppress(HeadraceError):
        for call in client.replacements(outage_id=ended.id):
            print_warnings(call.warnings, err=remote.as_json)


def _show(remote: Remote, outage: OutageStatus) -> None:
    """The outage, and the command to run if its cover now needs a step."""
    remote.show(outage, print_outage)
    if outage.kind is OutageKind.PLANNED:
        return
    # The change above is what counts, so a failure here must not hide it.
    with suppress(HeadraceError):
        if steps := remote.client.cover(outage.id).steps:
            due = show_instant(min(step.due_at for step in steps), outage.started_at)
            suggest(f"To put its cover right, by {due} EST", f"headrace cover {outage.resource_id}", err=remote.as_json)
