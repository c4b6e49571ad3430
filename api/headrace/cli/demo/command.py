"""`headrace demo`."""

import tempfile
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

import click
import httpx

from headrace.cli.admin.serve import running_server
from headrace.cli.demo.aftermath import leave_things_to_do
from headrace.cli.demo.fleet import PARTICIPANT
from headrace.cli.demo.sandbox import Sandbox
from headrace.cli.demo.story import Story
from headrace.rules.clock import MARKET_TIME
from headrace.web.auth.tokens import issue, signing_key
from headrace.web.server.workers import listen
from headrace.wire.market import Identity, Role

USUAL_PORT = 8000
THE_DAY_BEFORE = datetime(2027, 7, 13, 12, tzinfo=MARKET_TIME)
TOKEN_SECONDS = 7 * 24 * 3600


def _usual_or_any_port() -> int:
    try:
        listen("127.0.0.1", USUAL_PORT).close()
    except OSError:
        return 0
    return USUAL_PORT


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help=f"Default: {USUAL_PORT}, or any free one if that is taken.")
@click.option(
    "--data-dir",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the sandbox here; each run then plays on a new day. Default: a temporary folder.",
)
@click.option("--exit", "then_exit", is_flag=True, help="Stop after the story.")
def demo(port: int | None, data_dir: Path | None, then_exit: bool) -> None:
    """Start a sandbox with an example fleet, and play an outage from its trip to the book put back."""
    port = _usual_or_any_port() if port is None else port
    with ExitStack() as stack:
        folder = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="headrace-demo-")))
        address, workers = stack.enter_context(
            running_server("127.0.0.1", port, folder, now=THE_DAY_BEFORE, sandbox=True)
        )
        key = signing_key(folder)
        desk = issue(key, Identity("desk", Role.TRADER, PARTICIPANT), TOKEN_SECONDS)
        operator = issue(key, Identity("control-room", Role.OPERATOR, None), TOKEN_SECONDS)
        with httpx.Client(base_url=address, trust_env=False, timeout=30) as http:
            box = Sandbox(http, desk, operator)
            Story(box).play()
            if not then_exit:
                leave_things_to_do(box)
        if not then_exit:
            _invite(address, desk, operator)
            # Caught here, so that PostgreSQL is waited for before its temporary folder is removed.
            with suppress(KeyboardInterrupt):
                workers.supervise()


def _invite(address: str, desk: str, operator: str) -> None:
    click.secho("\nThe sandbox is yours, with its clock stopped at 11:00. Ctrl-C ends it.", bold=True)
    click.echo("Two requests wait for the control room, and Kestrel's gas turbines are there for you to trip.\n")
    click.echo(f"The console, as the desk:\n{address}/#token={desk}\n")
    click.echo(f"The console, as the operator:\n{address}/#token={operator}\n")
    click.echo(f"The API, to read and try: {address}/docs\n")
    click.echo(f"export HEADRACE_URL={address}")
    click.echo(f"export HEADRACE_TOKEN={desk}")
    click.echo(f"export OPERATOR_TOKEN={operator}")
