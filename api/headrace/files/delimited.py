"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from headrace.files.headings import HEADING_ROWS, Vocabulary
from headrace.files.places import too_large, unreadable
from headrace.files.sheets import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Cell, Sheet, trimmed
from headrace.files.text import Text

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*[\r\n]', re.IGNORECASE)


def read_delimited(text: Text, vocabulary: Vocabulary) -> Sheet:
    if text.content.count("\n") + text.content.count("\r") - text.content.count("\r\n") > MOST_ROWS:
        raise too_large(f"A table holds at most {MOST_ROWS:,} rows, counting empty ones. Split the file.")
    hint = _EXCEL_HINT.match(text.content)
    start = text.content[:200_000]
    separator = hint[1] if hint else max(_SEPARATORS, key=lambda each: _headings_found(start, each, vocabulary))
    if text.content.count(separator) > MOST_CELLS:
        raise too_large(f"A table holds at most {MOST_CELLS:,} cells. Split the file.")
    sheet = Sheet(None, usual_mark="point" if separator == "," else None, encoding_guessed=text.guessed)
    number, tidy = 0, lru_cache(4096)(trimmed)  # Cells repeat, and so can share one string.
    try:
        for number, fields in enumerate(_records(text.content, separator, strict=True), 1):
            if any(fields[MOST_COLUMNS:]):
                raise too_large(f"Row {number} has more than {MOST_COLUMNS:,} columns.")
            cells: list[Cell] = list(map(tidy, fields[:MOST_COLUMNS]))
            if any(cells):
                sheet.rows[number] = cells
    except csv.Error:
        cause = "a quotation mark is not closed, text follows a closing one, or a cell is far too long"
        raise unreadable(f"Row {number + 1} is not CSV: {cause}.") from None
    return sheet


def _records(content: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    # Strict reading stops a stray quotation mark from swallowing the rows below it, but minds padding after one.
    padding = rf'" +(?=[{re.escape(separator)}\r\n]|\Z)'
    lines = io.StringIO(re.sub(padding, '"', content), newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _headings_found(start: str, separator: str, vocabulary: Vocabulary) -> int:
    """The right separator is the one under which some row turns into headings."""
    most = 0
    with suppress(csv.Error):
        for fields in islice(filter(any, _records(start, separator, strict=False)), HEADING_ROWS):
            most = max(most, vocabulary.count([trimmed(each) for each in fields[:MOST_COLUMNS]]))
    return most
