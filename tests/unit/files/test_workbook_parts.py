"""Workbooks as programs other than Excel write them."""

import datetime as dt

import pytest

from tests.unit.files.desks import DESK_FILES, offers_in, refusal_of, upload_of, warning_codes, xlsx
from tests.unit.files.samples import SHEET, packed, parts_of, patched

PLAIN = parts_of((DESK_FILES / "inline-string-doubled.xlsx").read_bytes())
STRINGS = "xl/sharedStrings.xml"
PRICE = b'<c r="D2" t="inlineStr"><v>12</v><is><t>12</t></is></c>'
HOUR = b'<c r="C2"><v>1</v></c>'
OFFER = ["RAPIDS.G1 energy 07-15 HE1 75@12"]
TABLE = "Unit,Date,Hour ending,Price,MW,Must run\nRAPIDS.G1,2027-07-15,1,12,75,5"


@pytest.mark.parametrize(
    "cell",
    [
        b'<c r="D2" t="inlineStr"><is><t>12</t></is><v>12</v></c>',
        b'<c r="D2" t="inlineStr"><v>0</v><is><r><t>1</t></r><r><t>2</t></r><rPh><t>9</t></rPh></is></c>',
        b'<c r="D2" t="inlineStr"><v>12</v></c>',
    ],
)
def test_an_inline_string_counts_once(cell):
    assert offers_in(upload_of(patched(packed(PLAIN), SHEET, PRICE, cell))) == OFFER


@pytest.mark.parametrize("time", [b"01:00:00", b"T01:00:00.000", b"1899-12-30T01:00:00", b"PT1H0M0S"])
def test_a_time_may_be_stored_as_iso_text(time):
    raw = patched(packed(PLAIN), SHEET, HOUR, b'<c r="C2" t="d"><v>%s</v></c>' % time)
    assert offers_in(upload_of(raw)) == OFFER


@pytest.mark.parametrize(("time", "hour"), [(dt.time(13), 13), (dt.timedelta(hours=24), 24)])
def test_a_time_may_be_stored_as_part_of_a_day(time, hour):
    raw = xlsx(TABLE, edit=lambda made: made.active.cell(2, 3, time))
    assert upload_of(raw).request.offers[0].hours_ending == [hour]


def test_a_cell_that_is_no_date_is_named_and_the_workbook_is_not_called_damaged():
    (fault,) = refusal_of(patched(packed(PLAIN), SHEET, HOUR, b'<c r="C2" t="d"><v>soon</v></c>'))
    assert fault.pointer == "/sheets/Offer/rows/2/hour_ending"


def test_strict_workbooks_have_dates_and_several_sheets_too():
    parts = parts_of(xlsx({"Energy": TABLE, "10N": TABLE.replace(",5", ",")}))
    for usual, strict in [
        (b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        (b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"),
    ]:
        parts = {name: part.replace(usual, strict) for name, part in parts.items()}
    assert offers_in(upload_of(packed(parts))) == ["RAPIDS.G1 10n 07-15 HE1 75@12", *OFFER]


def test_parts_that_would_be_empty_may_be_missing():
    texts = ["Unit", "Date", "HE", "Price", "MW", "RAPIDS.G1", "2027-07-15"]
    sheet = PLAIN[SHEET]
    for index, text in enumerate(texts):
        sheet = sheet.replace(b't="s"><v>%d</v>' % index, b't="inlineStr"><is><t>%s</t></is>' % text.encode())
    parts = {name: part for name, part in PLAIN.items() if name not in (STRINGS, "xl/styles.xml")}
    assert offers_in(upload_of(packed(parts | {SHEET: sheet}))) == OFFER


def test_a_large_sheet_of_something_else_is_passed_over():
    parts = parts_of(xlsx({"Offers": TABLE, "Log": "x"}))
    texts = range(52_000)
    parts[STRINGS] = b"<sst>%s</sst>" % b"".join(b"<si><t>Entry %d of the log</t></si>" % n for n in texts)
    rows = b"".join(b'<row><c t="s"><v>%d</v></c></row>' % n for n in texts)
    far_cell = b'<row r="1000000"><c><v>1</v></c></row>'
    parts["xl/worksheets/sheet2.xml"] = b"<worksheet><sheetData>%s</sheetData></worksheet>" % (rows + far_cell)
    upload = upload_of(packed(parts))
    assert (offers_in(upload), upload.reading.ignored_sheets) == (OFFER, ["Log"])


@pytest.mark.parametrize(("letter", "warnings"), [("A", ["hidden_columns"]), ("F", ["hidden_columns"]), ("H", [])])
def test_a_hidden_column_that_is_read_is_mentioned(letter, warnings):
    raw = xlsx(TABLE, edit=lambda made: setattr(made.active.column_dimensions[letter], "hidden", True))
    assert warning_codes(upload_of(raw)) == warnings


@pytest.mark.parametrize("shown_as", ["0.0 MW", '0.00 "per day"', "[Red]0.00", "[$$-1009]#,##0.00", "0.00E+00"])
def test_a_number_format_with_letters_is_not_a_date(shown_as):
    raw = xlsx(TABLE, edit=lambda made: setattr(made.active["D2"], "number_format", shown_as))
    assert offers_in(upload_of(raw)) == OFFER
