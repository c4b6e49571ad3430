"""Options that the server's commands share."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import click

from headrace.rules.faults import Refused
from headrace.store.embedded import embedded_postgresql
from headrace.store.migrations import UnusableDatabase
from headrace.wire.decoding import convert
from headrace.wire.fields import Instant

_HOST = r"(\[[\w:.%]+\]|[^@/?#:,\[\]]*)(:[0-9]{1,5})?"
_PARAMETER = r"\w+=[^#&]*"
_DATABASE_URL = re.compile(
    rf"postgres(ql)?://([^@/?#\[\]]*@)?{_HOST}(,{_HOST})*(/[^@?#]*)?(\?{_PARAMETER}(&{_PARAMETER})*)?"
)


class ApiField(click.ParamType[Any]):
    """An option held to the same rule as the API field of that type."""

    def __init__(self, name: str, kind: Any) -> None:
        self.name = name
        self._kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return convert(value, self._kind) if isinstance(value, str) else value
        except Refused as refused:
            self.fail(str(refused), param, ctx)


INSTANT = ApiField("instant", Instant)

data_dir_option = click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    default="headrace-data",
    show_default=True,
    help="Holds the signing key and the embedded PostgreSQL.",
)

signing_key_option = click.option(
    "--signing-key",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="An Ed25519 private key in PEM form, in place of the data folder's. Servers on one database share one.",
)


def _check_url(ctx: click.Context, option: click.Parameter, url: str | None) -> str | None:
    """Says what is wrong without quoting any of it: a library's message could hold the password."""
    if url and not _DATABASE_URL.fullmatch(url):
        form = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
        raise click.BadParameter(f"Write it as {form}, with any of @ : / ? # [ ] in the password percent-encoded.")
    return url or None


database_url_option = click.option(
    "--database-url",
    callback=_check_url,
    help="A PostgreSQL 15 or later to use in place of the embedded one. Give a password by the environment variable.",
)


@contextmanager
def database_at(data_dir: Path, database_url: str | None, *, create: bool = False) -> Iterator[str]:
    """The URL of the database that a command works on. The embedded one is joined if it runs, and started if not."""
    if not (database_url or create or (data_dir / "postgresql").is_dir()):
        raise click.ClickException(f"There is no database in {data_dir}. Give --data-dir or --database-url.")
    try:
        with nullcontext(database_url) if database_url else embedded_postgresql(data_dir) as url:
            yield url
    except (UnusableDatabase, OSError) as error:
        raise click.ClickException(str(error)) from None
