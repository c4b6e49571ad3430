"""An xlsx workbook, unpacked within limits. Every part is streamed, and transitional and strict ones read alike."""

import io
import posixpath
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from headrace.files.formats.sheets import Sheet
from headrace.files.formats.workbook_parts import ADVICE, Contents, ListedSheet, Relationships, SharedStrings, Styles
from headrace.files.formats.worksheet import Budget, Shared, read_worksheet
from headrace.files.places import quoted, too_large, unreadable
from headrace.files.xml_stream import CHUNK, XmlStream
from headrace.rules.faults import Fault, Refused

Stream = TypeVar("Stream", bound=XmlStream)

MOST_UNPACKED_BYTES = 50_000_000
_MOST_SHARED_BYTES = 16_000_000
_MOST_PARTS = 2000
_MOST_SHEETS = 500


def read_workbook(raw: bytes, only: str | None, has_table: Callable[[Sheet], bool]) -> tuple[list[Sheet], list[str]]:
    """The visible sheets, or the one that is named, and the names of those left out as hidden.

    A sheet whose first rows fail `has_table` is read no further.
    """
    if raw.count(b"PK\x01\x02") > _MOST_PARTS:
        raise too_large(f"The workbook has more than {_MOST_PARTS:,} parts. {ADVICE}")
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            return _sheets(_Package(archive), only, has_table)
    except Refused:
        raise
    except Exception as error:  # zipfile, zlib and expat answer a damaged file with errors of every kind.
        raise unreadable("This is not an xlsx workbook, or it is damaged. Save it again as .xlsx or CSV.") from error


def _sheets(package: "_Package", only: str | None, has_table: Callable[[Sheet], bool]) -> tuple[list[Sheet], list[str]]:
    main_part = _first(package.related("")["officeDocument"], "xl/workbook.xml")
    contents = package.parse(main_part, Contents())
    related = package.related(main_part)
    parts = related["worksheet"]
    listed = _chosen([sheet for sheet in contents.sheets if sheet.relationship in parts], only)
    if len({parts[sheet.relationship] for sheet in listed}) < len(listed):
        raise unreadable("The workbook is damaged: two sheets are stored as one. Save it again as .xlsx or CSV.")
    shared = Shared(
        strings=package.parse(_first(related["sharedStrings"], "xl/sharedStrings.xml"), SharedStrings()).strings,
        date_styles=package.parse(_first(related["styles"], "xl/styles.xml"), Styles()).date_styles(),
        epoch=contents.epoch,
    )
    if not contents.sheets:
        raise unreadable("This archive is not an xlsx workbook: it lists no sheets. Save it as .xlsx or CSV.")
    budget = Budget()
    sheets = [
        read_worksheet(sheet.name, partial(package.stream, parts[sheet.relationship]), shared, budget, has_table)
        for sheet in listed
        if only is not None or not sheet.hidden
    ]
    return sheets, [sheet.name for sheet in listed if only is None and sheet.hidden]


def _first(parts: dict[str, str], usual: str) -> str:
    return next(iter(parts.values()), usual)


def _chosen(sheets: list[ListedSheet], only: str | None) -> list[ListedSheet]:
    if only is None:
        if len(sheets) > _MOST_SHEETS:
            raise too_large(f"The workbook has more than {_MOST_SHEETS} sheets. {ADVICE}")
        return sheets
    for sheet in sheets:
        if sheet.name.strip().lower() == only.strip().lower():
            return [sheet]
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:20])
    raise Refused(Fault("invalid_field", f"There is no sheet {quoted(only)}. The workbook has {names}."))


class _Package:
    """The parts of a workbook. Their names ignore case, and zipfile holds each to its declared size."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in archive.filelist}
        if "content.xml" in self._parts or "xl/workbook.bin" in self._parts:
            raise unreadable("This is an .ods or .xlsb workbook. Save it as .xlsx or CSV.")
        # The other methods unpack without a bound, and no spreadsheet uses them.
        if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in archive.filelist):
            raise unreadable("This archive is not packed as an xlsx workbook is. Save it again as .xlsx or CSV.")
        if sum(part.file_size for part in archive.filelist) > MOST_UNPACKED_BYTES:
            raise too_large(f"The workbook unpacks to more than {MOST_UNPACKED_BYTES // 10**6} MB. {ADVICE}")

    def stream(self, name: str) -> Iterator[bytes]:
        with self._archive.open(self._parts[name.lower()]) as part:
            yield from iter(partial(part.read, CHUNK), b"")

    def parse(self, name: str, reader: Stream) -> Stream:
        """Feeds the reader a part other than a sheet. Some programs leave out those that would be empty."""
        part = self._parts.get(name.lower())
        if part and part.file_size > _MOST_SHARED_BYTES:
            raise too_large(f"The workbook's text or styles unpack to over {_MOST_SHARED_BYTES // 10**6} MB. {ADVICE}")
        if part and part.file_size:
            reader.parse(self.stream(name))
        return reader

    def related(self, name: str) -> dict[str, dict[str, str]]:
        """The parts that one refers to, by their kind and then by the id that it uses."""
        folder, base = posixpath.split(name)
        return self.parse(posixpath.join(folder, "_rels", f"{base}.rels"), Relationships(folder)).parts
