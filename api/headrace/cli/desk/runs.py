"""`headrace runs`: the server's runs of the scheduling engine."""

from itertools import islice
from pathlib import Path
from typing import BinaryIO

import click
from msgspec import UNSET

from headrace.cli.common import lookup
from headrace.cli.common.json_files import read_json
from headrace.cli.common.plots import pass_option, plot_option, save_plot
from headrace.cli.common.remote import Exit, ListingGroup, Remote, Stopped, key_option, remote_command
from headrace.cli.common.times import DATE, Date
from headrace.cli.views import schedule_runs as views
from headrace.cli.views.terminal import say
from headrace.wire.cases import Case
from headrace.wire.schedules import RunStatus, Schedule, Stage

STAGES = click.Choice([stage.value for stage in Stage])
EXITS = {RunStatus.SOLVED: Exit.DONE, RunStatus.FAILED: Exit.REFUSED}

wait_option = click.option("--wait", is_flag=True, help="Wait until it is solved.")
time_limit_option = click.option(
    "--time-limit", type=click.IntRange(1, 120), metavar="SECONDS", help="For the search. Default: 120."
)


@click.group(cls=ListingGroup)
def runs() -> None:
    """Start, list and show the server's schedule runs."""


@runs.command("list")
@click.option("--date", type=DATE, help="Only this day: 2027-07-14, today or tomorrow.")
@click.option("--stage", type=STAGES, help="Only this stage.")
@click.option("--status", type=click.Choice([status.value for status in RunStatus]), help="Only this status.")
@click.option("--limit", type=click.IntRange(min=1), default=20, metavar="N", help="Only the latest N. Default: 20.")
@remote_command
def list_runs(remote: Remote, date: Date | None, stage: str | None, status: str | None, limit: int) -> None:
    """List runs, newest first. This is the default."""
    day = date(remote.client.clock().now) if date else None
    found = remote.client.schedules(date=day, stage=stage, status=status, order="newest")
    remote.show(list(islice(found, limit)), views.print_list)


@runs.command()
@click.argument("case_file", metavar="CASE.json", type=click.File("rb"))
@click.option("--stage", type=STAGES, help="Default: pre_dispatch for the operator, and what_if for a trader.")
@time_limit_option
@wait_option
@key_option("With the same key, it is started only once.")
@remote_command
def start(
    remote: Remote,
    case_file: BinaryIO,
    stage: str | None,
    time_limit: int | None,
    wait: bool,
    idempotency_key: str | None,
) -> Exit:
    """Queue a case. One with no resources takes them from the book.

    CASE.json may be - for standard input.
    """
    client = remote.client
    case = read_json(case_file, Case)
    stage = stage or (Stage.WHAT_IF if client.me().participant_id else Stage.PRE_DISPATCH)
    run = client.request_schedule(stage, case, time_limit_seconds=time_limit, idempotency_key=idempotency_key)
    if wait:
        return show_run(remote, ended(remote, run))
    show_run(remote, run)
    return Exit.DONE


@runs.command()
@click.argument("id")
@wait_option
@plot_option
@pass_option
@remote_command
def show(remote: Remote, id: str, wait: bool, plot: Path | None, pass_name: str) -> Exit:
    """Show a run, with its schedule once it is solved."""
    if not lookup.is_whole_id(id):
        raise lookup.no_such("run", id)
    run = remote.client.schedule(id)
    return show_run(remote, ended(remote, run) if wait else run, plot, pass_name)


def ended(remote: Remote, run: Schedule) -> Schedule:
    if run.status in EXITS:
        return run
    say(f"Waiting for run {run.id}. Ctrl-C stops only the wait.", "dim", err=True)
    return remote.client.wait_for_schedule(run.id)


def show_run(remote: Remote, run: Schedule, plot: Path | None = None, pass_name: str = "dispatch") -> Exit:
    # A caller who sees only its own part of a run is not told the cost.
    sees_case = run.result is not None and run.result.dispatch.objective is not UNSET
    case = remote.client.schedule_case(run.id) if sees_case and (plot or not remote.as_json) else None
    # The picture comes first, so that a pager which quits early cannot lose it. Nor can its failure lose the text.
    try:
        if plot and run.result and case:
            save_plot(case, run.result, pass_name, plot)
        elif plot and run.result:
            raise Stopped("A plot needs the whole case, and of the operator's run you see only your own units.")
    finally:
        remote.show(run, lambda _: views.print_run(run, case, pass_name))
    return EXITS.get(run.status, Exit.PENDING)
