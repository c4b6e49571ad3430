"""`headrace token`."""

from pathlib import Path

import click

from headrace.cli.admin.options import ApiField, data_dir_option, signing_key_option
from headrace.cli.common.floats import Number
from headrace.rules.registry import Id
from headrace.web.auth import tokens
from headrace.wire.market import Identity, Role
from headrace.wire.revocations import Name


@click.command()
@click.option("--role", type=click.Choice([role.value for role in Role]), required=True)
@click.option("--participant", type=ApiField("id", Id), help="Whose data it reaches. An operator has none.")
@click.option("--subject", type=ApiField("name", Name), help="The person or program, as the audit trail will name it.")
@click.option("--hours", type=Number(0, 87_600, min_open=True), default=12, show_default=True, help="Its life.")
@data_dir_option
@signing_key_option
def token(
    role: str, participant: str | None, subject: str | None, hours: float, data_dir: Path, signing_key: Path | None
) -> None:
    """Print a bearer token, signed with the data folder's key."""
    if role != Role.OPERATOR and participant is None:
        raise click.UsageError(f"A {role}'s token needs --participant.")
    participant = None if role == Role.OPERATOR else participant
    if not signing_key and not data_dir.exists():
        click.echo(
            f"Making a new key in {data_dir}. Only a server with that --data-dir will take this token.", err=True
        )
    identity = Identity(subject or (f"{role}@{participant}" if participant else role), Role(role), participant)
    try:
        click.echo(tokens.issue(tokens.signing_key(data_dir, signing_key), identity, max(round(hours * 3600), 1)))
    except OSError as error:
        raise click.ClickException(str(error)) from None
