"""`headrace outages`."""

from contextlib import suppress
from decimal import Decimal
from itertools import islice

import click

from headrace.cli.common import lookup
from headrace.cli.common.remote import AMOUNT, ListingGroup, Remote, remote_command
from headrace.cli.common.times import EARLIER, LATER, Moment, resolve
from headrace.cli.views.statuses import print_outage, show_outage
from headrace.cli.views.terminal import print_warnings, say
from headrace.client import HeadraceError
from headrace.rules.outages import OutageKind
from headrace.wire.outages import OutageStatus

_outage = click.argument("outage", metavar="UNIT|OUTAGE", shell_complete=lookup.complete_unit)


@click.group(cls=ListingGroup)
def outages() -> None:
    """List, report and end outages and de-rates."""


@outages.command("list")
@click.argument("unit", required=False, shell_complete=lookup.complete_unit)
@click.option("--all", "ended_too", is_flag=True, help="Those that have ended too.")
@click.option("--limit", type=click.IntRange(min=1), metavar="N", help="Only the latest N.")
@remote_command
def list_outages(remote: Remote, unit: str | None, ended_too: bool, limit: int | None) -> None:
    """List the open outages, newest first. This is the default."""
    unit = unit and lookup.unit(remote.client, unit)
    found = remote.client.outages(resource_id=unit, open=None if ended_too else True, order="newest")
    remote.show(list(islice(found, limit)), _print_list)


def _print_list(found: list[OutageStatus]) -> None:
    for outage in found:
        say(show_outage(outage), "" if outage.ended_at else "bold")
        say(outage.id, indent=2)
    if not found:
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
    client, now = remote.client, remote.client.clock().now
    outage = client.report_outage(
        lookup.unit(client, unit),
        OutageKind.PLANNED if planned else None,
        available_mw=available_mw,
        started_at=resolve(started_at, now),
        expected_end=resolve(expected_end, now),
    )
    remote.show(outage, print_outage)


@outages.command()
@_outage
@click.argument("time", type=LATER)
@remote_command
def expect(remote: Remote, outage: str, time: Moment) -> None:
    """Say when the unit should be back: 14:00 (EST), +2h, or a date and time."""
    client = remote.client
    id = lookup.open_outage(client, outage).id
    remote.show(client.change_outage(id, expected_end=time(client.clock().now)), print_outage)


@outages.command()
@_outage
@click.option("--ended-at", type=EARLIER, default="now", help="11:20 (EST), -5m, or a date and time. Default: now.")
@remote_command
def end(remote: Remote, outage: str, ended_at: Moment) -> None:
    """Say that the unit is back."""
    client = remote.client
    ended = client.change_outage(lookup.open_outage(client, outage).id, ended_at=ended_at(client.clock().now))
    remote.show(ended, print_outage)
    # The sister's revised offers outlive the outage, which the desk needs to hear now.
    with suppress(HeadraceError):
        for call in client.replacements(outage_id=ended.id):
            print_warnings(call.warnings, err=remote.as_json)
