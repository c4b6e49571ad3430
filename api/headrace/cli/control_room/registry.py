"""`headrace registry`."""

from typing import Any, BinaryIO, Literal

import click
from msgspec import Struct

from headrace.cli.common import lookup
from headrace.cli.common.reading import read_file, read_options, refusal
from headrace.cli.common.remote import Exit, ListingGroup, Remote, remote_command
from headrace.cli.views.terminal import print_faults, print_table, say
from headrace.client import Client, RefusedError, WrongStateError
from headrace.client.connection import JSON
from headrace.client.media import content_type_of
from headrace.rules.amounts import show
from headrace.rules.faults import Fault, Refused
from headrace.rules.registry import Resource
from headrace.wire.decoding import convert
from headrace.wire.registry import Facility, FacilityRequest


class ImportedFacility(Struct):
    """What --json prints for each facility in the file."""

    id: str
    result: Literal["new", "changed", "unchanged", "refused"]
    changes: list[str]
    errors: list[Fault]
    facility: FacilityRequest


@click.group(cls=ListingGroup)
def registry() -> None:
    """List the registered units, or import them from a table."""


@registry.command("list")
@click.argument("facility", required=False)
@remote_command
def list_units(remote: Remote, facility: str | None) -> None:
    """List the registered units, of all facilities or of one. This is the default."""
    facilities = list(remote.client.facilities())
    if facility:
        _, units = lookup.unit_or_facility(remote.client, facility)
        facilities = [each for each in facilities if any(unit.id in units for unit in each.resources)]
    remote.show(facilities, _print_units)


def _print_units(facilities: list[Facility]) -> None:
    rows = [
        (facility.participant_id, facility.id, unit.id, unit.kind, show(unit.capacity_mw), _water_or_steam(unit))
        for facility in facilities
        for unit in facility.resources
    ]
    if rows:
        print_table(["Participant", "Facility", "Unit", "Kind", ">MW", "~Water or steam"], rows)
    else:
        say("No units are registered.")


def _water_or_steam(unit: Resource) -> str:
    return unit.water_source or " ".join(unit.steam_turbines or ())


@registry.command("import")
@click.argument("file", type=click.File("rb"))
@click.option("--dry-run", is_flag=True, help="Check the file and show what would change. Store nothing.")
@read_options
@remote_command
def import_table(remote: Remote, file: BinaryIO, dry_run: bool, **options: Any) -> Exit:
    """Register the facilities in a CSV or xlsx FILE, which has a row for each unit.

    A facility in the file is replaced whole. Any other is left alone. A fault in the file stops it all.
    """
    wanted = _read(read_file(file), options)
    held = {facility.id: facility for facility in remote.client.facilities()}
    entries = [_compare(id, facility, held.get(id)) for id, facility in wanted.items()]
    if not dry_run:
        _register(remote.client, [entry for entry in entries if entry.result != "unchanged"])
    remote.show(entries, lambda _: _print_import(entries, dry_run))
    results = {entry.result for entry in entries} - {"unchanged"}
    if "refused" not in results:
        return Exit.DONE
    return Exit.PARTLY_ACCEPTED if len(results) > 1 else Exit.REFUSED


def _read(raw: bytes, options: dict[str, Any]) -> dict[str, FacilityRequest]:
    from headrace import files  # Most commands read no table themselves, and start faster without.

    if (content_type := content_type_of(raw)) == JSON:
        raise refusal([Fault("invalid_file", "A registry is read from CSV or xlsx, and this is JSON.")], 400)
    try:
        bodies = files.read_registry(raw, content_type, files.ReadOptions(**options))
        return {id: convert(body, FacilityRequest) for id, body in bodies.items()}
    except Refused as refused:
        raise refusal(refused.faults) from None


def _compare(id: str, new: FacilityRequest, old: Facility | None) -> ImportedFacility:
    if old is None:
        return ImportedFacility(id, "new", [f"adds {' '.join(unit.id for unit in new.resources)}"], [], new)
    before = {unit.id: unit for unit in old.resources}
    after = {unit.id: unit for unit in new.resources}
    changes = _differences("", old, new, ("participant_id", "name", "type", "zone"))
    changes += [f"adds {unit}" for unit in after if unit not in before]
    changes += [f"REMOVES {unit}" for unit in before if unit not in after]
    for unit in sorted(before.keys() & after.keys()):
        changes += _differences(f"{unit} ", before[unit], after[unit], after[unit].__struct_fields__)
    return ImportedFacility(id, "changed" if changes else "unchanged", changes, [], new)


def _differences(label: str, old: object, new: object, names: tuple[str, ...]) -> list[str]:
    def text(value: object) -> str:
        if not value:
            return "none"
        return " ".join(value) if isinstance(value, tuple) else str(value)

    values = [(name, getattr(old, name) or None, getattr(new, name) or None) for name in names]
    return [f"{label}{name} {text(was)} to {text(now)}" for name, was, now in values if was != now]


def _register(client: Client, entries: list[ImportedFacility]) -> None:
    """A unit can move to another facility only once its old one has let it go, so refusals get another round."""
    while entries:
        for entry in entries:
            try:
                client.register_facility(entry.id, entry.facility)
                entry.errors = []
            except (RefusedError, WrongStateError) as error:
                entry.errors = error.errors
        refused = [entry for entry in entries if entry.errors]
        if len(refused) == len(entries):
            break
        entries = refused
    for entry in entries:
        entry.result = "refused"


def _print_import(entries: list[ImportedFacility], dry_run: bool) -> None:
    rows = [(entry.id, entry.result, "; ".join(entry.changes)) for entry in entries]
    print_table(["Facility", "Result", "~Changes"], rows)
    for entry in entries:
        print_faults(entry.errors, "red", f"{entry.id}: ")
    if dry_run:
        say("This was a dry run. Nothing is stored.", "bold")
