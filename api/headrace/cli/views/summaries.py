"""Long results in a few lines. A week for a fleet has thousands of hours, and most of them read alike."""

import datetime as dt
from collections.abc import Collection, Iterable

MOST_LINES = 30


def show_units(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return " ".join(distinct) if len(distinct) <= 2 else f"{distinct[0]} +{len(distinct) - 1}"


def show_dates(dates: Collection[dt.date]) -> str:
    first = min(dates)
    last = max(dates)
    return str(first) if first == last else f"{first} to {last:%m-%d}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
