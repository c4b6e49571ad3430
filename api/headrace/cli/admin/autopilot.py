"""The options with which a sandbox plays its own market."""

from collections.abc import Callable
from typing import Any, BinaryIO

import click

from headrace.cli.common.reading import read_file, read_options
from headrace.client import RefusedError
from headrace.client.media import content_type_of
from headrace.files import ReadOptions, read_prices
from headrace.rules.faults import Fault, Refused
from headrace.rules.practice_market import PriceDays

MOST_FAULTS_SHOWN = 10


def autopilot_options(command: Callable[..., Any]) -> Callable[..., Any]:
    # Variables of their own, or one set for the server would change how a desk's offers are read in the same shell.
    read_options(command, variables="HEADRACE_PRICES_")
    prices = "The autopilot's prices: a table of date, hour ending and price. The next options say how to read it."
    click.option("--prices", type=click.File("rb"), metavar="FILE", help=prices)(command)
    click.option("--autopilot", is_flag=True, help="Let a sandbox feed intervals and approve by itself.")(command)
    return command


def take_autopilot(options: dict[str, Any]) -> PriceDays | None:
    """Takes these options out of `options`. Returns the prices to play, or None with no autopilot."""
    wanted = options.pop("autopilot")
    file = options.pop("prices")
    how_to_read = {name: options.pop(name) for name in ReadOptions.__struct_fields__ if name in options}
    if wanted and not options["sandbox"]:
        raise click.UsageError("--autopilot needs --sandbox: a production market is fed and decided by its operator.")
    if file and not wanted:
        raise click.UsageError("--prices needs --autopilot.")
    if file:
        return _price_days(file, ReadOptions(**how_to_read))
    return PriceDays({}) if wanted else None


def _price_days(file: BinaryIO, how_to_read: ReadOptions) -> PriceDays:
    try:
        raw = read_file(file)
        prices = read_prices(raw, content_type_of(raw), how_to_read)
    except RefusedError as too_large:
        raise _faulty(too_large.errors) from None
    except Refused as refused:
        raise _faulty(refused.faults) from None
    try:
        return PriceDays(prices)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--prices") from None


def _faulty(faults: list[Fault]) -> click.BadParameter:
    lines = [f"  {fault.detail} [{fault.code}]" for fault in faults[:MOST_FAULTS_SHOWN]]
    if len(faults) > len(lines):
        lines.append(f"  and {len(faults) - len(lines):,} more.")
    return click.BadParameter("\n".join(["The file has faults:", *lines]), param_hint="--prices")
