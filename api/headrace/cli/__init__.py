"""The `headrace` command."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click
from click.shell_completion import CompletionItem

from headrace import __version__

# Each command's module and summary. A module is loaded on use, so that a desk's commands never import the server, and
# --help and the Tab key load none.
SECTIONS = {
    "For a desk": {
        "submit": ("desk.submit", "Send offers from a CSV, xlsx, bid XML or JSON file."),
        "replace": ("desk.replace", "Move a tripped unit's MW to a sister unit."),
        "cover": ("desk.cover", "Keep an outage's cover right, until its unit is back."),
        "status": ("desk.status", "Show a submission, replacement or outage."),
        "withdraw": ("desk.status", "Withdraw pending hours, or an unused claim."),
        "book": ("desk.book", "Show, export or copy the offers in force."),
        "outages": ("desk.outages", "List, report, correct and end outages and de-rates."),
        "settlement": ("desk.settlement", "Show a CMSC statement, or the totals of some days."),
        "attention": ("desk.attention", "List what needs the desk now, soonest first."),
        "forecast": ("desk.forecast", "Schedule your units against forecast prices."),
        "runs": ("desk.runs", "Start, list and show the server's schedule runs."),
        "watch": ("desk.watch", "Print each event as it happens."),
        "clock": ("desk.clock", "Show market time and the next gate, or move a sandbox's clock."),
    },
    "For the control room": {
        "queue": ("control_room.decisions", "List what waits for a decision."),
        "approve": ("control_room.decisions", "Approve pending hours, or a constraint."),
        "deny": ("control_room.decisions", "Deny pending hours, or a constraint."),
        "release": ("control_room.decisions", "End an approved constraint."),
        "registry": ("control_room.registry", "List the registered units, or import them from a table."),
        "intervals": ("control_room.intervals", "Import prices and schedules from a table."),
        "curtailment": ("control_room.curtailment", "Code export curtailments as TLRI or ADQh."),
    },
    "For running a market": {
        "demo": ("demo.command", "Start a sandbox, and play a replacement in it."),
        "serve": ("admin.serve", "Migrate the database, then serve the API."),
        "token": ("admin.token", "Print a bearer token."),
        "revoke": ("admin.revoke", "Revoke tokens."),
        "backup": ("admin.backup", "Back up the market."),
        "restore": ("admin.backup", "Restore a backup."),
    },
    "With no server": {
        "schedule": ("offline.schedule", "Schedule a day, and explain each limit that gives way."),
        "openapi": ("offline.openapi", "Print the OpenAPI document."),
        "completion": ("offline.completion", "Print the shell's completion script."),
    },
}
COMMANDS = {name: entry for section in SECTIONS.values() for name, entry in section.items()}


def _name_variables(command: click.Command) -> None:
    for option in command.params:
        if isinstance(option, click.Option) and option.envvar is None:
            option.envvar = "HEADRACE_" + max(option.opts, key=len).lstrip("-").replace("-", "_").upper()
    for subcommand in command.commands.values() if isinstance(command, click.Group) else ():
        _name_variables(subcommand)


@contextmanager
def _needing_the_server(name: str | None) -> Iterator[None]:
    """Windows gets the client and the commands alone."""
    try:
        yield
    except ModuleNotFoundError as missing:
        if (missing.name or "headrace").startswith("headrace"):
            raise
        command = f"`headrace {name}`" if name else "This command"
        if sys.platform == "win32":
            remedy = "The server runs on Linux, or under WSL. A desk's commands work here, with HEADRACE_URL set to it."
        else:
            remedy = "Install Headrace again with its dependencies. A desk's commands work without them."
        cause = f"{command} needs the server's packages, and {missing.name} is not installed."
        raise click.ClickException(f"{cause} {remedy}") from None


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        with _needing_the_server(cmd_name):
            module = import_module(f"headrace.cli.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name)
        _name_variables(command)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        # A command may load the server's packages only for one of its subcommands.
        with _needing_the_server(None):
            return super().invoke(ctx)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(11), summary) for name, (_, summary) in section.items()])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        names = [CompletionItem(name, help=COMMANDS[name][1]) for name in COMMANDS if name.startswith(incomplete)]
        return names + click.Command.shell_complete(self, ctx, incomplete)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="headrace")
def main() -> None:
    """Offers, replacement offers and hydro schedules for an Ontario-style electricity market.

    Each option is also an environment variable: --data-dir is HEADRACE_DATA_DIR.
    """
