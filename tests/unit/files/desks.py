"""Workbooks written as a few lines of text, and offers read back as a line each."""

import csv
import datetime as dt
import io
import re
from pathlib import Path

import openpyxl

from headrace.files import ReadOptions, read_submission
from headrace.rules.faults import Refused

DESK_FILES = Path(__file__).parent / "desk_files"
TODAY = dt.date(2027, 7, 14)
# A cell that holds one of these is merged with the one to its left, or the one above it.
SAME_AS_LEFT = "<"
SAME_AS_ABOVE = "^"


def typed(text):
    if re.fullmatch(r"-?\d+(\.\d+)?", text):
        return float(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return dt.date.fromisoformat(text)
    return text or None


def xlsx(sheets, edit=None):
    """`sheets` is CSV text, or a mapping of sheets' names to it."""
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, text in ({"Sheet1": sheets} if isinstance(sheets, str) else sheets).items():
        sheet = made.create_sheet(name)
        merges = {}
        for row, cells in enumerate(csv.reader(io.StringIO(text)), 1):
            for column, cell in enumerate(cells, 1):
                if cell in (SAME_AS_LEFT, SAME_AS_ABOVE):
                    neighbour = (row, column - 1) if cell == SAME_AS_LEFT else (row - 1, column)
                    origin = next((first for first, last in merges.items() if last == neighbour), neighbour)
                    merges[origin] = (row, column)
                elif cell:
                    sheet.cell(row, column, typed(cell))
        for first, last in merges.items():
            sheet.merge_cells(None, *first, *last)
    if edit:
        edit(made)
    out = io.BytesIO()
    made.save(out)
    return out.getvalue()


def as_csv(text):
    """What a spreadsheet saves: a merged cell's value is in its first cell alone."""
    return re.sub(r"(?m)(?<![^,\n])[<^](?![^,\n])", "", text).encode()


def upload_of(raw, **options):
    return read_submission(raw, "text/csv", ReadOptions(**options), today=TODAY)


def offers_in(upload):
    """Lines such as "RAPIDS.G1 energy 07-15 HE1 75@20 100@45.5", sorted."""
    return sorted(
        " ".join(
            [offer.resource_id, offer.product, f"{offer.date:%m-%d}", f"HE{hour}"]
            + [f"{float(pair.mw):g}@{float(pair.price):g}" for pair in offer.curve]
        )
        for offer in upload.request.offers
        for hour in offer.hours_ending
    )


def warning_codes(upload):
    return [warning.code for warning in upload.warnings]


def refusal_of(raw, **options):
    try:
        read = offers_in(upload_of(raw, **options))
    except Refused as refusal:
        return refusal.faults
    raise AssertionError(f"It was read, as {read}")
