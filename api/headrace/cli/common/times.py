"""Times and dates as a desk types them. They are read against the market's clock, never this machine's."""

import datetime as dt
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from headrace.rules.clock import DAY, MARKET_TIME, market_time

Moment = Callable[[dt.datetime], dt.datetime]
Date = Callable[[dt.datetime], dt.date]

_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?|24:00")
_OFFSET = re.compile(r"([-+])(?=.)(?:([0-9]{1,3})d)?(?:([0-9]{1,3})h)?(?:([0-9]{1,4})m)?")
_DATED = re.compile(r"2[0-9]{3}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:")
_NAMED_DAYS = {"yesterday": -1, "today": 0, "tomorrow": 1}


class TimeType(click.ParamType[Any]):
    """A bare time is today's, unless that is over 12 hours on the wrong side of now: at 23:40, until 01:00 is ahead."""

    name = "time"

    def __init__(self, *, ahead: bool) -> None:
        self._day = DAY if ahead else -DAY

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Moment:
        text = str(value).strip()
        if text == "now":
            return lambda now: now
        if found := _TIME_OF_DAY.fullmatch(text):
            hours, minutes, seconds = (int(part or 0) for part in found.groups()) if found[1] else (24, 0, 0)
            return lambda now: self._near(now, dt.timedelta(hours=hours, minutes=minutes, seconds=seconds))
        if found := _OFFSET.fullmatch(text):
            days, hours, minutes = (int(found[1] + (part or "0")) for part in found.groups()[1:])
            return lambda now: now + dt.timedelta(days=days, hours=hours, minutes=minutes)
        if _DATED.match(text):
            with suppress(ValueError):
                instant = dt.datetime.fromisoformat(text)
                return lambda _: instant if instant.tzinfo else instant.replace(tzinfo=MARKET_TIME)
        examples = "14:00 or '2027-07-14 14:00' (both EST), +90m, -5m, +2h, now, or 2027-07-14T15:00-04:00"
        self.fail(f"{text!r} is not a time. Write {examples}.", param, ctx)

    def _near(self, now: dt.datetime, time_of_day: dt.timedelta) -> dt.datetime:
        today = market_time(now).replace(hour=0, minute=0, second=0, microsecond=0) + time_of_day
        return today + self._day if (now - today) / self._day > 0.5 else today


class DateType(click.ParamType[Any]):
    name = "date"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Date:
        if (days := _NAMED_DAYS.get(str(value).lower())) is not None:
            return lambda now: market_time(now).date() + DAY * days
        try:
            date = dt.date.fromisoformat(value)
        except ValueError:
            self.fail(f"{value!r} is not a date. Write 2027-07-14, today, tomorrow or yesterday.", param, ctx)
        return lambda _: date


class HoursType(click.ParamType[Any]):
    name = "hours"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[int]:
        hours: set[int] = set()
        for part in re.sub("HE| ", "", str(value).upper()).split(","):
            found = re.fullmatch("([0-9]{1,2})(?:-([0-9]{1,2}))?", part)
            if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= 24:
                self.fail(f"{value!r} is not hours ending from 1 to 24, such as 12 or 12-14,17.", param, ctx)
            hours.update(range(int(found[1]), int(found[2] or found[1]) + 1))
        return sorted(hours)


LATER = TimeType(ahead=True)
EARLIER = TimeType(ahead=False)
DATE = DateType()
HOURS = HoursType()


def resolve(moment: Moment | None, now: dt.datetime) -> dt.datetime | None:
    return moment(now) if moment else None
