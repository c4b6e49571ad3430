"""Hours as tables give them: 12, HE12, HE7-HE22, or a time under a heading that says which end of the hour it is."""

import datetime as dt
import re
from decimal import Decimal

from headrace.files.formats.sheets import Cell
from headrace.files.places import BadValue, quoted
from headrace.files.values.headings import plain
from headrace.files.values.notation import as_text

_WORD = r"(?:he|h|hr|hour|hour ending|heure)[ ._-]?"
_TO = r" ?(?:-|\u2013|to|\.\.) ?"
_NUMBERED = re.compile(rf"(?:{_WORD})?([0-9]{{1,4}})(?:[.,]0+)?(?:{_TO}(?:{_WORD})?([0-9]{{1,2}}))?")
_TIME = r"([0-9]{1,2})(?::([0-9]{2})(?::([0-9]{2}))?|(?= ?[ap]))(?: ?([ap])\.?m\.?)?"
_CLOCK = re.compile(rf"(?:{_WORD})?{_TIME}")
_SPAN = re.compile(f"{_TIME}{_TO}{_TIME}")
_SAYS_HOUR = re.compile(rf"{_WORD}[0-9]")
_SAYS_ENDING = re.compile(r"(?<![a-z])he(?![a-z])|end|(?<![a-z])fin")
_SAYS_OTHERWISE = re.compile(r"begin|start|debut|daylight|prevailing|local|\b(?:hb|edt|ept|dst|utc|gmt)\b")
_ONE_HOUR = dt.timedelta(hours=1)
_HINT = "HE1 is 00:00-01:00 EST and HE24 ends at midnight."


def looks_like_hour(cell: Cell) -> bool:
    """Whether the cell has an hour's shape. It may yet be ambiguous, or out of range."""
    if isinstance(cell, str):
        if cell.isdecimal():
            return True
        text = plain(cell[:40])
        return bool(_NUMBERED.fullmatch(text) or _CLOCK.fullmatch(text) or _SPAN.fullmatch(text))
    return isinstance(cell, Decimal | dt.timedelta)


def says_it_is_an_hour(cell: Cell) -> bool:
    """True of HE7 and 07:00, and not of a bare 7."""
    if isinstance(cell, str):
        return (":" in cell or bool(_SAYS_HOUR.match(cell.lower()))) and looks_like_hour(cell)
    return isinstance(cell, dt.timedelta)


def read_hours(cell: Cell, heading: str) -> list[int]:
    """The hours ending. A bare number's bounds are checked with the rest of the request."""
    text = _shown(cell) if isinstance(cell, dt.timedelta) else as_text(cell)
    bare = plain(text)
    if _SAYS_OTHERWISE.search(plain(heading)):
        detail = f"Hours headed {quoted(heading)} may not be hours ending in EST."
        raise BadValue(f'{detail} Give those, and head them "Hour ending". {_HINT}', "ambiguous_hour")
    says_ending = bool(_SAYS_ENDING.search(plain(heading)) or _SAYS_ENDING.search(bare))
    if numbered := _NUMBERED.fullmatch(bare):
        if not says_ending and "time" in plain(heading):
            raise _which_end(text, heading)
        first = int(numbered[1])
        if not numbered[2]:
            return [first]
        if 1 <= first <= int(numbered[2]) <= 24:
            return list(range(first, int(numbered[2]) + 1))
    elif clock := _CLOCK.fullmatch(bare):
        if not says_ending:
            raise _which_end(text, heading)
        # Midnight as 00:00 could end this day or the one before.
        if hour := _on_the_hour(*clock.groups()):
            return [hour]
    elif span := _SPAN.fullmatch(bare):
        start = _on_the_hour(*span.groups()[:4])
        end = _on_the_hour(*span.groups()[4:])
        if start is not None and end is not None and start < (end or 24):
            if says_ending:
                detail = f"{quoted(text)} could be a span of time, or a range of hours ending."
                raise BadValue(f'{detail} Write it as HE7-HE22, or head the column "Time". {_HINT}', "ambiguous_hour")
            return list(range(start + 1, (end or 24) + 1))
    raise BadValue(f"Expected an hour ending from 1 to 24, or a range such as HE7-HE22, not {quoted(text)}. {_HINT}")


def _shown(time: dt.timedelta) -> str:
    hours, rest = divmod(time, _ONE_HOUR)
    minutes, seconds = divmod(rest.seconds, 60)
    return f"{hours:02}:{minutes:02}" + (f":{seconds:02}" if seconds else "")


def _on_the_hour(hours: str, minutes: str | None, seconds: str | None, half_of_day: str | None) -> int | None:
    if int(minutes or 0) or int(seconds or 0) or int(hours) > (12 if half_of_day else 24):
        return None
    if half_of_day:
        return int(hours) % 12 + (12 if half_of_day == "p" else 0)
    return int(hours)


def _which_end(text: str, heading: str) -> BadValue:
    under = f" under {quoted(heading)}" if heading else ""
    detail = f"{quoted(text)}{under} could be when the hour begins, or when it ends."
    return BadValue(f'{detail} If it is when it ends, head it "Hour ending". {_HINT}', "ambiguous_hour")
