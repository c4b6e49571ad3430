"""The `headrace` command."""

from importlib import import_module
from importlib.util import find_spec

import click
from click.shell_completion import CompletionItem

from headrace import __version__

# Command name to module. Each is loaded on use, so that a desk's commands never import the server.
COMMANDS = {
    "submit": "submit",
    "replace": "replace",
    "status": "status",
    "withdraw": "status",
    "book": "book",
    "outages": "outages",
    "settlement": "settlement",
    "watch": "watch",
    "clock": "clock",
    "completion": "completion",
    "queue": "control_room",
    "approve": "control_room",
    "deny": "control_room",
    "release": "control_room",
    "registry": "registry",
    "serve": "serve",
    "demo": "demo",
    "token": "token",
    "openapi": "openapi",
    "schedule": "schedule",
    "curtailment": "curtailment",
    "revoke": "revoke",
    "backup": "backup",
    "restore": "backup",
}

# Held here so that --help and the Tab key load no command.
SUMMARIES = {
    "For a desk": {
        "submit": "Send offers from a CSV, xlsx, bid XML or JSON file.",
        "replace": "Move a tripped unit's MW to a sister unit.",
        "status": "Show a submission, replacement or outage.",
        "withdraw": "Withdraw pending hours, or an unused claim.",
        "book": "Show or export the offers in force.",
        "outages": "List, report and end outages and de-rates.",
        "settlement": "Show a replacement's CMSC statement.",
        "watch": "Print each event as it happens.",
        "clock": "Show market time and the next gate, or move a sandbox's clock.",
    },
    "For the control room": {
        "queue": "List what waits for a decision.",
        "approve": "Approve pending hours, or a constraint.",
        "deny": "Deny pending hours, or a constraint.",
        "release": "End an approved constraint.",
        "registry": "List the registered units, or import them from a table.",
        "curtailment": "Code export curtailments as TLRI or ADQh.",
    },
    "For running a market": {
        "demo": "Start a sandbox, and play a replacement in it.",
        "serve": "Migrate the database, then serve the API.",
        "token": "Print a bearer token.",
        "revoke": "Revoke tokens.",
        "backup": "Back up the market.",
        "restore": "Restore a backup.",
    },
    "With no server": {
        "schedule": "Schedule a day, and explain each limit that gives way.",
        "openapi": "Print the OpenAPI document.",
        "completion": "Print the shell's completion script.",
    },
}


def _name_variables(command: click.Command) -> None:
    for option in command.params:
        if isinstance(option, click.Option) and option.envvar is None:
            option.envvar = "HEADRACE_" + max(option.opts, key=len).lstrip("-").replace("-", "_").upper()
    for subcommand in command.commands.values() if isinstance(command, click.Group) else ():
        _name_variables(subcommand)


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS or not find_spec(f"headrace.cli.{COMMANDS[cmd_name]}"):
            return None
        command: click.Command = getattr(import_module(f"headrace.cli.{COMMANDS[cmd_name]}"), cmd_name)
        _name_variables(command)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rest = [name for name in COMMANDS if not any(name in section for section in SUMMARIES.values())]
        others = {name: found.get_short_help_str(80) for name in rest if (found := self.get_command(ctx, name))}
        for title, summaries in (SUMMARIES | ({"Other commands": others} if others else {})).items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(11), summary) for name, summary in summaries.items()])

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        summaries = {name: summary for section in SUMMARIES.values() for name, summary in section.items()}
        names = [CompletionItem(name, help=summaries.get(name)) for name in COMMANDS if name.startswith(incomplete)]
        return names + click.Command.shell_complete(self, ctx, incomplete)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="headrace")
def main() -> None:
    """Offers, replacement offers and hydro schedules for an Ontario-style electricity market.

    Each option is also an environment variable: --data-dir is HEADRACE_DATA_DIR.
    """
