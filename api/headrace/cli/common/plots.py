"""--plot and --pass, for the commands that show a schedule."""

from pathlib import Path

import click

from headrace.wire.cases import Case
from headrace.wire.results import ScheduleResult
from headrace.wire.schedules import ResultView

PICTURES = (".png", ".svg", ".pdf")


def _check_picture(ctx: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in PICTURES:
        raise click.BadParameter(f"The name must end in {', '.join(PICTURES)}.")
    if path and not path.parent.is_dir():
        raise click.BadParameter(f"There is no folder {path.parent}.")
    return path


plot_option = click.option(
    "--plot",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    callback=_check_picture,
    help="Also draw the day, to a .png, .svg or .pdf file.",
)
pass_option = click.option(
    "--pass",
    "pass_name",
    type=click.Choice(["dispatch", "market"]),
    default="dispatch",
    show_default=True,
    help="The pass whose MW are tabled and drawn.",
)


def save_plot(case: Case, result: ScheduleResult | ResultView, pass_name: str, path: Path) -> None:
    # matplotlib takes longer to load than most cases take to solve.
    from headrace.cli.views.schedule_plot import draw

    try:
        draw(case, result, pass_name).savefig(path)
    except OSError as error:
        raise click.ClickException(f"Cannot write {path}: {error.strerror}.") from None
