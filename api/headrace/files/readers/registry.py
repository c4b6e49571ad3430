"""The registry as a table, with a row for each unit."""

import re
from typing import Any

from headrace.files.layout.file_tables import FileTables
from headrace.files.layout.table import Row
from headrace.files.places import Findings, PlacedFields, how_to_set, place_of, quoted
from headrace.files.readers.offer_columns import PARTICIPANT_SPELLINGS, RESOURCE_SPELLINGS
from headrace.files.values.headings import Vocabulary, plain
from headrace.rules.registry import Id, resource_faults
from headrace.wire.registry import FacilityRequest

REGISTRY_COLUMNS = Vocabulary(
    {
        "facility_id": "facility",
        "participant_id": PARTICIPANT_SPELLINGS,
        "name": "facilityname",
        "type": "facilitytype",
        "zone": "",
        "resource_id": RESOURCE_SPELLINGS,
        "kind": "unitkind unittype resourcekind resourcetype",
        "capacity_mw": "capacity mw",
        "water_source": "forebay",
        "steam_turbines": "steamturbine",
    }
)
_FACILITY = {"id": "facility_id", **{name: name for name in ("participant_id", "name", "type", "zone")}}
_UNIT = {"id": "resource_id", **{name: name for name in ("kind", "capacity_mw", "water_source", "steam_turbines")}}


class _Facility(FacilityRequest, kw_only=True):
    id: Id


def read_registry_tables(file: FileTables) -> dict[str, dict[str, Any]]:
    findings = file.findings
    file.require(*_FACILITY.values(), "resource_id", "kind", "capacity_mw")
    facilities: dict[str, PlacedFields] = {}
    first_rows: dict[str, Row] = {}
    for row in file.rows():
        unit = _unit(row)
        facility_id = row.text("facility_id")
        if unit["id"] and (first := first_rows.setdefault(unit["id"], row)) is not row:
            row.fault("resource_id", f"This unit is in {first.place().mention} too.", "duplicate_resource")
        if facility_id is not None:
            facility = facilities.setdefault(facility_id, PlacedFields(row, _FACILITY, id=facility_id, resources=[]))
            facility["resources"].append(unit)
            for name in ("participant_id", "name", "zone"):
                findings.give(facility, name, _certain_text(row, name), row, name)
            findings.give(facility, "type", _keyword(row.text("type", optional=True)), row, "type")
    file.refuse_if_empty(not facilities, "units")
    for facility in facilities.values():
        _check(facility, findings)
    findings.refuse_if_any()
    return {key: _body(facility) for key, facility in facilities.items()}


def _keyword(text: str | None) -> str | None:
    """combined_cycle for "Combined cycle"."""
    return text and re.sub("[ -]+", "_", plain(text))


def _certain_text(row: Row, name: str) -> str | None:
    text = row.text(name, optional=True)
    if text and row.table.sheet.encoding_guessed and not text.isascii():
        advice = f"Save it as UTF-8, or {how_to_set('encoding', 'its own, such as cp1252')}."
        row.fault(name, f"The file is not UTF-8, so {quoted(text)} may be misread. {advice}", "ambiguous_encoding")
    return text


def _unit(row: Row) -> PlacedFields:
    unit = PlacedFields(row, _UNIT, id=row.text("resource_id"), kind=_keyword(row.text("kind")))
    unit["capacity_mw"] = row.amount("capacity_mw")
    if source := row.text("water_source", optional=True):
        unit["water_source"] = source
    fed = row.text("steam_turbines", optional=True)
    if fed or unit["kind"] == "gas_turbine":
        unit["steam_turbines"] = re.findall(r"[^\s,;|]+", fed or "")
    return unit


def _check(facility: PlacedFields, findings: Findings) -> None:
    checked = findings.convert(facility, _Facility)
    for fault in resource_faults(checked.resources) if checked else ():
        findings.fault(place_of(facility, fault.pointer) or facility.place(), fault.detail, fault.code)


def _body(facility: PlacedFields) -> dict[str, Any]:
    fields = {name: facility[name] for name in ("participant_id", "name", "type", "zone")}
    return {**fields, "resources": [dict(unit) for unit in facility["resources"]]}
