"""`headrace schedule`: the engine, with no server or database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import click
from rich.progress import Progress as Spinner
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

from headrace.cli.common.floats import Number
from headrace.cli.common.plots import pass_option, plot_option, save_plot
from headrace.cli.common.rulebook import list_faults, rulebook_option
from headrace.cli.views.schedule_tables import print_result
from headrace.cli.views.terminal import open_console, plain_lines, print_json
from headrace.engine import Progress, solve_case
from headrace.engine.passes import DEFAULT_TIME_LIMIT
from headrace.rules.faults import Refused
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.decoding import decode

STEPS = {
    "relaxation": "solving the relaxation",
    "rivers": "scheduling each river",
    "search": "searching for a cheaper schedule",
    "prices": "pricing",
}


@click.command()
@click.argument("case_file", metavar="CASE.json", type=click.File("rb"))
@click.option("--json", "as_json", is_flag=True, help="Print the whole result as JSON, in place of the tables.")
@plot_option
@pass_option
@click.option(
    "--time-limit",
    type=Number(min=0, min_open=True),
    default=DEFAULT_TIME_LIMIT,
    show_default=True,
    metavar="SECONDS",
    help="Stop searching after this long, and give the best schedule found.",
)
@click.option(
    "--gap",
    type=Number(min=0),
    metavar="DOLLARS",
    help="Accept a schedule this close to the best.  [default: 0 up to 20 units, then $50 a unit up to $10,000]",
)
@rulebook_option
def schedule(
    case_file: BinaryIO,
    as_json: bool,
    plot: Path | None,
    pass_name: str,
    time_limit: float,
    gap: float | None,
    rulebook: Rulebook,
) -> None:
    """Schedule a day, and explain each limit that gives way.

    CASE.json may be - for standard input. No server or database is needed.
    """
    try:
        case = decode(case_file.read(), Case)
        with _progress() as progress:
            result = solve_case(case, rulebook, time_limit=time_limit, gap=gap, progress=progress)
    except Refused as refused:
        name = getattr(case_file, "name", "The case")
        raise click.ClickException(plain_lines(f"{name} cannot be scheduled:\n{list_faults(refused.faults)}")) from None
    # The picture comes first, so that a pager which quits early cannot lose it. Nor can its failure lose the text.
    try:
        if plot:
            save_plot(case, result, pass_name, plot)
    finally:
        if as_json:
            print_json(result)
        else:
            print_result(open_console(), case.date, case, result, pass_name)


@contextmanager
def _progress() -> Iterator[Callable[[Progress], None]]:
    """A spinner on a terminal. In a log, a line now and then, once the solve has proved to be a long one."""
    console = open_console(err=True)
    columns = SpinnerColumn(), TextColumn("{task.description}"), TimeElapsedColumn()
    with Spinner(*columns, console=console, transient=True, disable=not console.is_terminal) as spinner:
        task = spinner.add_task("Checking the case")
        next_line = 3.0

        def show(progress: Progress) -> None:
            nonlocal next_line
            text = f"{progress.pass_name.capitalize()} pass: {STEPS[progress.step]}"
            if progress.gap is not None:
                text += f", within ${max(progress.gap, 0):,.0f} of the best"
            spinner.update(task, description=text)
            elapsed = spinner.tasks[0].elapsed or 0
            if not console.is_terminal and elapsed > next_line:
                console.print(f"{elapsed:4.0f} s  {text}", soft_wrap=True)
                next_line = elapsed + 5

        yield show
