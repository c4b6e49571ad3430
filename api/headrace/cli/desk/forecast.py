"""`headrace forecast`: how the desk's units would run at some prices, and what they would earn."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, BinaryIO

import click

from headrace.cli.common import lookup
from headrace.cli.common.plots import plot_option
from headrace.cli.common.reading import read_file, read_options, refusal
from headrace.cli.common.remote import Exit, Remote, remote_command
from headrace.cli.common.times import DATE, Date
from headrace.cli.desk.runs import ended, show_run, time_limit_option
from headrace.client.media import content_type_of
from headrace.rules.clock import HOURS_ENDING, Hour, show_hours
from headrace.rules.faults import Fault, Refused
from headrace.wire.cases import Case, Zone
from headrace.wire.schedules import Stage


@click.command()
@click.argument("file", metavar="PRICES", type=click.File("rb"))
@click.option("--date", type=DATE, default="tomorrow", help="The day of the book to schedule. Default: tomorrow.")
@click.option("--prices-of", type=DATE, help="Use another day's prices from the table. Default: that of --date.")
@plot_option
@time_limit_option
@read_options
@remote_command
def forecast(
    remote: Remote,
    file: BinaryIO,
    date: Date,
    prices_of: Date | None,
    plot: Path | None,
    time_limit: int | None,
    **how_to_read: Any,
) -> Exit:
    """Schedule your units against forecast prices, with their revenue and the value of water.

    PRICES is a CSV file or a workbook with a date, an hour ending and a price in each row. The offers, daily limits,
    forebays and outages are those in the book now. Nothing is submitted.
    """
    # The other commands have no use for the file readers, which are slow to load.
    from headrace.files import ReadOptions, read_prices

    client = remote.client
    raw = read_file(file)
    try:
        table = read_prices(raw, content_type_of(raw), ReadOptions(**how_to_read))
    except Refused as refused:
        raise refusal(refused.faults) from None
    now = client.clock().now
    price_date = (prices_of or date)(now)
    prices = _day_of_prices(table, price_date)
    zone_ids = sorted({facility.zone for facility in client.facilities()})
    if not zone_ids:
        raise lookup.not_found(lookup.why_no_units(client))
    case = Case(
        date=date(now),
        description=f"At the prices of {price_date}.",
        zones=tuple(Zone(id=zone_id, price_forecast=prices) for zone_id in zone_ids),
    )
    run = client.request_schedule(Stage.WHAT_IF, case, time_limit_seconds=time_limit)
    return show_run(remote, ended(remote, run), plot)


def _day_of_prices(table: Mapping[Hour, Decimal], date: dt.date) -> tuple[Decimal, ...]:
    prices = {hour.hour_ending: price for hour, price in table.items() if hour.date == date}
    if not prices:
        dates = f"It runs from {min(table).date} to {max(table).date}."
        detail = f"The table has no price for {date}. {dates} To use one of those days, give --prices-of."
        raise refusal([Fault("prices_missing", detail)])
    if missing := [hour_ending for hour_ending in HOURS_ENDING if hour_ending not in prices]:
        raise refusal([Fault("prices_missing", f"The table has no price for {show_hours(missing)} of {date}.")])
    return tuple(prices[hour_ending] for hour_ending in HOURS_ENDING)
