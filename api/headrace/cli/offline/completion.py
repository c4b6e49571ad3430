"""`headrace completion`."""

import click
from click.shell_completion import get_completion_class


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands, options and units.

    \b
    headrace completion bash >> ~/.bashrc
    headrace completion zsh >> ~/.zshrc
    headrace completion fish > ~/.config/fish/completions/headrace.fish
    """
    completer = get_completion_class(shell)
    assert completer
    # The blank line keeps it apart from a profile whose last line has no end.
    click.echo("\n" + completer(context.find_root().command, {}, "headrace", "_HEADRACE_COMPLETE").source())
