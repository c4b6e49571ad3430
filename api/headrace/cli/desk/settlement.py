"""`headrace settlement`."""

import datetime as dt
from decimal import Decimal
from itertools import islice
from pathlib import Path

import click

from headrace.cli.common import lookup
from headrace.cli.common.reading import force_option, output_option, table_format, write_file
from headrace.cli.common.remote import Exit, Remote, remote_command
from headrace.cli.common.times import DATE, Date
from headrace.cli.views.terminal import print_table, say, show_instant
from headrace.rules.amounts import show, show_price
from headrace.rules.clock import market_time
from headrace.rules.settlement import Line
from headrace.wire.replacements import Replacement
from headrace.wire.settlement import RangeTotals, Settlements, Statement, Totals

LATEST_LISTED = 20


@click.command()
@click.argument("id", required=False)
@click.option("--from", "first_day", type=DATE, help="Total the replacements from this day, such as 2027-07-01.")
@click.option("--to", "last_day", type=DATE, help="The last day of the totals. Default: today.")
@output_option(".csv", ".xlsx")
@force_option
@remote_command
def settlement(
    remote: Remote, id: str | None, first_day: Date | None, last_day: Date | None, output: Path | None, force: bool
) -> Exit:
    """Show a replacement's CMSC statement, total a range of days, or list the latest replacements.

    ID is the replacement's, or its submission's. Exits with 3 if a record is still missing.
    """
    if id and (first_day or last_day):
        raise click.UsageError("Give an ID for one statement, or --from and --to for totals, and not both.")
    if id:
        return _one_statement(remote, id, output, force)
    if first_day:
        now = remote.client.clock().now
        return _range(remote, first_day(now), last_day(now) if last_day else market_time(now).date(), output, force)
    if last_day:
        raise click.UsageError("--to needs --from.")
    if output:
        raise click.UsageError("--output needs the ID of a replacement, or --from.")
    remote.show(list(islice(remote.client.replacements(order="newest"), LATEST_LISTED)), _print_list)
    return Exit.DONE


def _one_statement(remote: Remote, id: str, output: Path | None, force: bool) -> Exit:
    if output and table_format(output) == "xlsx":
        raise click.UsageError("One statement is saved as .csv. A workbook holds the totals of --from and --to.")
    client = remote.client
    statement = client.settlement(lookup.replacement_id(client, id))
    if output:
        write_file(output, client.export_settlement(statement.replacement_id), force=force)
    else:
        remote.show(statement, _print_statement)
    return Exit.DONE if statement.status == "complete" else Exit.PENDING


def _range(remote: Remote, first_day: dt.date, last_day: dt.date, output: Path | None, force: bool) -> Exit:
    settlements = remote.client.settlements(first_day, last_day)
    if output:
        content = remote.client.export_settlements(first_day, last_day, format=table_format(output))
        write_file(output, content, force=force)
        _print_incomplete(settlements, err=True)
    else:
        remote.show(settlements, _print_range)
    return Exit.DONE if settlements.status == "complete" else Exit.PENDING


def _print_list(calls: list[Replacement]) -> None:
    if not calls:
        say("There are no replacements.")
        return
    rows = [
        (call.id, show_instant(call.called_at), show(call.mw), f"{call.resource_id} for {call.replaces_resource_id}")
        for call in calls
    ]
    print_table(["Replacement", "Called (EST)", ">MW", "~Cover"], rows)


def _dollars(amount: Decimal | None) -> str:
    return "unknown" if amount is None else show_price(amount)


def _money(figures: Line | Totals | RangeTotals) -> tuple[str, str, str]:
    return _dollars(figures.cmsc), _dollars(figures.paid), _dollars(figures.clawback)


def _print_statement(statement: Statement) -> None:
    say(f"{statement.resource_id} replacing {statement.replaces_resource_id}: {statement.status}", "bold")
    first_cap = statement.cap_working.formula if statement.cap_working else "unknown"
    later_lines = statement.intervals[1:]
    if all(line.cap == statement.cap for line in later_lines):
        say(f"Cap for each interval: {first_cap}")
    else:
        say(f"Cap at first: {first_cap}")
        for line in later_lines:
            if line.cap_working:
                say(f"Cap from {show_instant(line.starts_at)}: {line.cap_working.formula}")
    if statement.intervals:
        rows = [(show_instant(line.starts_at), *_money(line)) for line in statement.intervals]
        say()
        print_table(["Interval (EST)", ">CMSC", ">Paid", ">Clawback"], [*rows, ("Total", *_money(statement.totals))])
    elif not statement.missing:
        say("No constrained interval has ended.")
    for missing in statement.missing:
        say(f"Missing: {missing.detail}", "yellow")


def _print_range(settlements: Settlements) -> None:
    days = f"{settlements.first_day} to {settlements.last_day}"
    if not settlements.items:
        say(f"No replacement has a constrained interval that has ended, from {days}.")
        return
    say(f"Replacements from {days}: {settlements.status}", "bold")
    rows = [
        (
            show_instant(item.starts_at),
            f"{item.resource_id} for {item.replaces_resource_id}",
            item.replacement_id[-8:],
            *_money(RangeTotals(None, None, None) if item.missing else item.totals),
        )
        for item in settlements.items
    ]
    if settlements.incomplete:
        rows.append(("Complete ones", "", "", *_money(settlements.complete_totals)))
    rows.append(("Total", "", "", *_money(settlements.totals)))
    print_table(["From (EST)", "~Cover", "Id ends", ">CMSC", ">Paid", ">Clawback"], rows)
    _print_incomplete(settlements)


def _print_incomplete(settlements: Settlements, *, err: bool = False) -> None:
    for item in settlements.items:
        if item.missing:
            say(f"{item.replacement_id} is incomplete. {item.missing[0].detail}", "yellow", err=err)
