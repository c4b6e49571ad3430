"""`headrace settlement`."""

from decimal import Decimal
from itertools import islice
from pathlib import Path

import click

from headrace.cli.common import lookup
from headrace.cli.common.reading import force_option, output_option, write_file
from headrace.cli.common.remote import Exit, Remote, remote_command
from headrace.cli.views.terminal import print_table, say, show_instant
from headrace.rules.amounts import show, show_price
from headrace.wire.replacements import Replacement
from headrace.wire.settlement import Statement

LATEST_LISTED = 20


@click.command()
@click.argument("id", required=False)
@output_option(".csv")
@force_option
@remote_command
def settlement(remote: Remote, id: str | None, output: Path | None, force: bool) -> Exit:
    """Show a replacement's CMSC statement, or list the latest replacements.

    ID is the replacement's, or its submission's. Exits with 3 if a record is still missing.
    """
    client = remote.client
    if id is None:
        if output:
            raise click.UsageError("--output needs the ID of a replacement.")
        remote.show(list(islice(client.replacements(order="newest"), LATEST_LISTED)), _print_list)
        return Exit.DONE
    statement = client.settlement(lookup.replacement_id(client, id))
    if output:
        write_file(output, client.export_settlement(statement.replacement_id), force=force)
    else:
        remote.show(statement, _print_statement)
    return Exit.DONE if statement.status == "complete" else Exit.PENDING


def _print_list(calls: list[Replacement]) -> None:
    if not calls:
        say("There are no replacements.")
        return
    print_table(
        ["Replacement", "Called (EST)", ">MW", "~Cover"],
        [(x.id, show_instant(x.called_at), show(x.mw), f"{x.resource_id} for {x.replaces_resource_id}") for x in calls],
    )


def _dollars(amount: Decimal | None) -> str:
    return "unknown" if amount is None else show_price(amount)


def _print_statement(statement: Statement) -> None:
    say(f"{statement.resource_id} replacing {statement.replaces_resource_id}: {statement.status}", "bold")
    working = statement.cap_working
    say(f"Cap for each interval: {working.formula if working else 'unknown'}")
    if statement.intervals:
        named = [(show_instant(line.starts_at), line) for line in statement.intervals]
        rows = [(name, *map(_dollars, (x.cmsc, x.paid, x.clawback))) for name, x in named]
        totals = statement.totals
        rows.append(("Total", *map(_dollars, (totals.cmsc, totals.paid, totals.clawback))))
        say()
        print_table(["Interval (EST)", ">CMSC", ">Paid", ">Clawback"], rows)
    elif not statement.missing:
        say("No constrained interval has ended.")
    for missing in statement.missing:
        say(f"Missing: {missing.detail}", "yellow")
