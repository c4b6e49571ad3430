"""Options that the server's commands share."""

from pathlib import Path
from typing import Any

import click

from headrace.rules.faults import Refused
from headrace.wire.decoding import convert
from headrace.wire.fields import Instant


class Checked(click.ParamType[Any]):
    """An option held to the same rule as the API field of that type."""

    def __init__(self, name: str, kind: Any) -> None:
        self.name, self._kind = name, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return convert(value, self._kind) if isinstance(value, str) else value
        except Refused as refused:
            self.fail(str(refused), param, ctx)


INSTANT = Checked("instant", Instant)

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default="headrace-data",
    show_default=True,
    help="Holds the signing key and the embedded PostgreSQL.",
)
