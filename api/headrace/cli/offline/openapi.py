"""`headrace openapi`."""

import click

from headrace.web.openapi import document


@click.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    click.echo(document(), nl=False)
