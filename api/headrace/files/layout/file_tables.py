"""From a file's bytes to the tables in it, for any reader of CSV and xlsx."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

from headrace.files.formats.delimited import read_delimited
from headrace.files.formats.sheets import Sheet
from headrace.files.formats.workbook import read_workbook
from headrace.files.layout.blocks import first_heading_row
from headrace.files.layout.doubts import check_cover_sheet
from headrace.files.layout.sheet_tables import SheetLayout
from headrace.files.layout.table import Row, Table
from headrace.files.media import WORKBOOK_TYPES, XML_TYPES, is_workbook, parse_content_type
from headrace.files.options import ReadOptions
from headrace.files.places import Findings, how_to_set, quoted, unreadable
from headrace.files.text import Text, decode_text
from headrace.files.values.headings import Vocabulary, is_priced, plain
from headrace.rules.faults import Fault, Refused

_JSON = re.compile(r'\s*(\[\s*)?\{\s*["}]')
_XML = re.compile(r"\s*<")
_NOT_THE_FINAL_ONE = re.compile(
    r"(?<![a-z])(draft|old|copy|backup|example|sample|template|test|scratch|working|previous|prior|yesterday|last"
    r"|archive|history|actuals?|forecast|scenario|what.?if|brouillon|copie|exemple)(?![a-z])"
)


@dataclass
class FileTables:
    """The tables of the sheets that are read, in order. `ignored_sheets` are the names of the others."""

    layouts: list[SheetLayout]
    ignored_sheets: list[str]
    findings: Findings

    @property
    def tables(self) -> list[Table]:
        return [table for layout in self.layouts for table in layout.tables]

    def require(self, *names: str) -> None:
        """Refuses the file now if a heading is at fault, since every row would repeat the complaint."""
        for table in self.tables:
            table.require(*names)
        self.findings.refuse_if_any()

    def rows(self) -> Iterator[Row]:
        for layout in self.layouts:
            layout.check_surroundings()
            for table in layout.tables:
                yield from table.rows()

    def refuse_if_empty(self, is_empty: bool, what: str) -> None:
        if is_empty and not self.findings.faults:
            table = self.tables[0]
            self.findings.fault(table.sheet.place(table.top), f"There are no {what} below these headings.")


def as_text_file(raw: bytes, content_type: str, options: ReadOptions) -> Text | None:
    """None for a workbook."""
    return None if is_workbook(raw) else decode_text(raw, options.encoding, parse_content_type(content_type)[1])


def is_xml(text: Text) -> bool:
    return bool(_XML.match(text.content))


def read_tables(
    raw: bytes,
    content_type: str,
    options: ReadOptions,
    vocabulary: Vocabulary,
    headings: str,
    today: dt.date | None = None,
) -> FileTables:
    """`headings` are named to a user whose file has none. With `today`, a date is taken not to be past."""
    findings = Findings()
    sheets, hidden = _sheets(raw, content_type, options, vocabulary, findings)
    layouts: list[SheetLayout] = []

    @cache
    def file_dates() -> set[str]:
        return {text for layout in layouts for text in layout.date_texts()}

    found = [SheetLayout(sheet, vocabulary, options, today, file_dates, findings) for sheet in sheets]
    layouts += [layout for layout in found if layout.is_full()] or [layout for layout in found if layout.tables]
    if not layouts:
        raise _no_table(sheets, content_type, headings)
    ignored = [layout.sheet for layout in found if layout not in layouts and any(layout.sheet.row_numbers())]
    tables = [table for layout in layouts for table in layout.tables]
    has_unnamed_product = any("product" not in each.columns and any(map(is_priced, each.lines)) for each in tables)
    for sheet in ignored:
        findings.warn(sheet.place(), "ignored_sheet", "It has no row of known headings, so it was not read.")
        if has_unnamed_product:
            check_cover_sheet(sheet, vocabulary, findings)
    _refuse_drafts(layouts)
    for layout in layouts:
        layout.check_headings()
    return FileTables(layouts, [*hidden, *(sheet.name or "" for sheet in ignored)], findings)


def _sheets(
    raw: bytes, content_type: str, options: ReadOptions, vocabulary: Vocabulary, findings: Findings
) -> tuple[list[Sheet], list[str]]:
    """Those that are visible, and the names of those that are hidden."""
    text = as_text_file(raw, content_type, options)
    if text is None:
        sheets, hidden = read_workbook(raw, options.sheet, partial(_has_table, vocabulary))
        for name in hidden:
            findings.warn(Sheet(name).place(), "ignored_sheet", "It is hidden, so it was not read.")
        return sheets, hidden
    if is_xml(text):
        raise unreadable("This table is read from CSV or xlsx, and the file is XML.")
    if _JSON.match(text.content):
        raise unreadable("This looks like JSON. Send it as application/json.")
    return [read_delimited(text, vocabulary)], []


def _has_table(vocabulary: Vocabulary, sheet: Sheet) -> bool:
    return first_heading_row(sheet, vocabulary) is not None


def _refuse_drafts(layouts: list[SheetLayout]) -> None:
    """Beside a sheet of the same kind, one called "Draft" or "Last week" may not be meant."""
    filled = [layout for layout in layouts if layout.has_rows()]
    for layout in filled:
        if _NOT_THE_FINAL_ONE.search(plain(layout.sheet.name or "")):
            alike = [other.sheet for other in filled if other.kind() == layout.kind()]
            if len(alike) > 1:
                cause = f"hold the same kind of table, and {quoted(layout.sheet.name)} may not be meant"
                raise rival_sheets(alike, cause)


def rival_sheets(sheets: list[Sheet], cause: str) -> Refused:
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:20])
    advice = f"Hide any that is not to be read, or {how_to_set('sheet', 'the one to read')}."
    return Refused(Fault("ambiguous_sheet", f"The sheets {names} {cause}. {advice}"))


def _no_table(sheets: list[Sheet], content_type: str, headings: str) -> Refused:
    media_type = parse_content_type(content_type)[0]
    if not sheets or sheets[0].name is not None:
        return Refused(Fault("invalid_field", f"No visible sheet has headings such as {headings} near its top."))
    if media_type in (*XML_TYPES, *WORKBOOK_TYPES):
        claimed = "XML" if media_type in XML_TYPES else "a workbook"
        first_cell = sheets[0].cell(next(sheets[0].row_numbers(), 0), 0)
        return unreadable(f"This is not {claimed}: it opens {quoted(first_cell)}.")
    separators = "commas, semicolons, tabs or bars"
    return unreadable(f"No row near the top has headings such as {headings}, separated by {separators}.")
