"""The `headrace` command."""

from importlib import import_module
from importlib.util import find_spec

import click

from headrace import __version__

# Command name to module. Each is loaded on use, so that a desk's commands never import the server.
COMMANDS = {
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


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="headrace")
def main() -> None:
    """Offers, replacement offers and hydro schedules for an Ontario-style electricity market.

    Each option is also an environment variable: --data-dir is HEADRACE_DATA_DIR.
    """
