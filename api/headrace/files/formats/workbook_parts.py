"""The parts of a workbook that its sheets depend on: their list, the shared strings, and the styles that mark dates."""

import datetime as dt
import posixpath
import re
from collections import defaultdict
from typing import NamedTuple

from headrace.files.formats.sheets import LONGEST_CELL, trimmed
from headrace.files.places import too_large
from headrace.files.xml_stream import XmlStream

ADVICE = "Copy the table into a new workbook, or save it as CSV."
_MOST_STRINGS = 300_000
_MOST_ENTRIES = 100_000
_WINDOWS_EPOCH = dt.datetime.fromisoformat("1899-12-30")
_MAC_EPOCH = dt.datetime.fromisoformat("1904-01-01")
# ECMA-376 fixes these number formats as dates and times. 27-36 and 50-58 are those of East Asian locales.
_BUILT_IN_DATE_FORMATS = frozenset(map(str, (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))))
# Quoted and escaped text, padding, colours and locales say nothing of a format's kind, but [h] does.
_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].|\[(?!h+\]|m+\]|s+\])[^\]]*\]|general', re.IGNORECASE)
_ESCAPED = re.compile("_x([0-9A-Fa-f]{4})_")


def local_name(name: str) -> str:
    return name.rpartition(" ")[2]


def is_true(attribute: str | None) -> bool:
    return attribute in ("1", "true")


def cell_text(stored: str) -> str:
    """In a workbook, _x000D_ stands for the character with that number."""
    if "_x" in stored:
        stored = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), stored)
    return trimmed(stored)


def _check_count(count: int, most: int = _MOST_ENTRIES) -> None:
    if count > most:
        raise too_large(f"The workbook holds too many different texts, styles or parts. {ADVICE}")


class Relationships(XmlStream):
    def __init__(self, folder: str) -> None:
        super().__init__()
        self._folder = folder
        self._count = 0
        self.parts: dict[str, dict[str, str]] = defaultdict(dict)

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if local_name(name) == "Relationship":
            self._count += 1
            _check_count(self._count)
            kind = posixpath.basename(attributes["Type"])
            path = posixpath.join("/", self._folder, attributes["Target"].replace("\\", "/"))
            self.parts[kind][attributes["Id"]] = posixpath.normpath(path).lstrip("/")


class ListedSheet(NamedTuple):
    name: str
    relationship: str
    hidden: bool


class Contents(XmlStream):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: list[ListedSheet] = []
        self.epoch = _WINDOWS_EPOCH

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if local_name(name) == "workbookPr" and is_true(attributes.get("date1904")):
            self.epoch = _MAC_EPOCH
        elif local_name(name) == "sheet":
            relationship = next((value for key, value in attributes.items() if local_name(key) == "id"), "")
            hidden = attributes.get("state") in ("hidden", "veryHidden")
            self.sheets.append(ListedSheet(attributes["name"][:100], relationship, hidden))
            _check_count(len(self.sheets))


class SharedStrings(XmlStream):
    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self._string = ""
        self._in_text = False
        self._in_phonetics = False

    def start(self, name: str, attributes: dict[str, str]) -> None:
        local = local_name(name)
        self._in_text = local == "t" and not self._in_phonetics
        if local == "rPh":
            self._in_phonetics = True

    def text(self, text: str) -> None:
        if self._in_text and len(self._string) <= LONGEST_CELL:
            self._string += text

    def end(self, name: str) -> None:
        local = local_name(name)
        self._in_text = False
        if local == "rPh":
            self._in_phonetics = False
        elif local == "si":
            self.strings.append(cell_text(self._string))
            self._string = ""
            _check_count(len(self.strings), _MOST_STRINGS)


class Styles(XmlStream):
    def __init__(self) -> None:
        super().__init__()
        self._is_date_format = dict.fromkeys(_BUILT_IN_DATE_FORMATS, True)
        self._format_of_style: list[str] = []
        self._within = ""

    def start(self, name: str, attributes: dict[str, str]) -> None:
        local = local_name(name)
        if local in ("numFmts", "cellXfs"):
            self._within = local
        elif local == "numFmt" and self._within == "numFmts":
            shown = _LITERAL_IN_FORMAT.sub("", attributes.get("formatCode", "")[:300]).split(";")[0]
            # An M beside a digit's place, as in 0.0 MW, is a unit whose quotes were left off.
            is_date = re.search("[dyhs]" if re.search("[0#]", shown) else "[dmyhs]", shown.lower().replace("mwh", ""))
            self._is_date_format[attributes["numFmtId"]] = bool(is_date)
        elif local == "xf" and self._within == "cellXfs":
            self._format_of_style.append(attributes.get("numFmtId", "0"))
        _check_count(len(self._is_date_format) + len(self._format_of_style))

    def end(self, name: str) -> None:
        if local_name(name) == self._within:
            self._within = ""

    def date_styles(self) -> frozenset[str]:
        styles = enumerate(self._format_of_style)
        return frozenset(str(style) for style, format_id in styles if self._is_date_format.get(format_id))
