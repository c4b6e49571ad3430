"""Amounts as spreadsheets show them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from headrace.files.options import DecimalMark
from headrace.files.places import BadValue, how_to_set, quoted
from headrace.rules.amounts import ZERO, show, without_noise

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_DOLLARS = re.compile(r"(?:CAD|CA|C)? ?\$(?: ?CAD?)?(?: ?/ ?MWh?)?|CAD(?: ?/ ?MWh?)?", re.IGNORECASE)
_MEGAWATTS = re.compile(r"MW(?:h|/min)?$", re.IGNORECASE)
_SIGNED = re.compile(r"\((?P<bracketed>[^-+]*)\)|-(?P<led>[^-].*)|(?P<trailed>[^-+]*)-|\+?(?P<positive>.*)", re.DOTALL)
_PLAIN = re.compile(r"-?[0-9]{1,12}(?:\.[0-9]{1,2})?")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+"
    return re.compile(rf"(?=[{mark}]?[0-9])({whole})(?:[{mark}]([0-9]*))?([eE][-+]?[0-9]{{1,2}})?")


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(text: str, *, money: bool) -> dict[DecimalMark, Decimal]:
    """What the text means under each decimal mark that fits it."""
    if len(text) > 60:
        return {}
    bare, units = (_DOLLARS if money else _MEGAWATTS).subn("", text.translate(_SIGNS), count=1)
    bare = bare.strip()
    if money and units and bare == "-":  # The accounting format's zero. A dash alone may mean "unknown".
        return {"point": ZERO, "comma": ZERO}
    signed = _SIGNED.fullmatch(bare)
    assert signed
    assert signed.lastgroup
    sign = "" if signed.lastgroup == "positive" else "-"
    found: dict[DecimalMark, Decimal] = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(signed[signed.lastgroup].strip()):
            whole = re.sub("[^0-9]", "", match[1]) or "0"
            found[mark] = without_noise(Decimal(f"{sign}{whole}.{match[2] or ''}{match[3] or ''}"))
    return found


def mark_shown(amounts: Iterable[tuple[str, bool]]) -> set[DecimalMark]:
    """The decimal marks that a table's amounts leave no doubt about."""
    read = lru_cache(4096)(readings)
    fitting = (read(text, money=money) for text, money in amounts if "." in text or "," in text)
    return {mark for found in fitting if len(found) == 1 for mark in found}


def plain_amount(text: str) -> Decimal | None:
    """The usual case, quickly."""
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def ambiguous_amount(text: str, found: dict[DecimalMark, Decimal]) -> BadValue:
    options = f"{show(found['point'])} with a decimal point, and {show(found['comma'])} with a decimal comma"
    advice = f"Write it with no thousands separator, or {how_to_set('decimal_mark', 'point or comma')}."
    return BadValue(f"{quoted(text)} is {options}. {advice}", "ambiguous_number")
