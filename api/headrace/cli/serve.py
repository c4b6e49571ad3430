"""`headrace serve`."""

import asyncio
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from headrace.cli.options import INSTANT, data_dir_option
from headrace.cli.rulebook import rulebook_option
from headrace.service import installation
from headrace.store.embedded import embedded_postgresql
from headrace.store.migrations import UnusableDatabase
from headrace.web.server import Workers, address_of, listen, serving
from headrace.web.settings import Settings
from headrace.web.tokens import signing_key


@contextmanager
def running_server(
    host: str, port: int, data_dir: Path, database_url: str | None = None, now: datetime | None = None, **options: Any
) -> Iterator[tuple[str, Workers]]:
    """A migrated database and answering workers, until the block ends or SIGINT or SIGTERM comes."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, _interrupt_once)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        try:
            listener = stack.enter_context(listen(host, port))
        except OSError as error:
            raise click.ClickException(
                f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port."
            ) from None
        try:
            signing_key(data_dir)
            url = database_url or stack.enter_context(embedded_postgresql(data_dir))
            settings = Settings(database_url=url, data_dir=data_dir, **options)
            asyncio.run(installation.prepare(url, settings.rulebook, sandbox=settings.sandbox, now=now))
            workers = stack.enter_context(serving(settings, listener))
        except (UnusableDatabase, OSError) as error:
            raise click.ClickException(str(error)) from None
        except KeyboardInterrupt:
            raise click.Abort from None
        yield address_of(listener), workers


def _interrupt_once(*_: object) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)
    raise KeyboardInterrupt


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free one.")
@click.option("--workers", type=click.IntRange(1, 256), default=1, show_default=True, help="Worker processes.")
@data_dir_option
@click.option("--database-url", help="A PostgreSQL 15 or later to use in place of the embedded one.")
@rulebook_option
@click.option(
    "--rate-limit",
    type=click.IntRange(min=0),
    default=200,
    show_default=True,
    help="Requests a second for each participant. 0 is no limit.",
)
@click.option("--sandbox", is_flag=True, help="A practice market, whose clock anyone may move forward.")
@click.option("--now", type=INSTANT, help="Stop a sandbox's clock at this instant.")
def serve(**options: Any) -> None:
    """Migrate the database, then serve the API."""
    if options["now"] and not options["sandbox"]:
        raise click.UsageError("--now needs --sandbox: a production market runs on real time.")
    with running_server(**options) as (address, workers):
        kind = "A Headrace sandbox" if options["sandbox"] else "Headrace"
        click.echo(f"{kind} is serving on {address} (the API is described at {address}/docs)")
        workers.supervise()
