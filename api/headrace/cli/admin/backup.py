"""`headrace backup` and `headrace restore`."""

from pathlib import Path

import click

from headrace.cli.admin.options import data_dir_option, database_at, database_url_option
from headrace.store import backups
from headrace.store.archives import Archive
from headrace.store.migrations import UnusableDatabase

_tools_option = click.option(
    "--pg-tools",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of pg_dump and pg_restore. By default they are looked for, as the embedded PostgreSQL is.",
)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@data_dir_option
@database_url_option
@click.option("--overwrite", is_flag=True, help="Replace FILE, once the new backup is complete.")
@_tools_option
def backup(file: Path, data_dir: Path, database_url: str | None, overwrite: bool, pg_tools: Path | None) -> None:
    """Copy the whole market to FILE. Servers may keep running. The signing key is not included."""
    if file.exists() and not file.is_file():
        raise click.ClickException(f"{file} is not an ordinary file.")
    if file.exists() and not overwrite:
        raise click.ClickException(f"{file} exists. Choose another name, or give --overwrite.")
    if not file.parent.is_dir():
        raise click.ClickException(f"There is no folder {file.parent}.")
    with database_at(data_dir, database_url) as url:
        backups.back_up(url, file, pg_tools)
    click.echo(f"Backed up to {file} ({file.stat().st_size:,} bytes).")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@data_dir_option
@database_url_option
@_tools_option
def restore(file: Path, data_dir: Path, database_url: str | None, pg_tools: Path | None) -> None:
    """Load a backup into a new data folder, or a database that holds no market. It never overwrites."""
    try:
        archive = Archive.open(file, pg_tools)
    except (UnusableDatabase, OSError) as error:
        raise click.ClickException(str(error)) from None
    with database_at(data_dir, database_url, create=True) as url:
        backups.restore(url, archive)
    click.echo(f"Restored {file}. Tokens revoked since it was made must be revoked again.")
