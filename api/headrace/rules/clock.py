"""Market time, hours, intervals and the three windows."""

import datetime as dt
from collections.abc import Iterable
from datetime import datetime, timedelta, timezone
from enum import StrEnum
from functools import lru_cache
from itertools import groupby

from msgspec import Struct

from headrace.rules.rulebook import Rulebook

# EST all year: the market never moves its clocks, so every day has 24 hours.
MARKET_TIME = timezone(timedelta(hours=-5))
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
INTERVAL = timedelta(minutes=5)
HOURS_ENDING = range(1, 25)


class Hour(Struct, frozen=True, order=True):
    """A dispatch hour. HE1 is 00:00-01:00 market time."""

    date: dt.date
    hour_ending: int
    starts_at: datetime

    # The same few days' hours are asked for again and again, and a shared instant is hashed only once.
    @staticmethod
    @lru_cache(4096)
    def of(date: dt.date, hour_ending: int) -> "Hour":
        return Hour(date, hour_ending, datetime(date.year, date.month, date.day, hour_ending - 1, tzinfo=MARKET_TIME))

    @staticmethod
    @lru_cache(4096)
    def containing(instant: datetime) -> "Hour":
        local = market_time(instant)
        return Hour.of(local.date(), local.hour + 1)

    def __str__(self) -> str:
        return f"{self.date} HE{self.hour_ending}"


class Window(StrEnum):
    OPEN = "open"
    MANDATORY = "mandatory"
    CLOSED = "closed"


def market_time(instant: datetime) -> datetime:
    return instant.astimezone(MARKET_TIME)


@lru_cache(256)
def show_time(instant: datetime) -> str:
    local = market_time(instant)
    return local.strftime("%Y-%m-%d %H:%M:%S EST" if local.second or local.microsecond else "%Y-%m-%d %H:%M EST")


def show_hours(hours_ending: Iterable[int]) -> str:
    """HE1-3, HE7."""
    runs = [[hour for _, hour in run] for _, run in groupby(enumerate(sorted(hours_ending)), lambda x: x[1] - x[0])]
    return ", ".join(f"HE{run[0]}" if len(run) == 1 else f"HE{run[0]}-{run[-1]}" for run in runs)


def show_by_day(hours: Iterable[Hour], now: datetime) -> list[str]:
    """HE23-24 for today, and 2027-07-15 HE1 for any other day."""
    days: dict[dt.date, list[int]] = {}
    for hour in sorted(set(hours)):
        days.setdefault(hour.date, []).append(hour.hour_ending)
    today = market_time(now).date()
    return [show_hours(ending) if day == today else f"{day} {show_hours(ending)}" for day, ending in days.items()]


def window(hour: Hour, now: datetime, rulebook: Rulebook) -> Window:
    lead = hour.starts_at - now
    if lead <= rulebook.gate_closure:
        return Window.CLOSED
    if lead <= rulebook.mandatory_window:
        return Window.MANDATORY
    return Window.OPEN


def gate_closes_at(hour: Hour, rulebook: Rulebook) -> datetime:
    return hour.starts_at - rulebook.gate_closure


def next_available_hour(now: datetime, rulebook: Rulebook) -> Hour:
    return Hour.containing(now + rulebook.gate_closure + HOUR)


def first_open_hour(now: datetime, rulebook: Rulebook) -> Hour:
    return Hour.containing(now + rulebook.mandatory_window + HOUR)


def interval_start(instant: datetime) -> datetime:
    local = market_time(instant)
    return local.replace(minute=local.minute - local.minute % 5, second=0, microsecond=0)


def next_boundary(instant: datetime) -> datetime:
    """The first interval boundary at or after the instant."""
    start = interval_start(instant)
    return start if start == instant else start + INTERVAL
