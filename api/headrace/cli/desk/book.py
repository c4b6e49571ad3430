"""`headrace book`."""

import datetime as dt
from pathlib import Path
from typing import Any

import click

from headrace.cli.common import lookup
from headrace.cli.common.reading import force_option, output_option, table_format, write_file
from headrace.cli.common.remote import Exit, Remote, remote_command
from headrace.cli.common.times import DATE, EARLIER, Date, Moment, resolve
from headrace.cli.desk.book_copy import DateRangeType, copy_day
from headrace.cli.desk.steps import Dialogue, dialogue_options
from headrace.cli.views.days import NOTHING, forebay_of, print_standing_days, show_daily, show_forebay
from headrace.cli.views.offers import CURVE, runs, show_offer, unit_of
from headrace.cli.views.terminal import print_table, say, show_instant
from headrace.client import Client
from headrace.rules.clock import market_time
from headrace.rules.date_ranges import days_of
from headrace.rules.offers import Product
from headrace.wire.book import Book, StandingDay, StandingHour
from headrace.wire.submissions import Weekday


@click.command()
@click.argument("unit", metavar="[UNIT|FACILITY]", required=False, shell_complete=lookup.complete_unit)
@click.option("--date", type=DATE, help="2027-07-14, today or tomorrow. Default: today, or the day of --as-of.")
@click.option("--to", "last_day", type=DATE, help="Show or export every day from --date to this one.")
@click.option("--product", type=click.Choice([each.value for each in Product]), help="Only this product.")
@click.option("--as-of", type=EARLIER, help="The book as it stood then: 10:30 (EST), -2h, or a date and time.")
@click.option("--standing", is_flag=True, help="Show the standing offers, in place of a day.")
@output_option(".csv", ".xlsx", ".xml")
@force_option
@click.option(
    "--copy-to",
    type=DateRangeType(),
    help="Copy the day's own offers and daily data to this day, or these: tomorrow, 2027-07-19..2027-07-23.",
)
@click.option("--unoffered", is_flag=True, help="Copy only the units that have no offer on the other day.")
@click.option("--dry-run", is_flag=True, help="Show the copy, and store nothing.")
@dialogue_options
@remote_command
def book(
    remote: Remote,
    unit: str | None,
    date: Date | None,
    last_day: Date | None,
    product: str | None,
    as_of: Moment | None,
    standing: bool,
    output: Path | None,
    force: bool,
    copy_to: tuple[Date, Date] | None,
    unoffered: bool,
    **dialogue: Any,
) -> Exit:
    """Show, export or copy the offers in force, of one unit, one facility or all.

    A file saved with --output can be edited and sent back with `headrace submit`. That turns its open hours from
    a standing offer into dated offers.
    """
    if standing and (date or last_day or as_of or output):
        raise click.UsageError("--standing does not go with --date, --to, --as-of or --output.")
    if copy_to and (last_day or as_of or standing or output):
        raise click.UsageError("--copy-to does not go with --to, --as-of, --standing or --output.")
    if unoffered and not copy_to:
        raise click.UsageError("--unoffered needs --copy-to.")
    client = remote.client
    facility = None
    units: list[str] = []
    if unit:
        facility, units = lookup.unit_or_facility(client, unit)
        unit = None if facility else units[0]
    if standing:
        hours = [hour for id in units or lookup.units(client) for hour in client.standing_offers(id)]
        remote.show([hour for hour in hours if product in (None, hour.product)], _print_standing)
        if not (product or remote.as_json):
            print_standing_days(_standing_days(client, units))
        return Exit.DONE
    now = client.clock().now
    then = resolve(as_of, now)
    day = date(now) if date else market_time(then or now).date()
    if copy_to:
        copy_from, copy_until = copy_to
        subject = facility.id if facility else unit
        draft = client.draft_copy(
            day, copy_from(now), copy_until(now), resource_id=subject, product=product, unoffered=unoffered
        )
        return copy_day(Dialogue(remote, **dialogue), day, draft)
    last = last_day(now) if last_day else None
    query: dict[str, Any] = {"product": product, "as_of": then, "to": last, "facility_id": facility and facility.id}
    if output:
        query["format"] = "xml" if output.suffix.lower() == ".xml" else table_format(output)
        write_file(output, client.export_book(day, unit, **query), force=force)
        return Exit.DONE
    in_force = client.book(day, unit, **query)
    remote.show(in_force, lambda _: _print_days(in_force, days_of(day, last or day), then))
    if not in_force.items and not lookup.units(client):
        remote.tell(lookup.why_no_units(client), "yellow")
    return Exit.DONE


def _standing_days(client: Client, only: list[str]) -> list[tuple[str, StandingDay]]:
    """Each with the name of its unit or forebay."""
    named = []
    for facility in client.facilities():
        units = [each for each in facility.resources if not only or each.id in only]
        named += [(each.id, day) for each in units for day in client.standing_daily(each.id)]
        if sources := {each.water_source for each in units if each.water_source}:
            forebays = [day for day in client.standing_forebays(facility.id) if day.water_source in sources]
            named += [(f"{facility.id}/{day.water_source}", day) for day in forebays]
    return named


def _print_days(offers: Book, dates: list[dt.date], as_of: dt.datetime | None) -> None:
    stood = f", as it stood at {show_instant(as_of)} EST" if as_of else ""
    for date in dates:
        day = Book(
            items=[hour for hour in offers.items if hour.date == date],
            daily=[entry for entry in offers.daily if entry.date == date],
            forebays=[entry for entry in offers.forebays or () if entry.date == date],
        )
        _print_book(day, f"{date:%A} {date}{stood}")


def _print_book(day: Book, title: str) -> None:
    if not (day.items or day.daily or day.forebays):
        say(f"There are no offers for {title}.")
        return
    say(f"Offers for {title}", "bold")
    rows = [
        (unit_of(hour), span, show_offer(hour) + (" (standing)" if hour.standing else ""))
        for hour, span in runs(day.items, lambda hour: "", lambda hour: (show_offer(hour), hour.standing))
    ]
    rows += [
        (each.resource_id, "daily", shown + (" (standing)" if each.standing else ""))
        for each in day.daily
        if (shown := show_daily(each.own)) != NOTHING
    ]
    rows += [
        (forebay_of(each), "daily", show_forebay(each) + (" (standing)" if each.standing else ""))
        for each in day.forebays or ()
    ]
    print_table(["Unit", "Hours", f"~Offer {CURVE}"], rows)


def _print_standing(hours: list[StandingHour]) -> None:
    days: dict[tuple[object, ...], list[str]] = {}
    week = list(Weekday)
    like_hours = runs(
        hours, lambda hour: str(week.index(hour.weekday)), lambda hour: (show_offer(hour), hour.expires_on)
    )
    for hour, span in like_hours:
        days.setdefault((unit_of(hour), span, hour.expires_on or "-", show_offer(hour)), []).append(hour.weekday[:3])
    if not days:
        say("There are no standing offers.")
        return
    rows = [(unit, "all" if len(names) == 7 else " ".join(names), *rest) for (unit, *rest), names in days.items()]
    print_table(["Unit", "~Days", "Hours", "Expires", f"~Offer {CURVE}"], rows)
