"""`headrace book`."""

from pathlib import Path
from typing import Any

import click

from headrace.cli.common import lookup
from headrace.cli.common.reading import force_option, output_option, write_file
from headrace.cli.common.remote import Remote, remote_command
from headrace.cli.common.times import DATE, EARLIER, Date, Moment, resolve
from headrace.cli.views.offers import CURVE, runs, show_daily, show_offer, unit_of
from headrace.cli.views.terminal import print_table, say, show_instant
from headrace.rules.clock import market_time
from headrace.rules.offers import Product
from headrace.wire.book import Book, StandingHour
from headrace.wire.submissions import Weekday


@click.command()
@click.argument("unit", required=False, shell_complete=lookup.complete_unit)
@click.option("--date", type=DATE, help="2027-07-14, today or tomorrow. Default: today, or the day of --as-of.")
@click.option("--product", type=click.Choice([each.value for each in Product]), help="Only this product.")
@click.option("--as-of", type=EARLIER, help="The book as it stood then: 10:30 (EST), -2h, or a date and time.")
@click.option("--standing", is_flag=True, help="Show the standing offers, in place of a day.")
@output_option(".csv", ".xlsx")
@force_option
@remote_command
def book(
    remote: Remote,
    unit: str | None,
    date: Date | None,
    product: str | None,
    as_of: Moment | None,
    standing: bool,
    output: Path | None,
    force: bool,
) -> None:
    """Show or export the offers in force, of one UNIT or of all.

    A file saved with --output can be edited and sent back with `headrace submit`. That turns its open hours from
    a standing offer into dated offers.
    """
    if standing and (date or as_of or output):
        raise click.UsageError("--standing does not go with --date, --as-of or --output.")
    client = remote.client
    unit = unit and lookup.unit(client, unit)
    if standing:
        hours = [hour for id in ([unit] if unit else lookup.units(client)) for hour in client.standing_offers(id)]
        remote.show([hour for hour in hours if product in (None, hour.product)], _print_standing)
        return
    now = client.clock().now
    then = resolve(as_of, now)
    day = date(now) if date else market_time(then or now).date()
    query: dict[str, Any] = {"product": product, "as_of": then}
    if output:
        content = client.export_book(day, unit, format="xlsx" if output.suffix.lower() == ".xlsx" else "csv", **query)
        write_file(output, content, force=force)
        return
    title = f"{day:%A} {day}" + (f", as it stood at {show_instant(then)} EST" if then else "")
    found = client.book(day, unit, **query)
    remote.show(found, lambda _: _print_book(found, title))
    if not found.items and not lookup.units(client):
        remote.tell(lookup.why_no_units(client), "yellow")


def _print_book(day: Book, title: str) -> None:
    if not day.items and not day.daily:
        say(f"There are no offers for {title}.")
        return
    say(f"Offers for {title}", "bold")
    rows = [
        (unit_of(hour), span, show_offer(hour) + (" (standing)" if hour.standing else ""))
        for hour, span in runs(day.items, lambda hour: "", lambda hour: (show_offer(hour), hour.standing))
    ]
    rows += [(each.resource_id, "daily", show_daily(each)) for each in day.daily]
    print_table(["Unit", "Hours", f"~Offer {CURVE}"], rows)


def _print_standing(hours: list[StandingHour]) -> None:
    days: dict[tuple[object, ...], list[str]] = {}
    week = list(Weekday)
    for hour, span in runs(hours, lambda x: str(week.index(x.weekday)), lambda x: (show_offer(x), x.expires_on)):
        days.setdefault((unit_of(hour), span, hour.expires_on or "-", show_offer(hour)), []).append(hour.weekday[:3])
    if not days:
        say("There are no standing offers.")
        return
    rows = [(unit, "all" if len(names) == 7 else " ".join(names), *rest) for (unit, *rest), names in days.items()]
    print_table(["Unit", "~Days", "Hours", "Expires", f"~Offer {CURVE}"], rows)
