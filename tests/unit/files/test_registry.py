import csv
from decimal import Decimal

import pytest

from headrace.cli.demo.fleet import FACILITIES
from headrace.files import XLSX, ReadOptions, read_registry
from headrace.rules.faults import Refused
from tests.unit.files.samples import EXAMPLES, pointers, workbook

TABLE = (EXAMPLES / "registry.csv").read_text()


def registry(text, encoding="utf-8", content_type="text/csv", options=None):
    return read_registry(text.encode(encoding), content_type, options or ReadOptions())


def test_rows_gather_into_facilities():
    facilities = registry(TABLE)
    assert facilities["RAPIDS"] == {
        "participant_id": "TRANSBORD",
        "name": "Long Rapids",
        "type": "hydro",
        "zone": "northeast",
        "resources": [
            {"id": f"RAPIDS.G{n}", "kind": "hydro_turbine", "capacity_mw": mw, "water_source": water}
            for n, mw, water in ((1, 100, "main"), (2, 100, "main"), (3, 60, "east-forebay"))
        ],
    }
    gas = {"id": "QUARRY.GT1", "kind": "gas_turbine", "capacity_mw": Decimal("180.5"), "steam_turbines": ["QUARRY.ST1"]}
    assert facilities["QUARRY"]["resources"][0] == gas


def test_the_example_leaves_the_demos_plant_as_it_is():
    assert registry(TABLE)["RAPIDS"] == FACILITIES["RAPIDS"]


def test_a_workbook_with_plain_words_reads_the_same():
    rows = csv.reader(TABLE.replace("_", " ").replace("hydro", "Hydro").splitlines())
    assert read_registry(workbook(*rows), XLSX, ReadOptions()) == registry(TABLE)


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ("100,main", ",main", "/rows/2/capacity_mw"),
        ("100,main", "100.05,main", "/rows/2/capacity_mw"),
        ("100,main", "100,", "/rows/2/water_source"),
        ("hydro_turbine", "windmill", "/rows/2/kind"),
        ("northeast,RAPIDS.G2", "east,RAPIDS.G2", "/rows/3/zone"),
        ("QUARRY.GT1", "RAPIDS.G1", "/rows/5/resource_id"),
        (",,QUARRY.ST1", ",,QUARRY.ST1 QUARRY.ST9", "/rows/5/steam_turbines"),
        ("\nRAPIDS,", "\nLong Rapids,", "/rows/2/facility_id"),
    ],
)
def test_a_fault_names_its_row_and_column(old, new, pointer):
    with pytest.raises(Refused) as refusal:
        registry(TABLE.replace(old, new, 1))
    assert pointers(refusal.value.faults) == [pointer]


def test_a_name_in_a_legacy_code_page_is_never_guessed():
    french = TABLE.replace("Long Rapids", "Rapide-des-Îles")
    with pytest.raises(Refused, match="--encoding"):
        registry(french, "cp850")
    assert registry(french, "cp850", options=ReadOptions(encoding="cp850")) == registry(french)
    assert registry(french, "cp1252", "text/csv; charset=windows-1252")["RAPIDS"]["name"] == "Rapide-des-Îles"
    with pytest.raises(Refused, match="not a known encoding"):
        registry(french, options=ReadOptions(encoding="rot13"))
