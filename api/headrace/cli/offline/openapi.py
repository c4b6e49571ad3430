"""`headrace openapi`."""

import click

from headrace.web.app import application
from headrace.web.openapi.document import document


@click.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    click.echo(document(application()), nl=False)
