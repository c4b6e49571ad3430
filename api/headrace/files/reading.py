"""From a file's bytes to its format's reader."""

import re
from typing import Any

from headrace.files.bids import Forebays, read_bids
from headrace.files.delimited import read_delimited
from headrace.files.headings import Vocabulary
from headrace.files.media import WORKBOOK_TYPES, XML_TYPES, is_workbook, parse_content_type
from headrace.files.offer_columns import OFFER_COLUMNS
from headrace.files.offer_tables import read_offer_table
from headrace.files.options import ReadOptions
from headrace.files.places import Findings, how_to_set, quoted, unreadable
from headrace.files.registry import REGISTRY_COLUMNS, read_registry_table
from headrace.files.sheets import Sheet
from headrace.files.table import Table, heading_row
from headrace.files.text import decode_text
from headrace.files.upload import Draft, Upload
from headrace.files.xml_tree import Element, parse_xml
from headrace.rules.faults import Fault, Refused

_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')
_MOST_TABLES = 4
_NO_OPTIONS = ReadOptions()
_OFFER_HEADINGS = "resource_id, date, hour_ending, price and mw"
_REGISTRY_HEADINGS = "facility_id, participant_id, name, type, zone, resource_id, kind and capacity_mw"


def read_submission(
    raw: bytes, content_type: str, options: ReadOptions = _NO_OPTIONS, forebays: Forebays | None = None
) -> Upload:
    """Raises Unreadable, TooLarge, or Refused with every faulty cell. The market's rules are not applied.

    `forebays` maps all of the participant's water sources to their units. XML needs it for forebay bids, and to
    tell the daily parameters of hydro units, which are modelled, from those of other units.
    """
    draft = Draft(Findings())
    content = _open(raw, content_type, options, OFFER_COLUMNS, draft.findings)
    if isinstance(content, Element):
        read_bids(content, draft, forebays)
    else:
        tables = _tables(content, OFFER_COLUMNS, options, draft.findings)
        if not tables:
            raise _no_table(content, content_type, _OFFER_HEADINGS)
        # Dated offers, standing offers and daily parameters may each have a sheet.
        for kind in ((True, True), (True, False), (False, True), (False, False)):
            _refuse_rivals([t.sheet for t in tables if ("hour_ending" in t.columns, "date" in t.columns) == kind])
        for table in tables:
            read_offer_table(table, draft)
    return draft.finish()


def read_registry(raw: bytes, content_type: str, options: ReadOptions = _NO_OPTIONS) -> dict[str, dict[str, Any]]:
    """Each facility's id, to its body for PUT /v1/facilities/{id}. Amounts are Decimals."""
    return read_registry_table(only_table(raw, content_type, options, REGISTRY_COLUMNS, _REGISTRY_HEADINGS))


def only_table(raw: bytes, content_type: str, options: ReadOptions, vocabulary: Vocabulary, headings: str) -> Table:
    """The table of a file that should hold just one. `headings` are named to a user whose file has none."""
    findings = Findings()
    content = _open(raw, content_type, options, vocabulary, findings)
    if isinstance(content, Element):
        raise unreadable("This table is read from CSV or xlsx, and the file is XML.")
    tables = _tables(content, vocabulary, options, findings)
    if not tables:
        raise _no_table(content, content_type, headings)
    _refuse_rivals([table.sheet for table in tables])
    return tables[0]


def _open(
    raw: bytes, content_type: str, options: ReadOptions, vocabulary: Vocabulary, findings: Findings
) -> list[Sheet] | Element:
    if is_workbook(raw):
        from headrace.files.workbook import read_workbook  # openpyxl is slow to import, and most files are text.

        return read_workbook(raw, options.sheet, findings)
    text = decode_text(raw, options.encoding, parse_content_type(content_type)[1])
    if text.content.lstrip().startswith("<"):
        root = parse_xml(text.content, findings)
        if text.guessed:
            advice = f"Declare its encoding, or {how_to_set('encoding', 'it')}."
            raise Refused(Fault("ambiguous_encoding", f"The XML is not UTF-8. {advice}"))
        return root
    if _JSON.match(text.content):
        raise unreadable("This looks like JSON. Send it as application/json.")
    return [read_delimited(text, vocabulary)]


def _tables(sheets: list[Sheet], vocabulary: Vocabulary, options: ReadOptions, findings: Findings) -> list[Table]:
    tops = [(sheet, top) for sheet in sheets if (top := heading_row(sheet, vocabulary)) is not None]
    # Beside a real table, a sheet that shares a heading or two with it is somebody's working.
    full = [(sheet, top) for sheet, top in tops if vocabulary.count(sheet.rows[top]) >= 3]
    chosen = full or tops
    for sheet in sheets:
        if sheet.rows and not any(sheet is each for each, _ in chosen):
            findings.warn(sheet.place(), "ignored_sheet", "It has no row of known headings, so it was not read.")
    if len(chosen) > _MOST_TABLES:
        _refuse_rivals([sheet for sheet, _ in chosen])
    return [Table(sheet, top, vocabulary, options, findings) for sheet, top in chosen]


def _refuse_rivals(sheets: list[Sheet]) -> None:
    """One of two like sheets may be a draft, or yesterday's."""
    if len(sheets) > 1:
        names = ", ".join(quoted(sheet.name) for sheet in sheets[:20])
        advice = how_to_set("sheet", "the one to read")
        raise Refused(Fault("ambiguous_sheet", f"The sheets {names} hold the same kind of table: {advice}."))


def _no_table(sheets: list[Sheet], content_type: str, headings: str) -> Refused:
    media_type = parse_content_type(content_type)[0]
    if not sheets or sheets[0].name is not None:
        return Refused(Fault("invalid_field", f"No visible sheet has headings such as {headings} near its top."))
    first = str(next(iter(sheets[0].rows.values()), [""])[0])
    if media_type in (*XML_TYPES, *WORKBOOK_TYPES):
        return unreadable(
            f"This is not {'XML' if media_type in XML_TYPES else 'a workbook'}: it opens {quoted(first)}."
        )
    separators = "commas, semicolons, tabs or bars"
    return unreadable(f"No row near the top has headings such as {headings}, separated by {separators}.")
