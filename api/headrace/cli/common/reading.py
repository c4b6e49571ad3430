"""Files in and out of a command."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, Literal

import click

from headrace.cli.common.remote import Stopped
from headrace.cli.views.terminal import say
from headrace.client import RefusedError
from headrace.rules.faults import Fault
from headrace.wire.fields import Problem

LARGEST_FILE_MB = 10

_OPTIONS: dict[str, dict[str, Any]] = {
    "date-order": {"type": click.Choice(["dmy", "mdy", "ymd"]), "help": "How to read a date like 03/04/2027."},
    "decimal-mark": {"type": click.Choice(["point", "comma"]), "help": "How to read a number like 1,250."},
    "encoding": {"metavar": "NAME", "help": "A text file's encoding, such as cp1252."},
    "sheet": {"metavar": "NAME", "help": "The one sheet of a workbook to read."},
    "round": {"is_flag": True, "help": "Round a table's prices to cents, and its MW to tenths."},
}


def read_options(command: Callable[..., Any], variables: str = "HEADRACE_") -> Callable[..., Any]:
    """`variables` begins the name of each option's variable."""
    for name, settings in reversed(_OPTIONS.items()):
        click.option(f"--{name}", envvar=variables + name.upper().replace("-", "_"), **settings)(command)
    return command


def refusal(faults: list[Fault], status: int = 422) -> RefusedError:
    """A fault found on this side, in the form that the server would give it."""
    return RefusedError(
        Problem("urn:headrace:problem:refused", "The file was refused", status, faults[0].detail, faults)
    )


def read_file(file: BinaryIO) -> bytes:
    if file.isatty():
        keys = "Ctrl-Z and Enter" if sys.platform == "win32" else "Ctrl-D"
        say(f"Reading from the keyboard. Paste the table, then press {keys}.", err=True)
    raw = file.read(LARGEST_FILE_MB * 2**20 + 1)
    if len(raw) > LARGEST_FILE_MB * 2**20:
        raise refusal([Fault("too_large", f"A file holds at most {LARGEST_FILE_MB} MB. Split it.")], 413)
    return raw


def output_option(*suffixes: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    def check(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
        if path and str(path) != "-" and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"The name must end in {' or '.join(suffixes)}.")
        return path

    kind = click.Path(dir_okay=False, allow_dash=True, path_type=Path)
    described = f"Save it as {' or '.join(suffixes)}; - prints CSV."
    return click.option("--output", "-o", type=kind, metavar="FILE", callback=check, help=described)


def table_format(path: Path) -> Literal["csv", "xlsx"]:
    return "xlsx" if path.suffix.lower() == ".xlsx" else "csv"


def write_file(path: Path, content: bytes, *, force: bool) -> None:
    if str(path) == "-":
        click.echo(content, nl=False)
        return
    try:
        with path.open("wb" if force else "xb") as file:
            file.write(content)
    except FileExistsError:
        raise Stopped(f"{path} exists, and may hold edits. Add --force to write over it.") from None
    except OSError as error:
        raise Stopped(f"Cannot write {path}: {error.strerror}.") from None
    say(f"Saved {path}", err=True)


force_option = click.option("--force", is_flag=True, help="Let --output write over a file.")
