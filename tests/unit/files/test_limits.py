import tracemalloc
import zipfile

import pytest

from headrace.rules.faults import TooLarge, Unreadable
from tests.unit.files.samples import BIDS, LONG, SHEET, example, faults, packed, parts_of, patched, read, workbook

SMALL = workbook(LONG.strip().split(","), ["G1", "2027-07-15", 1, 20, 100])
END = b"</sheetData>"


def with_strings(strings):
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    parts = parts_of(SMALL)
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(
        b"<Override", b'<Override PartName="/xl/sharedStrings.xml" ContentType="%s"/><Override' % kind, 1
    )
    return packed({**parts, "xl/sharedStrings.xml": b"<sst>%s</sst>" % strings})


def test_a_file_holds_up_to_20000_offer_hours():
    full = LONG + "".join(f"G{unit},2027-07-15,1-20,20,100\n" for unit in range(1000))
    assert len(read(full).request.offers) == 1000
    assert "20,000" in faults(full + "G1,2027-07-15,21,20,100", TooLarge)[0].detail


HUGE = {
    "sheet": lambda: patched(SMALL, SHEET, END, b" " * 51_000_000 + END),
    "many cells": lambda: patched(SMALL, SHEET, END, b"<row>%s</row>" % (b"<c><v>1</v></c>" * 20) * 60_000 + END),
    "one string": lambda: with_strings(b"<si><t>%s</t></si>" % (b"a" * 20_000_000)),
    "many strings": lambda: with_strings(b"<si/>" * 500_000),
    "far cell": lambda: patched(SMALL, SHEET, END, b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' + END),
    "merge": lambda: patched(SMALL, SHEET, END, END + b'<mergeCell ref="A2:A999999999"/>'),
    "one tag": lambda: patched(SMALL, SHEET, END, b'<row a="%s"/>' % (b"a" * 20_000_000) + END),
    "names": lambda: patched(SMALL, SHEET, END, b"".join(b"<a%d/>" % n for n in range(100_000)) + END),
    "parts": lambda: packed(dict.fromkeys(map(str, range(2001)), b"")),
    "rows": lambda: LONG + "\n" * 420_000,
    "cells": lambda: LONG + "," * 3_000_001,
    "namespace": lambda: BIDS["energy"].replace("emim-types", "a" * 100_000),
}


@pytest.mark.parametrize("kind", HUGE)
def test_what_is_huge_is_refused_in_little_memory(kind):
    read(SMALL)  # Imports are not the file's doing.
    content = HUGE[kind]()
    tracemalloc.start()
    try:
        faults(content, TooLarge)
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()


def test_faults_and_warnings_have_an_end():
    assert len(faults(LONG + "G1,2027-07-15,1,x,y\n" * 5000)) == 1000
    remarks = workbook(LONG.strip().split(","), *[["G1", "2027-07-15", 1, 20, 100, "hello"]] * 150)
    assert [warning.code for warning in read(remarks).warnings] == ["ignored_cell"] * 100 + ["more_warnings"]


@pytest.mark.parametrize(("part", "root"), [(SHEET, b"<worksheet"), ("xl/styles.xml", b"<styleSheet")])
def test_a_workbook_has_no_entities_either(part, root):
    raw = patched(SMALL, part, root, b'<!DOCTYPE x [<!ENTITY a "b">]>' + root)
    assert "DOCTYPE" in faults(raw, Unreadable)[0].detail


def test_deep_nesting_and_unbounded_packing_are_refused():
    assert "nested" in faults("<a>" * 100_000, Unreadable)[0].detail
    assert "not packed" in faults(packed(parts_of(example("day.xlsx")), zipfile.ZIP_BZIP2), Unreadable)[0].detail
