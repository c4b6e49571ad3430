"""`headrace revoke`."""

import asyncio
import sys
from pathlib import Path

import click

from headrace.cli.admin.options import data_dir_option, database_at, database_url_option
from headrace.rules.faults import Refused
from headrace.service.system import revocations
from headrace.wire.decoding import convert
from headrace.wire.revocations import RevocationRequest


@click.command()
@click.argument("token", required=False)
@click.option("--token-id", help="Revoke the token with this jti (Entra ID's uti).")
@click.option("--subject", help="Revoke every token issued to this subject so far.")
@click.option("--participant", "participant_id", help="Only the subject's tokens for this participant.")
@click.option("--note", help="Why, for the audit trail.")
@data_dir_option
@database_url_option
def revoke(data_dir: Path, database_url: str | None, **named: str | None) -> None:
    """Revoke TOKEN (- reads it from standard input), or a subject's tokens.

    It works on the database, so it needs no token of its own, and no running server.
    """
    if named["token"] == "-":
        named["token"] = sys.stdin.read()
    try:
        request = convert(named, RevocationRequest)
        with database_at(data_dir, database_url) as url:
            revocation = asyncio.run(revocations.revoke_directly(url, request))
    except Refused as refused:
        raise click.UsageError(str(refused)) from None
    click.echo(f"Stored revocation {revocation.id}. Every server will act on it within about a second.")
