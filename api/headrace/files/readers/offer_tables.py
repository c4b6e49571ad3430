"""Tables of offers: long, with a row for each pair, or wide, with a row for each hour."""

import datetime as dt
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, get_args

from headrace.files.formats.sheets import Cell
from headrace.files.layout.file_tables import FileTables
from headrace.files.layout.table import Row, Table
from headrace.files.places import BadValue, PlacedFields, quoted
from headrace.files.readers.curves import PairReader, PlacedCurve
from headrace.files.readers.dispatch_columns import LASTING_COLUMNS, CommitmentColumns, read_lasting_terms, read_reason
from headrace.files.readers.offer_columns import (
    CANCEL,
    DAILY,
    DOWNSTREAM,
    FOREBAY_KEY,
    FOREBAY_LINK,
    HOURLY,
    NONE,
    PAIR,
    RAMP,
    REGION,
    Series,
)
from headrace.files.upload import Draft
from headrace.files.values.dates import WEEK, read_weekdays
from headrace.files.values.headings import LAST_HOUR, plain
from headrace.files.values.notation import as_text
from headrace.files.values.products import ALL_PRODUCTS, Products, products_in_cell, which_product
from headrace.rules.offers import Product
from headrace.wire.submissions import ReplacedDailyField

_KEY_COLUMNS = {name: name for name in ("resource_id", "product", "date", "weekdays", "expires_on")}
_TIME_COLUMNS = frozenset({"date", "weekdays", "hour_ending"})
_FOREBAY_LIMITS = ("min_daily_energy_mwh", "max_daily_energy_mwh", "max_daily_energy_reason")


@dataclass
class _HourOffer:
    """An offer that later rows may add to."""

    fields: PlacedFields
    curve: PlacedCurve = field(default_factory=PlacedCurve)
    cancels: bool | None = None


def read_offer_tables(file: FileTables, draft: Draft) -> list["OfferTable"]:
    readers = {}
    gathered: dict[tuple[object, str], _HourOffer] = {}
    for layout in file.layouts:
        pair_reader = PairReader()
        for table in layout.tables:
            readers[table] = OfferTable(table, draft, pair_reader, gathered)
    # With a heading at fault, every row would repeat the complaint.
    file.findings.refuse_if_any()
    for row in file.rows():
        readers[row.table].read(row)
    return list(readers.values())


@lru_cache(256)
def _products(cell: Cell) -> Products:
    text = as_text(cell)
    if products := products_in_cell(text) or products_in_cell(re.sub("[ _-]", "", plain(text))):
        return products
    raise BadValue(f"Expected one of {', '.join(Product)}, not {quoted(text)}.")


class OfferTable:
    """Reads a table's rows into a draft. `offers` and `days` are those that it gave."""

    def __init__(
        self, table: Table, draft: Draft, pair_reader: PairReader, gathered: dict[tuple[object, str], _HourOffer]
    ) -> None:
        self.table = table
        self.offers: list[PlacedFields] = []
        self.days: list[PlacedFields] = []
        self._draft = draft
        self._give = table.findings.give
        self._pair_reader = pair_reader
        self._gathered = gathered
        self._pairs = Series(table, PAIR)
        self._ramps = Series(table, RAMP)
        self._regions = Series(table, REGION)
        self._prior = Series(table, {"mw": DOWNSTREAM["prior_mw"]})
        self._hourly = [name for name in HOURLY if name in table.columns]
        self._product_columns = [name for name in table.columns if name.startswith("product")]
        self._identity_columns = (*_KEY_COLUMNS, "hour_ending", LAST_HOUR, *self._product_columns)
        self._link_columns = {*DOWNSTREAM.values(), *self._prior.columns}
        self._commitment = CommitmentColumns(table)
        self._replacing_columns = {*DAILY, *self._regions.columns, *self._link_columns}.intersection(table.columns)
        self._day_columns = self._replacing_columns | self._commitment.columns
        self._lasting_columns = set(LASTING_COLUMNS).intersection(table.columns)
        self._has_reasons = "reason" in table.columns or "reason_text" in table.columns
        self._offer_columns = {"hour_ending", *self._pairs.columns, *self._ramps.columns, *self._hourly}
        self._offer_columns |= self._lasting_columns
        self._names = {**_KEY_COLUMNS, "hours_ending": "hour_ending", "curve": self._pairs.first}
        self._product_above: str | None = None
        self._cells_above: list[Cell | None] = []
        self._key_above: tuple[dict[str, Any], str] = ({}, "")
        self._has_forebays = all(name in table.columns for name in FOREBAY_KEY)
        if not self._has_forebays:
            table.require("resource_id")
        if "weekdays" not in table.columns:
            table.require("date")
        if not self._day_columns or self._offer_columns.intersection(table.columns):
            table.require("hour_ending", *(() if self._pairs.sets else PAIR.values()))

    def read(self, row: Row) -> None:
        if row.has("participant_id"):
            self._draft.name_participant(row.text("participant_id"), row, "participant_id")
        if not row.has_any(_TIME_COLUMNS):
            row.fault("date", 'This row has no date and no hour. If it is a remark, start it with "Note:".')
            return
        if self._has_forebays and row.has("water_source") and not row.has("resource_id"):
            self._read_forebay(row)
            return
        is_daily = row.has_any(self._day_columns)
        if is_daily:
            self._read_day(row)
        if not is_daily or row.has_any(self._offer_columns):
            self._read_offer(row)

    def _read_offer(self, row: Row) -> None:
        offer = self._offer_of(row)
        first_price = self._pairs.first
        pair_names = self._pairs.filled_sets(row, CANCEL)
        if pair_names is None:
            row.fault(first_price, f'The price and MW are blank. To cancel the hour, write "{CANCEL}" here.')
        elif offer.cancels not in (None, not pair_names):
            detail = f"This hour is both offered and cancelled: see {offer.fields.place('curve').mention}."
            row.fault(first_price, detail, "conflicting_values")
        else:
            offer.cancels = not pair_names
            self._pair_reader.read_into(offer.curve, row, pair_names)
        self._give(offer.fields, "ramp_rates", self._ramps.read(row, NONE), row, self._ramps.first)
        for name in self._hourly:
            self._give(offer.fields, name, row.amount(name, optional=True), row, name)
        if self._lasting_columns:
            read_lasting_terms(row, offer.fields)
        if self._has_reasons:
            read_reason(row, offer.fields)

    def _offer_of(self, row: Row) -> _HourOffer:
        key_fields, identity = self._read_key(row)
        key = (self.table.family, identity)
        # Wide rows are never joined, so that the rules see an hour that is given twice.
        if not self._pairs.numbered and key in self._gathered:
            return self._gathered[key]
        offer = _HourOffer(PlacedFields(row, self._names, **key_fields, curve=[]))
        if not self._pairs.numbered:
            self._gathered[key] = offer
        self._draft.add_offer(offer.fields, offer.curve)
        self.offers.append(offer.fields)
        return offer

    def _read_key(self, row: Row) -> tuple[dict[str, Any], str]:
        """Which offer the row belongs to. A long table repeats this on row after row, so the last is kept."""
        cells = list(map(row.filled.get, self._identity_columns))
        if cells != self._cells_above or self.table.findings.faults:
            fields = {
                "resource_id": row.text("resource_id"),
                "product": self._read_product(row),
                **self._read_when(row),
                "hours_ending": row.hours(),
            }
            self._cells_above = cells
            self._key_above = (fields, repr(fields))
        return self._key_above

    def _read_product(self, row: Row) -> str | None:
        filled = [name for name in self._product_columns if row.has(name)]
        if not filled:
            return self._product_of_blank(row)
        products = ALL_PRODUCTS
        for name in filled:
            products &= row.read(name, _products) or products
        titled = self.table.stated.get("product")
        if titled and products & titled.choices:
            products &= titled.choices
        if not products:
            row.fault(filled[-1], "This row names two different products.", "conflicting_values")
        elif len(products) > 1:
            unclear = which_product(str(row.cell(filled[0])), products)
            row.fault(filled[0], unclear.detail, unclear.code)
        self._product_above = min(products) if len(products) == 1 else None
        return self._product_above

    def _product_of_blank(self, row: Row) -> str | None:
        titled = self.table.stated.get("product")
        if titled and isinstance(titled.cell, BadValue):
            self.table.findings.fault(titled.place, titled.cell.detail, titled.cell.code)
            return None
        product = str(titled.cell) if titled else Product.ENERGY.value
        if self._product_above not in (None, product):
            detail = f"A blank below {self._product_above} could mean that, or {product}. Name the product."
            row.fault("product", detail)
        return product

    def _read_when(self, row: Row) -> dict[str, Any]:
        """A date, or a standing offer's days and expiry."""
        days = row.read("weekdays", lambda cell: read_weekdays(as_text(cell)), optional=True)
        if row.has("weekdays") and not row.has("date"):
            return {"weekdays": None if days == WEEK else days, "expires_on": row.date("expires_on", optional=True)}
        date = row.date("date")
        if date and days and days != [WEEK[dt.date.fromisoformat(date).weekday()]]:
            row.fault("weekdays", f"This is not the weekday of {date}. For a standing offer, leave the date blank.")
        if row.has("date") and row.has("expires_on"):
            row.fault("expires_on", "Only a standing offer expires. Leave this blank, or give weekdays and no date.")
        return {"date": date}

    def _read_day(self, row: Row) -> None:
        fresh = PlacedFields(row, _KEY_COLUMNS, resource_id=row.text("resource_id"), **self._read_when(row))
        day = self._draft.entry("daily", fresh)
        if day is fresh:
            self.days.append(day)
        # A table of commitment data alone says nothing of the day's limits, regions or link.
        if self._replacing_columns:
            day["keep"] = []
        else:
            day.setdefault("keep", list(get_args(ReplacedDailyField)))
        self._commitment.read(row, day)
        read_reason(row, day)
        for name in DAILY:
            if not row.says(name, NONE):
                self._give(day, name, row.amount(name, optional=True), row, name)
        self._give(day, "forbidden_regions", self._regions.read(row, NONE), row, self._regions.first)
        if any(name in self._link_columns and not row.says(name, NONE) for name in row.filled):
            self._give(day, "downstream", self._read_link(row), row, DOWNSTREAM["resource_id"])

    def _read_forebay(self, row: Row) -> None:
        names = {name: row.text(name) for name in FOREBAY_KEY}
        day = self._draft.entry("forebays", PlacedFields(row, _KEY_COLUMNS, **names, **self._read_when(row)))
        self.days.append(day)
        read_reason(row, day)
        for name in _FOREBAY_LIMITS:
            if not row.says(name, NONE):
                read = row.text if name == "max_daily_energy_reason" else row.amount
                self._give(day, name, read(name, optional=True), row, name)
        if any(row.has(name) and not row.says(name, NONE) for name in FOREBAY_LINK.values()):
            link = PlacedFields(row, FOREBAY_LINK)
            for name, column in FOREBAY_LINK.items():
                link[name] = row.text(column) if name in FOREBAY_KEY else row.amount(column)
            self._give(day, "downstream", link, row, FOREBAY_LINK["water_source"])
        for name in (self._day_columns | self._offer_columns) - {*_FOREBAY_LIMITS, *FOREBAY_LINK.values()}:
            if row.has(name):
                row.fault(name, "This goes with a unit, and the row names only a forebay.")

    def _read_link(self, row: Row) -> PlacedFields:
        link = PlacedFields(
            row,
            {**DOWNSTREAM, "prior_mw": self._prior.first},
            resource_id=row.text(DOWNSTREAM["resource_id"]),
            lag_hours=row.amount(DOWNSTREAM["lag_hours"]),
            ratio=row.amount(DOWNSTREAM["ratio"]),
        )
        if (prior := self._prior.read(row, NONE)) is not None:
            link["prior_mw"] = [hour["mw"] for hour in prior]
        return link
