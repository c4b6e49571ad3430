import csv
import io
import re

import pytest

from headrace.client.media import content_type_of
from headrace.files import MEDIA_TYPES, XLSX
from headrace.rules.faults import Unreadable
from headrace.wire.decoding import decode
from headrace.wire.submissions import SubmissionRequest
from tests.unit.files.samples import EXAMPLES, book, example, faults, packed, read

FILES = ["day-long.csv", "day-wide.csv", "day.xlsx", "day.xml"]
EXPECTED = book(decode(example("day.json"), SubmissionRequest))


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_book_as_json(name):
    upload = read(example(name), content_type_of(example(name)))
    assert len(EXPECTED) == 52
    assert book(upload.request) == EXPECTED
    assert upload.warnings == []


@pytest.mark.parametrize("name", FILES)
def test_the_bytes_outrank_the_label(name):
    for label in MEDIA_TYPES:
        assert book(read(example(name), label).request) == EXPECTED


@pytest.mark.parametrize("name", ["day-long.csv", "day-wide.csv"])
@pytest.mark.parametrize(
    ("encoding", "separator", "line_end", "mark"),
    [
        ("utf-8-sig", ",", "\r\n", "."),
        ("utf-8", ",", "\r", ","),
        ("cp1252", ";", "\r\n", ","),
        ("mac-roman", ";", "\r", "."),
        ("utf-16", "\t", "\r\n", "."),
        ("utf-16-le", "\t", "\n", ","),
        ("utf-16-be", "|", "\n", "."),
        ("utf-32", ",", "\n", "."),
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(name, encoding, separator, line_end, mark):
    headings, *rows = csv.reader(example(name).decode().splitlines())
    out = io.StringIO()
    csv.writer(out, delimiter=separator, lineterminator=line_end).writerows(
        [
            ["Offres, été 2027; révisées"],
            [],
            [heading.upper().replace("_", " ") for heading in headings],
            *([row[0], *(f" {cell.replace('.', mark)} " for cell in row[1:])] for row in rows),
            [""] * len(headings),
        ]
    )
    assert book(read(out.getvalue().encode(encoding)).request) == EXPECTED


@pytest.mark.parametrize(
    ("raw", "label", "cause"),
    [
        (b"", "text/csv", "empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "application/vnd.ms-excel", ".xls"),
        (b"%PDF-1.7", XLSX, "PDF"),
        (packed({"content.xml": "<a/>"}), XLSX, ".ods"),
        (packed({"a.txt": "a"}), XLSX, "not an xlsx"),
        (example("day.xlsx")[:2000], XLSX, "damaged"),
        (b"hello", XLSX, "not a workbook"),
        (b"hello", "text/xml", "not XML"),
        (b"hello", "text/csv", "headings"),
        (example("day.json"), "text/csv", "JSON"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "text/csv", "NUL"),
        (b"<html><table/></html>", "application/vnd.ms-excel", "html"),
        (b'resource_id,date,he,price,mw,note\nG1,2027-07-15,1,2,3,"oops\nG1,2027-07-15,2,2,3,\n', "text/csv", "Row 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_the_format_is_refused_with_its_cause(raw, label, cause):
    assert cause in faults(raw, Unreadable, content_type=label)[0].detail


def test_the_manuals_tables_are_read():
    tables = re.findall(r"```csv\n(.*?)```", (EXAMPLES.parent / "docs" / "files.md").read_text("utf-8"), re.DOTALL)
    requests = [read(table).request for table in tables]
    sizes = [(len(each.offers), len(each.standing), len(each.daily)) for each in requests]
    assert sizes == [(1, 0, 0), (3, 0, 0), (2, 0, 0), (3, 0, 0), (0, 1, 0), (0, 0, 1)]
