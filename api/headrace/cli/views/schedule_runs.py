"""The server's schedule runs, for a person to read."""

from collections.abc import Sequence

from headrace.cli.views.schedule_tables import print_result
from headrace.cli.views.terminal import open_console, print_faults, print_table, say, show_instant, suggest
from headrace.wire.cases import Case
from headrace.wire.schedules import Schedule, ScheduleSummary


def print_list(found: Sequence[ScheduleSummary]) -> None:
    if not found:
        say("There are none.")
        return
    print_table(
        ["Id", "Date", "Stage", "Status", "Requested (EST)", "By"],
        (
            [run.id, run.date, _stage(run), run.status, show_instant(run.requested_at), run.requested_by]
            for run in found
        ),
    )


def print_run(run: Schedule, case: Case | None, pass_name: str) -> None:
    """`case` is None where the caller sees only its own part of the run."""
    say(f"Run {run.id}, {_stage(run)}, requested {show_instant(run.requested_at)} EST: {run.status}.", "bold")
    print_faults(run.errors, "red")
    if run.result:
        print_result(open_console(), run.date, case, run.result, pass_name)
        return
    print_faults(run.warnings, "yellow", "Warning: ")
    if not run.errors:
        suggest("To see it when it is solved", f"headrace runs show {run.id} --wait")


def _stage(run: ScheduleSummary) -> str:
    return run.stage.replace("_", "-")
