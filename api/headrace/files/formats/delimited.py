"""CSV and its relatives."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice

from headrace.files.formats.sheets import MOST_CELLS, MOST_COLUMNS, MOST_ROWS, Sheet, trimmed
from headrace.files.layout.labels import field_names
from headrace.files.places import too_large, unreadable
from headrace.files.text import Text
from headrace.files.values.headings import HEADING_ROWS, Vocabulary

_SEPARATORS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*[\r\n]', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_LONGEST_ROW = 500_000


def read_delimited(text: Text, vocabulary: Vocabulary) -> Sheet:
    content = text.content
    if content.count("\n") + content.count("\r") - content.count("\r\n") > MOST_ROWS:
        raise too_large(f"A table holds at most {MOST_ROWS:,} rows, counting empty ones. Split the file.")
    separator = _separator(content[:200_000], vocabulary)
    if content.count(separator) > MOST_CELLS:
        raise too_large(f"A table holds at most {MOST_CELLS:,} cells. Split the file.")
    sheet = Sheet(None, usual_mark="point" if separator == "," else None, encoding_guessed=text.guessed)
    tidy = lru_cache(4096)(trimmed)
    number = 0
    try:
        for number, fields in enumerate(_records(content, separator, strict=True), 1):
            if any(fields[MOST_COLUMNS:]):
                raise too_large(f"Row {number} has more than {MOST_COLUMNS:,} columns.")
            texts = list(map(tidy, fields[:MOST_COLUMNS]))
            if any(texts):
                sheet.put_texts(number, texts)
    except csv.Error:
        cause = "a quotation mark is not closed, text follows a closing one, or a cell is far too long"
        raise unreadable(f"Row {number + 1} is not CSV: {cause}.") from None
    return sheet


def _separator(start: str, vocabulary: Vocabulary) -> str:
    """The right one is that under which some row turns into headings."""
    if hint := _EXCEL_HINT.match(start):
        return hint[1]
    return max(_SEPARATORS, key=lambda separator: _headings_found(start, separator, vocabulary))


def _headings_found(start: str, separator: str, vocabulary: Vocabulary) -> int:
    most = 0
    with suppress(csv.Error):
        for fields in islice(filter(any, _records(start, separator, strict=False)), HEADING_ROWS):
            most = max(most, len(field_names([trimmed(each) for each in fields[:MOST_COLUMNS]], vocabulary)))
    return most


def _records(content: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    return csv.reader(_lines(content, separator), delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(content: str, separator: str) -> Iterator[str]:
    """One at a time, because StringIO would copy the whole text at four bytes a character."""
    # Strict reading stops a stray quotation mark from swallowing the rows below it, but minds padding after one.
    padding = re.compile(rf'" +(?=[{re.escape(separator)}\r\n]|\Z)')
    for match in _LINE.finditer(content):
        line = match[0]
        if len(line) > _LONGEST_ROW and line.count(separator) > 20 * MOST_COLUMNS:
            raise too_large(f"A row has more than {MOST_COLUMNS:,} columns.")
        yield padding.sub('"', line) if '" ' in line else line
