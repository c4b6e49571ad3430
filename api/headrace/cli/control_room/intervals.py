"""`headrace intervals`."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, BinaryIO

import click
from msgspec import Struct

from headrace.cli.common import lookup
from headrace.cli.common.reading import read_file, read_options, refusal
from headrace.cli.common.remote import Remote, remote_command
from headrace.cli.views.terminal import print_warnings, say, show_instant
from headrace.client import HeadraceError
from headrace.client.media import content_type_of
from headrace.rules.clock import INTERVAL
from headrace.rules.faults import Fault, Refused
from headrace.wire.intervals import Interval

# Well within what one request may hold, and what it can commit in time.
SCHEDULES_A_REQUEST = 10_000
INTERVALS_A_REQUEST = 2000


class ImportedFeed(Struct, kw_only=True):
    """What --json prints."""

    stored: bool
    intervals: int
    units: int
    starts_at: datetime
    ends_at: datetime
    warnings: list[Fault]


@click.group()
def intervals() -> None:
    """Feed prices and schedules to the market."""


@intervals.command("import")
@click.argument("file", type=click.File("rb"))
@click.option("--dry-run", is_flag=True, help="Check the file, and store nothing.")
@read_options
@remote_command
def import_table(remote: Remote, file: BinaryIO, dry_run: bool, **options: Any) -> None:
    """Record the intervals in a CSV or xlsx FILE, which has a row for each unit in each interval.

    Its columns are starts_at, price, resource_id, market_mw, dispatch_mw and, if you have it, actual_mw. An interval
    that was fed before is corrected. A fault in the file stops it all.
    """
    from headrace import files  # Most commands read no table themselves.

    raw = read_file(file)
    registered = set(lookup.units(remote.client))
    try:
        feed, warnings = files.read_intervals(raw, content_type_of(raw), files.ReadOptions(**options), registered)
    except Refused as refused:
        raise refusal(refused.faults) from None
    if not dry_run:
        _record(remote, feed)
    imported = ImportedFeed(
        stored=not dry_run,
        intervals=len(feed),
        units=len({unit.resource_id for interval in feed for unit in interval.schedules}),
        starts_at=feed[0].starts_at,
        ends_at=feed[-1].starts_at + INTERVAL,
        warnings=warnings,
    )
    remote.show(imported, _print)


def _record(remote: Remote, feed: Sequence[Interval]) -> None:
    for batch in _batches(feed):
        try:
            remote.client.record_intervals(batch)
        except HeadraceError:
            if batch[0] is not feed[0]:
                recorded = f"The intervals before {show_instant(batch[0].starts_at)} EST are recorded."
                say(f"{recorded} It is safe to import the file again.", "yellow", err=True)
            raise


def _batches(feed: Sequence[Interval]) -> Iterator[list[Interval]]:
    batch: list[Interval] = []
    schedules = 0
    for interval in feed:
        if batch and (schedules + len(interval.schedules) > SCHEDULES_A_REQUEST or len(batch) == INTERVALS_A_REQUEST):
            yield batch
            batch = []
            schedules = 0
        batch.append(interval)
        schedules += len(interval.schedules)
    yield batch


def _print(imported: ImportedFeed) -> None:
    span = f"{show_instant(imported.starts_at)} to {show_instant(imported.ends_at, imported.starts_at)} EST"
    verb = "Recorded" if imported.stored else "Would record"
    say(f"{verb} {span}. Intervals: {imported.intervals:,}. Units: {imported.units:,}.", "bold")
    print_warnings(imported.warnings)
    if not imported.stored:
        say("This was a dry run. Nothing is stored.", "bold")
