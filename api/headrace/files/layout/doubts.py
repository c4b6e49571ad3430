"""Words around a table that give no key, but show that its plain reading may be wrong. The file is then refused."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from headrace.files.formats.sheets import Sheet, filled_cells
from headrace.files.layout.captions import meanings
from headrace.files.layout.labels import Stated, Statements, dates_in, is_remark
from headrace.files.places import BadValue, Findings, Place, quoted
from headrace.files.values.headings import HEADING_ROWS, Vocabulary, plain
from headrace.files.values.products import ENERGY, products_in_cell


class _Convention(NamedTuple):
    """A way to write a table that is not ours."""

    pattern: re.Pattern[str]
    ours: str
    code: str = "invalid_field"


_ARE_IN = r"(?: (?:are|is|all|shown|given|stated|in|as))*[ :(]+"
_OTHER_CLOCK = r"(?:edt|ept|utc|gmt|(?:eastern )?(?:daylight|prevailing)|local)\b"
_CONVENTIONS = (
    _Convention(
        re.compile(rf"\bhours?[ -](?:beginning|starting)\b|\b(?:hours|times|time ?zone){_ARE_IN}{_OTHER_CLOCK}"),
        "Hours are read as hours ending, in EST all year.",
        "ambiguous_hour",
    ),
    _Convention(
        re.compile(rf"\bprices?{_ARE_IN}(?:usd\b|us ?\$|us dollars|cents\b|¢|(?:c|\$) ?(?:/|per) ?kwh?\b)"),
        "Prices are read as Canadian dollars a MWh.",
    ),
    _Convention(
        re.compile(rf"\b(?:mws?|quantit(?:y|ies)|volumes?){_ARE_IN}(?:incremental|kw)\b|\bincremental (?:mw|quantit)"),
        "Quantities are read as cumulative MW.",
    ),
)
_DENIAL = re.compile(r"\b(?:not|never)\b")
_OTHER_DAY = re.compile(r"\b(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|tomorrow|next day|day [0-9])\b")
_UNIT_WORD = re.compile(r"\b(?:g|gt|st|u|unit |gen )[0-9]{1,2}\b")


def check_conventions(sheet: Sheet, rows: Iterable[int], findings: Findings) -> None:
    for text, place in _texts(sheet, rows):
        words = plain(text)
        for convention in _CONVENTIONS:
            if (found := convention.pattern.search(words)) and not _DENIAL.search(words[: found.end()]):
                detail = f"{quoted(text)} is not how the table would be read. {convention.ours}"
                findings.fault(place, f"{detail} Convert the values, and delete these words.", convention.code)


def keys_in_doubt(sheet: Sheet, title_rows: list[int], carried: Statements, own: Statements) -> Statements:
    """A later block keeps the unit and the date of the one before, unless its title seems to name another."""
    doubts = {}
    for text, place in _texts(sheet, title_rows):
        for name, names_another in (("resource_id", _names_another_unit), ("date", _names_another_day)):
            if name in carried and name not in own and not is_remark(text) and names_another(text, carried[name]):
                detail = f"{quoted(text)} seems to give another {name} than the table above has. Write it in full."
                doubts[name] = Stated(BadValue(detail), place)
    return doubts


def _names_another_unit(text: str, unit: Stated) -> bool:
    return any(not plain(str(unit.cell)).endswith(word.split()[-1]) for word in _UNIT_WORD.findall(plain(text)))


def _names_another_day(text: str, date: Stated) -> bool:
    if written := dates_in(text):
        return any(meanings("date", each).isdisjoint(meanings("date", date.cell)) for each in written)
    return bool(_OTHER_DAY.search(plain(text)))


def check_cover_sheet(sheet: Sheet, vocabulary: Vocabulary, findings: Findings) -> None:
    """A sheet with no table says nothing of the others, but "Product: 10S" on it stops them passing for energy."""
    for number in islice(sheet.row_numbers(), HEADING_ROWS):
        label, _, value = ":".join(str(cell).rstrip(":") for cell in sheet.row(number) if cell != "").partition(":")
        products = products_in_cell(value)
        if vocabulary.name(label) == "product" and products and not products & ENERGY:
            detail = f"This says {quoted(value.strip())}, but a table on another sheet names no product. Name it there."
            findings.fault(sheet.place(number), detail, "ambiguous_product")


def _texts(sheet: Sheet, rows: Iterable[int]) -> Iterator[tuple[str, Place]]:
    """Each row as one text, since a label and its value may lie in two cells."""
    for number in rows:
        text = " ".join(str(cell)[:300] for cell in islice(filled_cells(sheet.row(number)).values(), 10))
        yield text, sheet.place(number)
