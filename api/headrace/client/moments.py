"""Dates and instants as callers give them, pandas' and NumPy's included. Neither package is imported."""

import datetime as dt
from typing import Any

# The fields and query parameters that hold a day, where any other holds an instant.
DATE_FIELDS = frozenset({"date", "expires_on", "from", "to"})


def is_moment(value: object) -> bool:
    return isinstance(value, dt.date) or type(value).__name__ == "datetime64"


def plain_moment(value: Any) -> dt.date:
    """The standard library's own date or datetime."""
    if value != value:  # Only NaT differs from itself.
        raise ValueError("A date or time is missing: it is NaT.")
    if not isinstance(value, dt.date):
        return plain_moment(value.astype("datetime64[us]").item())
    if isinstance(value, dt.datetime):
        return dt.datetime.combine(value.date(), value.time(), value.tzinfo)
    return dt.date(value.year, value.month, value.day)


def as_date(value: dt.date | str) -> dt.date:
    """A Timestamp at midnight is the day that it shows, whatever its zone."""
    moment = dt.date.fromisoformat(value) if isinstance(value, str) else plain_moment(value)
    if not isinstance(moment, dt.datetime):
        return moment
    if moment.time() != dt.time():
        raise ValueError(f"{moment} has a time of day, and a date is needed. Give its date().")
    return moment.date()


def for_field(name: object, value: Any) -> dt.date:
    return as_date(value) if name in DATE_FIELDS else plain_moment(value)
