"""Dates and weekdays as spreadsheets show them."""

import datetime as dt
import re
from contextlib import suppress

from headrace.files.options import DateOrder
from headrace.files.places import BadValue, how_to_set, quoted
from headrace.files.values.headings import plain
from headrace.wire.submissions import Weekday

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_MONTH_NAMES = (
    "january janvier,february fevrier,march mars,april avril,may mai,june juin,july juillet,august aout,"
    "september septembre,october octobre,november novembre,december decembre"
)
_MONTHS = _MONTH_NAMES.split(",")
WEEK = [day.value for day in Weekday]
_FRENCH_WEEK = ["lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"]
_MIDNIGHT = re.compile(r"(?:t|,? +)(?:0?0:00(?::00(?:\.0+)?)?(?:-05:?00)?|12:00(?::00)? ?a\.?m\.?)$")
_NAMED_DAYS = {"weekdays": WEEK[:5], "weekend": WEEK[5:], "weekends": WEEK[5:]}
# A two-digit year below this is past, so "15/07/27" is not in 2015.
_FIRST_SHORT_YEAR = 20


def date_readings(text: str) -> dict[DateOrder, dt.date]:
    """What the text means in each order that fits it. One that shows its own order means the same in all three."""
    bare = _MIDNIGHT.sub("", plain(text[:60]))
    if len(text) > 60 or re.search(r"[^a-z0-9 ,./\u2010-\u2013-]", bare):
        return {}
    bare = re.sub(r"^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", re.sub(r"(?<=[0-9])(st|nd|rd|th|er)\b", "", bare))
    parts: list[str] = re.findall("[a-z]+|[0-9]+", bare)
    weekday = _weekday(parts.pop(0)) if len(parts) == 4 else -1
    if len(parts) != 3:
        return {}
    found = {order: date for order in ORDERS if (date := _date(dict(zip(order, parts, strict=True))))}
    if parts[1].isalpha() and "dmy" in found:  # 28-Jul-27 is a spreadsheet's own format, and has the day first.
        found = {"dmy": found["dmy"]}
    found = {order: date for order, date in found.items() if weekday in (-1, date.weekday())}
    if len(found) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdecimal()):
        return dict.fromkeys(ORDERS, *found.values())
    return found


def nearest_date(text: str, today: dt.date) -> dt.date | None:
    """What "Jul 15" or "Thu 15 July" means, with no year: the one within half a year of today."""
    if not re.search("[a-z]{3}", plain(text)) or len(re.findall("[0-9]+", text)) != 1:
        return None
    if re.fullmatch("[a-z]+-[0-9]{2}", plain(text)):  # A spreadsheet shows July 2027 as Jul-27.
        return None
    for year in (today.year, today.year + 1, today.year - 1):
        for date in date_readings(f"{text} {year}").values():
            if abs(date - today).days <= 182:
                return date
    return None


def _date(parts: dict[str, str]) -> dt.date | None:
    day = parts["d"]
    month = parts["m"]
    year = parts["y"]
    if month.isalpha():
        named = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(month) for name in names.split())]
        month = str(named[0]) if len(named) == 1 and len(month) >= 3 else ""
    with suppress(ValueError):
        if len(day) <= 2 and len(month) <= 2 and (len(year) == 4 or _FIRST_SHORT_YEAR <= int(year) <= 99):
            return dt.date(int(year) if len(year) == 4 else 2000 + int(year), int(month), int(day))
    return None


def _weekday(word: str) -> int | None:
    for week in (WEEK, _FRENCH_WEEK):
        for index, name in enumerate(week):
            if len(word) >= 3 and name.startswith(word):
                return index
    return None


def ambiguous_date(text: str, found: dict[DateOrder, dt.date]) -> BadValue:
    options = " or ".join(f"{date.day} {date:%B %Y} ({order})" for order, date in found.items())
    advice = f"Write it as YYYY-MM-DD, or {how_to_set('date_order', ' or '.join(found))}."
    return BadValue(f"{quoted(text)} could be {options}. {advice}", "ambiguous_date")


def read_weekdays(text: str) -> list[str]:
    """all, weekdays, weekends, mon-fri, or a list of days."""
    bare = re.sub(r" ?(?:[-\u2013]|\bto\b) ?", "-", plain(text))
    if bare in ("all", "daily", "every day"):
        return WEEK
    days: list[str] = []
    for item in re.split("[ ,;/]+", bare):
        ends = [_weekday(word) for word in item.split("-")]
        first = ends[0]
        last = ends[-1]
        if item in _NAMED_DAYS:
            days += _NAMED_DAYS[item]
        elif first is None or last is None or len(ends) > 2:
            raise BadValue(f'Expected "all", or days such as "mon-fri" or "sat sun", not {quoted(text)}.')
        else:
            days += [WEEK[(first + step) % 7] for step in range((last - first) % 7 + 1)]
    return [day for day in WEEK if day in days]
