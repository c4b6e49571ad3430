"""The ways in which clients write a date or an instant, where the meaning is certain, restated as RFC 3339."""

import re

_DATE = r"(?P<date>\d{4}-\d\d-\d\d)"
_OFFSET = r"(?: ?(?P<utc>Z|UTC|GMT)| ?(?P<hours>[-+]\d\d)(?::?(?P<minutes>\d\d))?)"
# Java adds the zone's name in brackets. The offset before it has already fixed the instant.
_ZONE_NAME = r"(?:\[[\w/+:-]{1,64}\])?"
_INSTANT = re.compile(
    rf"{_DATE}[T ](?P<time>\d\d:\d\d)(?P<seconds>:\d\d(?:\.\d+)?)?(?:{_OFFSET}{_ZONE_NAME})?", re.ASCII | re.IGNORECASE
)
_ON_THE_HOUR = r":00(?::00(?:\.0+)?)?"
_MIDNIGHT = re.compile(rf"{_DATE}[T ]00{_ON_THE_HOUR}{_OFFSET}?{_ZONE_NAME}", re.ASCII | re.IGNORECASE)
# JavaScript and pandas write the market's midnight in UTC, where it falls on the same date.
_MARKET_MIDNIGHT_IN_UTC = re.compile(rf"{_DATE}[T ]05{_ON_THE_HOUR}(?:Z|\+00(?::?00)?)", re.ASCII | re.IGNORECASE)


def plain_instant(text: str) -> str:
    """Seconds may be left out, and an offset's minutes or colon. Other text comes back as it is."""
    match = _INSTANT.fullmatch(text)
    if match is None:
        return text
    offset = f"{match['hours']}:{match['minutes'] or '00'}" if match["hours"] else "Z" if match["utc"] else ""
    return f"{match['date']}T{match['time']}{match['seconds'] or ':00'}{offset}"


def plain_date(text: str) -> str:
    """A language with no type for dates sends the day's midnight. At any other time, the day would be a guess."""
    match = _MIDNIGHT.fullmatch(text) or _MARKET_MIDNIGHT_IN_UTC.fullmatch(text)
    return match["date"] if match else text
