"""`headrace curtailment`."""

from decimal import Decimal
from itertools import islice
from typing import BinaryIO

import click
from msgspec.structs import replace

from headrace.cli.common import lookup
from headrace.cli.common.json_files import read_json, refusing
from headrace.cli.common.remote import AMOUNT, ListingGroup, Remote, json_option, key_option, remote_command, report
from headrace.cli.common.rulebook import rulebook_option
from headrace.cli.common.times import DATE, EARLIER, Date, Moment
from headrace.cli.views import curtailments as views
from headrace.cli.views.terminal import print_json
from headrace.client import HeadraceError
from headrace.rules.curtailment_figures import PART_FOR, Figures
from headrace.rules.curtailments import ReviewMethod
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.curtailments import CurtailmentRequest


@click.group(cls=ListingGroup)
def curtailment() -> None:
    """Code export curtailments as TLRI or ADQh.

    TLRI MW were cut for an internal constraint, and are eligible for CMSC. ADQh MW were cut for a system-wide shortage.
    """


@curtailment.command("list")
@click.option("--date", type=DATE, help="Only this day: 2027-07-14, today or yesterday.")
@click.option("--limit", type=click.IntRange(min=1), default=20, metavar="N", help="Only the latest N. Default: 20.")
@remote_command
def list_curtailments(remote: Remote, date: Date | None, limit: int) -> None:
    """List curtailments, newest first. This is the default."""
    client = remote.client
    found = client.curtailments(date=date(client.clock().now) if date else None, order="newest")
    remote.show(list(islice(found, limit)), views.print_list)


@curtailment.command()
@click.argument("file", metavar="CURTAILMENT.json", type=click.File("rb"))
@click.option("--bottled-mw", type=AMOUNT, help="Your estimate. Default: the file's, or Method 2 on the saved case.")
@click.option("--curtailed-at", type=EARLIER, help="16:40 (EST), -5m, or a date and time. Default: the file's, or now.")
@key_option("With the same key, it is recorded only once.")
@remote_command
def record(
    remote: Remote, file: BinaryIO, bottled_mw: Decimal | None, curtailed_at: Moment | None, idempotency_key: str | None
) -> None:
    """Record curtailed exports, and code them as in real time.

    CURTAILMENT.json is the body of POST /v1/curtailments, and may be - for standard input.
    """
    client = remote.client
    request = read_json(file, CurtailmentRequest)
    if bottled_mw is not None:
        request = replace(request, bottled_mw=bottled_mw)
    if curtailed_at:
        request = replace(request, curtailed_at=curtailed_at(client.clock().now))
    remote.show(client.record_curtailment(request, idempotency_key=idempotency_key), views.print_curtailment)


@curtailment.command()
@click.argument("id")
@click.option(
    "--method",
    type=click.Choice([*(method.value for method in ReviewMethod), "all"]),
    help="Default: rerun, or with --figures each method that they serve.",
)
@click.option(
    "--figures", "file", type=click.File("rb"), metavar="FILE", help="JSON figures, in place of a saved case."
)
@click.option("--time-limit", type=click.IntRange(1, 600), metavar="SECONDS", help="For a rerun. Default: 90.")
@remote_command
def review(remote: Remote, id: str, method: str | None, file: BinaryIO | None, time_limit: int | None) -> None:
    """Check a coding. A rerun recodes it, and the other methods advise.

    --method all runs the four in turn, and shows them side by side.
    """
    _check_id(id)
    client = remote.client
    figures = read_json(file, Figures) if file else None
    method = method or ("all" if figures else "rerun")
    if method != "all":
        done = client.review_curtailment(id, method, figures=figures, time_limit_seconds=time_limit)
        remote.show(done, views.print_coding)
        return
    served = [each for each, part in PART_FOR.items() if getattr(figures, part)] if figures else list(ReviewMethod)
    if not served:
        raise click.BadParameter('It has none of "market", "units" and "zones".', param_hint="--figures")
    for each in served:
        client.review_curtailment(id, each, figures=figures, time_limit_seconds=time_limit)
    remote.show(client.compare_methods(id), views.print_comparison)


@curtailment.command()
@click.argument("id")
@click.option("--history", is_flag=True, help="Every coding, oldest first.")
@remote_command
def show(remote: Remote, id: str, history: bool) -> None:
    """Show the coding in force, and its evidence."""
    _check_id(id)
    found = remote.client.curtailment(id)
    if history:
        remote.show([found.real_time, *remote.client.curtailment_reviews(id)], views.print_history)
    else:
        remote.show(found, views.print_curtailment)


@curtailment.command()
@click.argument("id")
@remote_command
def compare(remote: Remote, id: str) -> None:
    """Show the methods side by side, and where they disagree."""
    _check_id(id)
    remote.show(remote.client.compare_methods(id), views.print_comparison)


@curtailment.command()
@click.argument("file", metavar="CURTAILMENT.json", type=click.File("rb"))
@click.argument("case_file", metavar="CASE.json", type=click.File("rb"))
@json_option
@rulebook_option
def study(file: BinaryIO, case_file: BinaryIO, as_json: bool, rulebook: Rulebook) -> None:
    """Solve a case and code a curtailment every way, with no server."""
    # The other commands have no use for the engine, which is slow to load.
    from headrace.cli.control_room.curtailment_study import study_case

    try:
        with refusing():
            comparison = study_case(read_json(file, CurtailmentRequest), read_json(case_file, Case), rulebook)
    except HeadraceError as error:
        click.get_current_context().exit(report(error, as_json))
    if as_json:
        print_json(comparison)
    else:
        views.print_comparison(comparison)


def _check_id(id: str) -> None:
    if not lookup.is_whole_id(id):
        raise lookup.no_such("curtailment", id)
