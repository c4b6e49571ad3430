"""The --rulebook option, and how a command reports faults."""

import tomllib
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

import click

from headrace.rules.faults import Fault, Refused
from headrace.rules.rulebook import Rulebook
from headrace.wire.decoding import convert


def list_faults(faults: Iterable[Fault]) -> str:
    return "\n".join(f"  {fault.pointer or '/'}: {fault.detail} [{fault.code}]" for fault in faults)


def _figure(text: str) -> Decimal | str:
    """TOML has nan and inf. Left as text, they are refused with their place."""
    return figure if (figure := Decimal(text)).is_finite() else text


def _load(ctx: click.Context, option: click.Parameter, path: Path | None) -> Rulebook:
    if path is None:
        return Rulebook()
    raw = path.read_bytes()
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return convert(tomllib.loads(text, parse_float=_figure), Rulebook)
    except UnicodeDecodeError:
        raise click.BadParameter(f"{path} is not UTF-8. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise click.BadParameter(f"{path} is not TOML: {error}") from None
    except Refused as refused:
        raise click.BadParameter(f"{path} has faults:\n{list_faults(refused.faults)}") from None


rulebook_option = click.option(
    "--rulebook",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    callback=_load,
    help="A TOML file that overrides the market's figures.",
)
