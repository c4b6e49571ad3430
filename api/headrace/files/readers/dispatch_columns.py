"""The columns for three-part offers, commitment data and forebays, read and written.

A blank cell keeps what is in force, and "none" clears it.
"""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

from headrace.files.formats.sheets import Cell
from headrace.files.layout.table import Row, Table
from headrace.files.places import BadValue, PlacedFields, quoted
from headrace.files.readers.offer_columns import DAILY_RAMP, LOADING_POINT, NONE, RAMP_UP, STATE_COLUMNS, Series
from headrace.files.reasons import reason_from
from headrace.files.values.notation import as_text
from headrace.rules.daily import DailyParameters
from headrace.wire.book import BookTerms

Written = dict[str, str | int | Decimal | None]

_OFFER_AMOUNTS = ("speed_no_load", "reserve_ramp_rate", "forecast_mw")
_DAILY_AMOUNTS = ("nonbinding_max_starts", "min_run_hours")
_YES_OR_NO = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_THERMAL_STATES = {state: state for state in ("hot", "warm", "cold")}
LASTING_COLUMNS = (*STATE_COLUMNS["start_up"].values(), *_OFFER_AMOUNTS)


def read_lasting_terms(row: Row, offer: PlacedFields) -> None:
    _read_by_state(row, offer, "start_up", optional=True)
    for name in _OFFER_AMOUNTS:
        _read_field(row, offer, name, [name], partial(row.amount, name))


def read_reason(row: Row, entry: PlacedFields) -> None:
    if row.has("reason") or row.has("reason_text"):
        reason = reason_from(row.text("reason", optional=True), row.text("reason_text", optional=True))
        entry.setdefault("reason", PlacedFields(row, {"code": "reason", "text": "reason_text"}, **reason))


class CommitmentColumns:
    def __init__(self, table: Table) -> None:
        self._loading_points = Series(table, LOADING_POINT)
        self._ramps = Series(table, DAILY_RAMP)
        self._ramp_up = {state: Series(table, {"mwh": column}) for state, column in RAMP_UP.items()}
        self._ramp_up_columns = [column for series in self._ramp_up.values() for column in series.columns]
        self.columns = set(table.columns) & {
            *_DAILY_AMOUNTS,
            *("max_daily_energy_reason", "single_cycle_mode", "thermal_state"),
            *STATE_COLUMNS["min_down_hours"].values(),
            *STATE_COLUMNS["lead_hours"].values(),
            *self._loading_points.columns,
            *self._ramps.columns,
            *self._ramp_up_columns,
        }

    def read(self, row: Row, day: PlacedFields) -> None:
        if not row.has_any(self.columns):
            return
        readers: dict[str, Callable[[], Any]] = {
            "max_daily_energy_reason": lambda: row.text("max_daily_energy_reason"),
            "nonbinding_max_starts": lambda: row.amount("nonbinding_max_starts"),
            "min_run_hours": lambda: row.amount("min_run_hours"),
            "single_cycle_mode": lambda: row.read("single_cycle_mode", _one_of(_YES_OR_NO)),
            "thermal_state": lambda: row.read("thermal_state", _one_of(_THERMAL_STATES)),
        }
        for name, reader in readers.items():
            _read_field(row, day, name, [name], reader)
        _read_by_state(row, day, "min_down_hours", optional=False)
        _read_by_state(row, day, "lead_hours", optional=False)
        points = self._loading_points
        _read_field(row, day, "min_loading_points_mw", list(points.columns), lambda: _values(points, row))
        _read_field(row, day, "daily_ramp_rates", list(self._ramps.columns), lambda: self._ramps.read(row, NONE))
        _read_field(row, day, "ramp_up_energy_mwh", self._ramp_up_columns, lambda: self._ramp_up_energy(row))

    def _ramp_up_energy(self, row: Row) -> dict[str, Any]:
        return {state: _values(series, row) or None for state, series in self._ramp_up.items()}


def _read_field(row: Row, entry: PlacedFields, field: str, columns: Sequence[str], reader: Callable[[], Any]) -> None:
    filled = [column for column in columns if row.has(column)]
    if not filled:
        return
    if not all(row.says(column, NONE) for column in filled):
        row.table.findings.give(entry, field, reader(), row, filled[0])
    elif field not in entry.setdefault("clear", []):
        entry["clear"].append(field)


def _read_by_state(row: Row, entry: PlacedFields, field: str, *, optional: bool) -> None:
    names = STATE_COLUMNS[field]

    def read() -> PlacedFields:
        given = {state: column for state, column in names.items() if not (optional and row.says(column, NONE))}
        amounts = {state: row.amount(column, optional=optional) for state, column in given.items()}
        return PlacedFields(row, names, **amounts)

    _read_field(row, entry, field, list(names.values()), read)


def _values(series: Series, row: Row) -> list[Any]:
    return [value for record in series.read(row, NONE) or () for value in record.values()]


def _one_of(choices: Mapping[str, Any]) -> Callable[[Cell], Any]:
    def read(cell: Cell) -> Any:
        text = as_text(cell)
        if text.lower() not in choices:
            raise BadValue(f"Expected one of {', '.join(choices)}, not {quoted(text)}.")
        return choices[text.lower()]

    return read


def write_lasting_terms(terms: BookTerms) -> Written:
    return _by_state("start_up", terms.start_up) | {name: getattr(terms, name) for name in _OFFER_AMOUNTS}


def write_commitment(day: DailyParameters) -> Written:
    written: Written = {
        "max_daily_energy_reason": day.max_daily_energy_reason,
        **{name: getattr(day, name) for name in _DAILY_AMOUNTS},
        **_numbered(LOADING_POINT["mw"], day.min_loading_points_mw),
        **_by_state("min_down_hours", day.min_down_hours),
        **_by_state("lead_hours", day.lead_hours),
        "single_cycle_mode": {True: "yes", False: "no", None: None}[day.single_cycle_mode],
        "thermal_state": day.thermal_state,
    }
    for state, column in RAMP_UP.items():
        written |= _numbered(column, getattr(day.ramp_up_energy_mwh, state, None))
    for number, ramp in enumerate(day.daily_ramp_rates or (), 1):
        written |= {f"{column}_{number}": getattr(ramp, field) for field, column in DAILY_RAMP.items()}
    return written


def _by_state(field: str, values: object | None) -> Written:
    return {column: getattr(values, state, None) for state, column in STATE_COLUMNS[field].items()}


def _numbered(column: str, values: Sequence[Decimal] | None) -> Written:
    return {f"{column}_{number}": value for number, value in enumerate(values or (), 1)}
