"""Tables of offers: long, with a row for each pair, or wide, with a row for each hour."""

import datetime as dt
import re
from typing import Any

from headrace.files.dates import WEEK, read_hours, read_weekdays
from headrace.files.headings import plain
from headrace.files.notation import as_text
from headrace.files.offer_columns import CANCEL, DAILY, DOWNSTREAM, HOURLY, NONE, PAIR, RAMP, REGION, Series
from headrace.files.places import BadValue, PlacedFields, quoted
from headrace.files.sheets import Cell
from headrace.files.table import Row, Table
from headrace.files.upload import Draft
from headrace.rules.offers import Product

_PRODUCTS = {
    **{product.value: product.value for product in Product},
    **{"energie": "energy", "10spin": "10s", "10nonspin": "10n", "10ns": "10n"},
}
_KEY_COLUMNS = {name: name for name in ("resource_id", "product", "date", "weekdays", "expires_on")}
_IDENTITY_COLUMNS = (*_KEY_COLUMNS, "hour_ending")
_TIME_COLUMNS = frozenset({"date", "weekdays", "hour_ending"})


def read_offer_table(table: Table, draft: Draft) -> None:
    reader = _OfferTable(table, draft)
    # With a heading at fault, every row would repeat the complaint.
    table.findings.refuse_if_any()
    for row in table.rows():
        reader.read(row)


def _product(cell: Cell) -> str:
    text = as_text(cell)
    if product := _PRODUCTS.get(re.sub("[ _-]", "", plain(text))):
        return product
    raise BadValue(f"Expected one of {', '.join(Product)}, not {quoted(text)}.")


class _OfferTable:
    def __init__(self, table: Table, draft: Draft) -> None:
        self.draft, self.give = draft, table.findings.give
        self.pairs, self.ramps, self.regions = Series(table, PAIR), Series(table, RAMP), Series(table, REGION)
        self.prior = Series(table, {"mw": DOWNSTREAM["prior_mw"]})
        self.hourly = [name for name in HOURLY if name in table.columns]
        self.link_columns = {*DOWNSTREAM.values(), *self.prior.columns}
        self.day_columns = table.columns.keys() & {*DAILY, *self.regions.columns, *self.link_columns}
        self.offer_columns = {"hour_ending", *self.pairs.columns, *self.ramps.columns, *self.hourly}
        self.names = {**_KEY_COLUMNS, "hours_ending": "hour_ending", "curve": self.pairs.first}
        self.curves: dict[object, PlacedFields] = {}
        self.product_above = "energy"
        self.cells_above: list[Cell | None] = []
        self.key_above: tuple[dict[str, Any], str] = {}, ""
        table.require("resource_id", *(() if "weekdays" in table.columns else ("date",)))
        if not self.day_columns or any(name in table.columns for name in self.offer_columns):
            table.require("hour_ending", *(() if self.pairs.sets else PAIR.values()))

    def read(self, row: Row) -> None:
        if row.has("participant_id"):
            self.draft.name_participant(row.text("participant_id"), row, "participant_id")
        if not row.has_any(_TIME_COLUMNS):
            row.fault("date", "This row has no date and no hour. If it is a total or a remark, delete it.")
            return
        is_daily = row.has_any(self.day_columns)
        if is_daily:
            self._read_day(row)
        if not is_daily or row.has_any(self.offer_columns):
            self._read_offer(row)

    def _read_offer(self, row: Row) -> None:
        fields, identity = self._read_key(row)
        pairs = self.pairs.read(row, CANCEL)
        if pairs is None:
            row.fault(self.pairs.first, f'The price and MW are blank. To cancel the hour, write "{CANCEL}" here.')
        # Wide rows are never joined, so that the rules see an hour that is given twice.
        key = row.number if self.pairs.numbered else identity
        offer = self.curves.get(key)
        if offer is None:
            offer = self.curves[key] = PlacedFields(row, self.names, **fields, curve=pairs or [])
            self.draft.add_offer(offer)
        elif pairs is not None:
            if bool(pairs) != bool(offer["curve"]) and offer.place("curve") not in row.table.findings.faults:
                detail = f"This hour is both offered and cancelled: see {offer.place('curve').mention}."
                row.fault(self.pairs.first, detail, "conflicting_values")
            offer["curve"] += pairs
        self.give(offer, "ramp_rates", self.ramps.read(row, NONE), row, self.ramps.first)
        for name in self.hourly:
            self.give(offer, name, row.amount(name, optional=True), row, name)

    def _read_key(self, row: Row) -> tuple[dict[str, Any], str]:
        """Which offer the row belongs to. A long table repeats this on row after row, so the last is kept."""
        cells = list(map(row.filled.get, _IDENTITY_COLUMNS))
        if cells != self.cells_above or row.table.findings.faults:
            fields = {
                "resource_id": row.text("resource_id"),
                "product": self._read_product(row),
                **self._read_when(row),
                "hours_ending": row.read("hour_ending", lambda cell: read_hours(as_text(cell))),
            }
            self.cells_above, self.key_above = cells, (fields, repr(fields))
        return self.key_above

    def _read_product(self, row: Row) -> str | None:
        if row.has("product"):
            product = row.read("product", _product)
            self.product_above = product or "energy"
            return product
        if self.product_above != "energy":
            row.fault("product", f"A blank below {self.product_above} could mean that, or energy. Name the product.")
        return "energy"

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
        if row.has("weekdays") and not row.has("date"):
            row.fault("date", "Daily parameters need a date. They cannot be part of a standing offer.")
        day = self.draft.day(
            PlacedFields(row, _KEY_COLUMNS, resource_id=row.text("resource_id"), date=row.date("date"))
        )
        for name in DAILY:
            if not row.says(name, NONE):
                self.give(day, name, row.amount(name, optional=True), row, name)
        self.give(day, "forbidden_regions", self.regions.read(row, NONE), row, self.regions.first)
        if any(name in self.link_columns and not row.says(name, NONE) for name in row.filled):
            link = PlacedFields(
                row,
                {**DOWNSTREAM, "prior_mw": self.prior.first},
                resource_id=row.text(DOWNSTREAM["resource_id"]),
                lag_hours=row.amount(DOWNSTREAM["lag_hours"]),
                ratio=row.amount(DOWNSTREAM["ratio"]),
            )
            if (prior := self.prior.read(row, NONE)) is not None:
                link["prior_mw"] = [hour["mw"] for hour in prior]
            self.give(day, "downstream", link, row, DOWNSTREAM["resource_id"])
