"""`headrace serve`."""

import asyncio
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from prometheus_client import CollectorRegistry, start_http_server

from headrace.cli.admin.autopilot import autopilot_options, take_autopilot
from headrace.cli.admin.oidc import oidc_options, take_oidc
from headrace.cli.admin.options import INSTANT, data_dir_option, database_url_option, signing_key_option
from headrace.cli.common.rulebook import rulebook_option
from headrace.service.system import installation
from headrace.service.system.pruning import Retention
from headrace.store.embedded import embedded_postgresql
from headrace.store.migrations import UnusableDatabase
from headrace.web.auth.tokens import signing_key
from headrace.web.server import logs
from headrace.web.server.workers import Workers, address_of, listen, serving
from headrace.web.settings import Settings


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
            raise _cannot_listen(host, port, error, "--port") from None
        try:
            if not options.get("oidc") or options.get("trust_signing_key"):
                signing_key(data_dir, options.get("signing_key"))
            stack.enter_context(logs.json_lines(options.get("log_level", Settings.log_level)))
            url = database_url or stack.enter_context(embedded_postgresql(data_dir))
            settings = Settings(database_url=url, data_dir=data_dir, **options)
            asyncio.run(installation.prepare(url, settings.rulebook, sandbox=settings.sandbox, now=now))
            workers = stack.enter_context(serving(settings, listener))
        except (UnusableDatabase, OSError) as error:
            raise click.ClickException(str(error)) from None
        except KeyboardInterrupt:
            raise click.Abort from None
        yield address_of(listener), workers


def _cannot_listen(host: str, port: int, error: OSError, option: str) -> click.ClickException:
    return click.ClickException(f"Cannot listen on {host}:{port}: {error.strerror}. Try another {option}.")


def _interrupt_once(*_: object) -> None:
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: None)
    raise KeyboardInterrupt


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 picks a free one.")
@click.option("--workers", type=click.IntRange(1, 256), default=1, show_default=True, help="Worker processes.")
@data_dir_option
@database_url_option
@rulebook_option
@click.option(
    "--rate-limit",
    type=click.IntRange(min=0),
    default=Settings.rate_limit,
    show_default=True,
    help="Requests a second for each participant. 0 is no limit.",
)
@click.option(
    "--max-waiting",
    type=click.IntRange(min=1),
    default=Settings.max_waiting,
    show_default=True,
    help="Long polls and streams that a participant may have open on each worker.",
)
@click.option(
    "--client-timeout",
    type=click.IntRange(1, 3600),
    default=Settings.client_timeout,
    show_default=True,
    help="Seconds that a client may take to send its headers, or its body, or to read more of an answer.",
)
@click.option(
    "--drain-seconds",
    type=click.IntRange(0, 600),
    default=Settings.drain_seconds,
    show_default=True,
    help="How long to go on serving after SIGTERM, with /readyz failing, so that a balancer can turn away.",
)
@click.option("--log-level", type=click.Choice(logs.LEVELS, case_sensitive=False), default="info", show_default=True)
@click.option("--metrics-port", type=click.IntRange(0, 65535), help="Also serve metrics here, with no token.")
@click.option("--metrics-host", default="127.0.0.1", show_default=True, help="The address for --metrics-port.")
@click.option(
    "--keep-keys-days",
    type=click.IntRange(0, 36_500),
    default=Retention.key_days,
    show_default=True,
    help="How long an Idempotency-Key is remembered. 0 is for ever.",
)
@click.option(
    "--keep-runs-days",
    type=click.IntRange(0, 36_500),
    default=Retention.run_days,
    show_default=True,
    help="How long a schedule run is kept, unless a curtailment needs it. 0 is for ever.",
)
@signing_key_option
@oidc_options
@click.option("--sandbox", is_flag=True, help="A practice market, whose clock anyone may move forward.")
@click.option("--now", type=INSTANT, help="Stop a sandbox's clock at this instant.")
@autopilot_options
def serve(
    metrics_host: str, metrics_port: int | None, keep_keys_days: int, keep_runs_days: int, **options: Any
) -> None:
    """Migrate the database, then serve the API."""
    if options["now"] and not options["sandbox"]:
        raise click.UsageError("--now needs --sandbox: a production market runs on real time.")
    oidc = take_oidc(options)
    autopilot = take_autopilot(options)
    retention = Retention(key_days=keep_keys_days, run_days=keep_runs_days)
    with running_server(oidc=oidc, autopilot=autopilot, retention=retention, **options) as (address, workers):
        metrics_at = None if metrics_port is None else _serve_metrics(workers, metrics_host, metrics_port)
        kind = "A Headrace sandbox" if options["sandbox"] else "Headrace"
        click.echo(f"{kind} is serving on {address} (the API is described at {address}/docs)")
        if autopilot:
            click.echo("Its autopilot feeds each interval that ends, and approves what waits.")
        if metrics_at:
            click.echo(f"Metrics are on port {metrics_at} of {metrics_host}")
        workers.supervise()


def _serve_metrics(workers: Workers, host: str, port: int) -> int:
    """The supervisor answers, so a scrape succeeds however busy the workers are."""
    registry = CollectorRegistry()
    registry.register(workers.shared.counters)
    try:
        return start_http_server(port, host, registry)[0].server_port
    except OSError as error:
        raise _cannot_listen(host, port, error, "--metrics-port") from None
