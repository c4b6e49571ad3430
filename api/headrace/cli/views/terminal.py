"""How the commands write: one table style, market time, and users' text kept as text."""

import io
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from datetime import datetime

import click
from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from headrace.rules.clock import market_time
from headrace.rules.faults import Fault
from headrace.wire.encoding import encode

WIDEST = 100
MOST_FAULTS = 10
MOST_LABELLED = 1
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {
    **dict.fromkeys(("accepted", "approved", "complete"), "green"),
    **dict.fromkeys(("partially_accepted", "pending_approval", "incomplete"), "yellow"),
    **dict.fromkeys(("rejected", "denied", "expired"), "red"),
}
_WORDS = {"partially_accepted": "partly accepted", "pending_approval": "pending"}


def plain(text: object) -> str:
    """One line, with nothing left in it that a terminal would obey."""
    return _CONTROLS.sub(lambda found: " " if found[0].isspace() else "\ufffd", str(text))


def plain_lines(text: str) -> str:
    return "\n".join(map(plain, text.split("\n")))


def open_console(err: bool = False) -> Console:
    console = Console(stderr=err, markup=False, emoji=False, highlight=False)
    if isinstance(console.file, io.TextIOWrapper) and console.file.errors in ("strict", "surrogateescape"):
        # A name that the terminal's code page lacks must not cost the desk its answer.
        console.file.reconfigure(errors="backslashreplace")
    return console


def _console(err: bool = False) -> Console:
    console = open_console(err)
    console.width = min(console.width, WIDEST) if console.is_terminal else WIDEST
    return console


def say(text: object = "", style: str = "", *, indent: int = 0, err: bool = False) -> None:
    """A paragraph, wrapped between words on a terminal. In a pipe it stays one line, for grep."""
    console = _console(err)
    line = Text(plain(text), style)
    if console.is_terminal and line:
        console.print(Padding(line, (0, 0, 0, indent), expand=False))
    else:
        console.print(Text(" " * indent) + line, soft_wrap=True)


def suggest(purpose: str, command: str, *, err: bool = False) -> None:
    """A command to copy, so it is never broken across lines."""
    say(f"{purpose}:", "dim", err=err)
    click.echo(f"  {plain(command)}", err=err)


def remarks_to_stderr(as_json: bool) -> AbstractContextManager[object]:
    """What a person must read before answering a question, kept out of a script's JSON."""
    return redirect_stdout(sys.stderr) if as_json else nullcontext()


def print_json(value: object) -> None:
    """One line of JSON, with exact numbers."""
    click.echo(encode(value))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with > is set right, and one with ~ is prose, which wraps. No cell is ever cut short."""
    console = _console()
    cells = [[cell if isinstance(cell, Text) else Text(plain(cell)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    least_width = 0
    for index, heading in enumerate(headings):
        title = heading.lstrip(">~")
        prose = heading.startswith("~")
        width = max([len(title), *(row[index].cell_len for row in cells)])
        longest_word = max((len(word) for row in cells for word in row[index].plain.split()), default=0)
        least_width += 2 + (min(width, max(12, min(longest_word, 24))) if prose else width)
        table.add_column(
            title, justify="right" if heading.startswith(">") else "left", no_wrap=not prose, overflow="fold"
        )
    for row in cells:
        table.add_row(*row)
    console.width = max(console.width, least_width - 2)
    console.print(table)


def print_faults(faults: Sequence[Fault], style: str = "", label: str = "", *, err: bool = False) -> None:
    """The first few of each code, so that a fault repeated in every row cannot bury another."""
    by_code: dict[str, list[Fault]] = {}
    for fault in faults:
        by_code.setdefault(fault.code, []).append(fault)
    most = MOST_LABELLED if label else MOST_FAULTS
    indent = 0 if label else 2
    for code, alike in by_code.items():
        shown = alike if len(alike) <= most + 1 else alike[:most]
        for fault in shown:
            # A file's faults name their row and column in the text already.
            in_json = fault.pointer.startswith(("/offers", "/standing", "/daily", "/resources", "/exports"))
            place = f" at {fault.pointer}" if in_json else ""
            say(f"{label}{fault.detail} [{code}{place}]", style, indent=indent, err=err)
        if more := len(alike) - len(shown):
            say(f"and {more:,} more of {code}, which --json lists.", style, indent=2, err=err)


def print_warnings(warnings: Sequence[Fault], *, err: bool = False) -> None:
    print_faults(warnings, "yellow", "Warning: ", err=err)


def colour_of(status: str) -> str:
    return _COLOURS.get(status, "")


def show_status(status: str) -> Text:
    return Text(_WORDS.get(status, plain(status).replace("_", " ")), colour_of(status))


def show_instant(instant: datetime | None, beside: datetime | None = None) -> str:
    """Market time to the minute. The date is left out if it is that of `beside`."""
    if instant is None:
        return "-"
    local = market_time(instant)
    same_day = beside is not None and market_time(beside).date() == local.date()
    return local.strftime("%H:%M" if same_day else "%Y-%m-%d %H:%M")
