"""An xlsx workbook, unpacked within limits. openpyxl reads its structure, strings and styles."""

import io
import zipfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import Stylesheet
from openpyxl.xml.constants import ARC_STYLE
from openpyxl.xml.functions import fromstring

from headrace.files.places import Findings, quoted, too_large, unreadable
from headrace.files.sheets import Sheet, trimmed
from headrace.files.worksheet import Budget, Shared, read_worksheet
from headrace.files.xml_stream import CHUNK, XmlStream, chunks_of
from headrace.rules.faults import Fault, Refused

MOST_UNPACKED_BYTES = 50_000_000
_MOST_PARTS = 2000
_MOST_SHEETS = 100
# openpyxl holds these parts whole, at many times their size.
_MOST_LOADED_BYTES = 5_000_000
_MOST_LOADED_ELEMENTS = 100_000
_ADVICE = "Copy the table into a new workbook, or save it as CSV."


def read_workbook(raw: bytes, only: str | None, findings: Findings) -> list[Sheet]:
    """The visible sheets, or the one that is named."""
    if raw.count(b"PK\x01\x02") > _MOST_PARTS:
        raise too_large(f"The workbook has more than {_MOST_PARTS:,} parts. {_ADVICE}")
    try:
        with _Archive(io.BytesIO(raw)) as archive:
            archive.check()
            return list(_sheets(raw, archive, only, findings))
    except Refused:
        raise
    except Exception as error:  # zipfile and openpyxl answer a damaged file with errors of every kind.
        raise unreadable("This is not an xlsx workbook, or it is damaged. Save it again as .xlsx or CSV.") from error


def _sheets(raw: bytes, archive: "_Archive", only: str | None, findings: Findings) -> Iterator[Sheet]:
    reader: Any = ExcelReader(io.BytesIO(raw), read_only=True, keep_links=False)
    reader.archive = archive
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    shared = Shared([trimmed(text) for text in reader.shared_strings], _date_styles(archive), reader.wb.epoch)
    listed = [(sheet, reader.parser.rels[sheet.id]) for sheet in reader.parser.sheets if sheet.id]
    listed = [(sheet, part) for sheet, part in listed if part.Type.endswith("/worksheet")]
    if only is not None:
        names = ", ".join(quoted(sheet.name) for sheet, _ in listed[:20])
        listed = [(sheet, part) for sheet, part in listed if sheet.name.strip().lower() == only.strip().lower()]
        if not listed:
            raise Refused(Fault("invalid_field", f"There is no sheet {quoted(only)}. The workbook has {names}."))
    if len(listed) > _MOST_SHEETS:
        raise too_large(f"The workbook has more than {_MOST_SHEETS} sheets. {_ADVICE}")
    if len({part.target for _, part in listed}) < len(listed):
        raise unreadable("The workbook is damaged: two sheets are stored as one. Save it again as .xlsx or CSV.")
    budget = Budget()
    for sheet, part in listed:
        if sheet.state in ("hidden", "veryHidden") and only is None:
            findings.warn(Sheet(sheet.name).place(), "ignored_sheet", "It is hidden, so it was not read.")
        else:
            budget.spend_on_elements(archive.stream(part.target))
            yield read_worksheet(sheet.name, archive.stream(part.target), shared, budget)


def _date_styles(archive: "_Archive") -> frozenset[str]:
    if ARC_STYLE not in archive.namelist():
        return frozenset()
    tree: Any = fromstring(archive.read(ARC_STYLE))
    styles: Any = Stylesheet.from_tree(tree)
    return frozenset(map(str, styles.date_formats))


class _Archive(zipfile.ZipFile):
    """Hands openpyxl only parts that are small, and free of entities. zipfile holds each to its declared size."""

    def check(self) -> None:
        names = self.namelist()
        if "content.xml" in names or "xl/workbook.bin" in names:
            raise unreadable("This is an .ods or .xlsb workbook. Save it as .xlsx or CSV.")
        # The other methods unpack without a bound, and no spreadsheet uses them.
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in self.filelist):
            raise unreadable("This archive is not packed as an xlsx workbook is. Save it again as .xlsx or CSV.")
        if sum(part.file_size for part in self.filelist) > MOST_UNPACKED_BYTES:
            raise too_large(f"The workbook unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB. {_ADVICE}")

    def stream(self, name: str) -> Iterator[bytes]:
        with super().open(name) as part:
            yield from iter(partial(part.read, CHUNK), b"")

    def open(self, name: Any, *_: Any, **__: Any) -> IO[bytes]:
        if self.getinfo(name).file_size > _MOST_LOADED_BYTES:
            raise too_large(f"The workbook's text or styles unpack to over {_MOST_LOADED_BYTES // 10**6} MB. {_ADVICE}")
        data = b"".join(self.stream(name))
        _ElementCount().parse(chunks_of(data))
        return io.BytesIO(data)


class _ElementCount(XmlStream):
    _count = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if self._count > _MOST_LOADED_ELEMENTS:
            raise too_large(f"The workbook holds too many different texts or styles. {_ADVICE}")
