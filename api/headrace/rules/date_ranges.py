"""A range of market days, with both its ends included."""

import datetime as dt

from headrace.rules.faults import Fault, Refused


def check_range(first: dt.date, last: dt.date, most_days: int) -> None:
    if last < first:
        detail = f"The range ends on {last}, before it starts on {first}."
        raise Refused(Fault("invalid_range", detail, "/query/to"))
    if (days := (last - first).days + 1) > most_days:
        detail = f"This range has {days:,} days. Ask for at most {most_days} at a time."
        raise Refused(Fault("invalid_range", detail, "/query/to"))


def days_of(first: dt.date, last: dt.date) -> list[dt.date]:
    return [first + dt.timedelta(days=number) for number in range((last - first).days + 1)]
