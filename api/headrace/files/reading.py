"""From a file's bytes to its format's reader."""

import datetime as dt
from collections.abc import Iterator
from itertools import product
from typing import Any

from headrace.files.bids import Forebays, read_bids
from headrace.files.formats.sheets import Sheet
from headrace.files.layout.file_tables import as_text_file, is_xml, read_tables, rival_sheets
from headrace.files.options import ReadOptions
from headrace.files.places import Findings, PlacedFields, how_to_set, printable
from headrace.files.readers.offer_columns import OFFER_COLUMNS
from headrace.files.readers.offer_tables import OfferTable, read_offer_tables
from headrace.files.readers.registry import REGISTRY_COLUMNS, read_registry_tables
from headrace.files.readers.report import describe_tables
from headrace.files.text import Text
from headrace.files.upload import Draft, Upload
from headrace.files.values.dates import WEEK
from headrace.files.xml_tree import parse_xml
from headrace.rules.faults import Fault, Refused
from headrace.wire.files import FileReading

_NO_OPTIONS = ReadOptions()
_OFFER_HEADINGS = "resource_id, date, hour_ending, price and mw"
_REGISTRY_HEADINGS = "facility_id, participant_id, name, type, zone, resource_id, kind and capacity_mw"


def read_submission(
    raw: bytes,
    content_type: str,
    options: ReadOptions = _NO_OPTIONS,
    forebays: Forebays | None = None,
    today: dt.date | None = None,
) -> Upload:
    """Raises Unreadable, TooLarge, or Refused with every faulty cell. The market's rules are not applied.

    XML needs `forebays` for forebay bids. It maps each of the participant's forebays, as a `Forebay`, to its units.
    A key that is a bare water source has no facility, so its bid is read as its one unit's daily parameters.
    `today` settles a date such as 8/3/2027 where one of its readings is past, and one with no year.
    """
    if xml := _as_xml(raw, content_type, options):
        return _read_xml(xml, forebays)
    file = read_tables(raw, content_type, options, OFFER_COLUMNS, _OFFER_HEADINGS, today)
    draft = Draft(file.findings)
    tables = read_offer_tables(file, draft)
    if not file.findings.faults:
        _refuse_hours_on_two_sheets(tables)
    for layout in file.layouts:
        layout.sheet.forget_cells()
    return draft.finish(describe_tables(tables, file.ignored_sheets))


def read_registry(raw: bytes, content_type: str, options: ReadOptions = _NO_OPTIONS) -> dict[str, dict[str, Any]]:
    """Each facility's id, to its body for PUT /v1/facilities/{id}. Amounts are Decimals."""
    return read_registry_tables(read_tables(raw, content_type, options, REGISTRY_COLUMNS, _REGISTRY_HEADINGS))


def _as_xml(raw: bytes, content_type: str, options: ReadOptions) -> Text | None:
    text = as_text_file(raw, content_type, options)
    return text if text and is_xml(text) else None


def _read_xml(text: Text, forebays: Forebays | None) -> Upload:
    draft = Draft(Findings())
    root = parse_xml(text.content, draft.findings)
    if text.guessed:
        advice = f"Declare its encoding, or {how_to_set('encoding', 'it')}."
        raise Refused(Fault("ambiguous_encoding", f"The XML is not UTF-8. {advice}"))
    read_bids(root, draft, forebays)
    return draft.finish(FileReading(format="xml", summary=["The file was read as the market's bid XML."]))


def _refuse_hours_on_two_sheets(tables: list[OfferTable]) -> None:
    """One of the two may be a draft, or yesterday's. An hour that one sheet gives twice is for the rules to refuse."""
    if tables[0].table.sheet is tables[-1].table.sheet:
        return
    first_sheets: dict[tuple[object, ...], Sheet] = {}
    for each in tables:
        sheet = each.table.sheet
        for hour in (hour for offer in each.offers for hour in _hours_of(offer)):
            if first_sheets.setdefault(hour, sheet) is not sheet:
                raise rival_sheets([first_sheets[hour], sheet], "both give {} {} on {}, HE{}".format(*hour))


def _hours_of(offer: PlacedFields) -> Iterator[tuple[object, ...]]:
    days = [offer["date"]] if "date" in offer else offer["weekdays"] or WEEK
    return product([printable(offer["resource_id"])], [offer["product"]], days, offer["hours_ending"])
