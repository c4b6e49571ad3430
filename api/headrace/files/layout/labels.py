"""What a label says about the values under it or beside it: their field, and their unit, product, date or hour."""

import datetime as dt
import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from headrace.files.formats.sheets import Cell
from headrace.files.places import Place
from headrace.files.values import dates, numbers
from headrace.files.values.headings import HOUR, KEYS, NOTE, Vocabulary, is_unit, plain
from headrace.files.values.hours import looks_like_hour
from headrace.files.values.products import NO_PRODUCTS, Products, is_filler, products_in_title, split_products

_LONGEST_LABEL = 300
# FACILITY.UNIT, and not offers.xlsx or a.m.
_DOTTED_ID = re.compile(r"(?<![\w.@-])[A-Za-z][\w-]*\.(?:[A-Z][A-Z0-9_-]+|[A-Za-z][\w-]*[0-9])(?![\w@-]|\.\w)")
_UNIT_NAMED = re.compile(r"\b(?:unit|resource|generator):? +([a-z][\w.-]*[0-9]\w*)", re.IGNORECASE)
_BARE_ID = re.compile(r"[A-Za-z][\w.-]*[0-9]\w*")
_NOT_AN_ID = re.compile(
    r"(?:sheet|feuil|hoja|tabelle|table|tab|page|book|week|wk|day|rev|v|offers?|block)[._-]?[0-9.]+"
)
_MONTH = r"(?:jan|f[eé][bv]|mar|a[pv]r|ma[iy]|ju[iln]|aug|ao[uû]|sep|oct|nov|d[eé]c)[^\W\d]*\.?"
_DAY = r"[0-9]{1,2}(?:st|nd|rd|th|er)?"
_DATE = re.compile(
    r"(?<![\w./-])(?:(?:mon|tue|wed|thu|fri|sat|sun|lun|mardi|mer|jeu|ven|sam|dim)[a-z]*\.?,? )?"
    rf"(?:[0-9]{{1,4}}[-/.][0-9]{{1,2}}[-/.][0-9]{{1,4}}|20[0-9]{{6}}"
    rf"|(?:{_DAY}[ -]?{_MONTH}|{_MONTH} ?{_DAY})(?:,? [0-9]{{4}}|-[0-9]{{2,4}})?)(?![\w/-]|\.[0-9])",
    re.IGNORECASE,
)
# After any other word, a date may be that of the printing, or the start of a week.
_BEFORE_DELIVERY_DATE = re.compile(r"(?:^|\b(?:for|pour|du|offers?|bids?|delivery|trading day|trade date))\W*$")
_LEADING_HOUR = re.compile(r"\b(?:he|hour ending|hour) ?[0-9]{1,2}\b", re.IGNORECASE)
_REMARK = re.compile(r"(?:notes?|comments?|remarks?|nb|n\.b\.|source|prepared|approved|checked)\b|\*", re.IGNORECASE)


class Stated(NamedTuple):
    """A key that a label gives to every value in its reach.

    A product's `choices` are those that its words could mean. What is not `firm` is used only for want of any other.
    """

    cell: Cell
    place: Place
    choices: Products = NO_PRODUCTS
    firm: bool = True


Statements = dict[str, Stated]


class Heading(NamedTuple):
    """A heading such as "10S price 1", which gives both a field and some keys."""

    name: str | None
    text: str
    keys: dict[str, str]
    products: Products = NO_PRODUCTS


def is_number(cell: Cell) -> bool:
    return isinstance(cell, Decimal) or (isinstance(cell, str) and _reads_as_number(cell[:61]))


@lru_cache(4096)
def _reads_as_number(text: str) -> bool:
    return bool(numbers.readings(text, money=True) or numbers.readings(text, money=False))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, dt.datetime) or (isinstance(cell, str) and bool(dates.date_readings(cell)))


def dates_in(text: str) -> list[str]:
    return _DATE.findall(text)


def is_dotted_id(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_DOTTED_ID.fullmatch(cell))


def is_remark(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_REMARK.match(cell))


def is_value_field(name: str | None) -> bool:
    return name is not None and name != NOTE and name not in KEYS


def read_heading(cell: Cell, vocabulary: Vocabulary) -> Heading:
    if not isinstance(cell, str):
        return Heading(None, "", {})
    return _read_heading(cell[:100], vocabulary)


@lru_cache(4096)
def _read_heading(text: str, vocabulary: Vocabulary) -> Heading:
    if (name := vocabulary.name(text)) or " " not in text.replace("_", " ").replace("\n", " "):
        return Heading(name, text, {})
    keys = {}
    rest = text
    for key, pattern in (("resource_id", _DOTTED_ID), (HOUR, _LEADING_HOUR)):
        if key in vocabulary.keys and (match := pattern.search(rest)):
            keys[key] = match[0]
            rest = rest.replace(match[0], " ")
    products, rest = split_products(rest) if "product" in vocabulary.keys else (NO_PRODUCTS, rest)
    name = vocabulary.name(rest)
    return Heading(name, rest, keys, products) if is_value_field(name) else Heading(None, text, {})


def field_names(cells: Sequence[Cell], vocabulary: Vocabulary) -> set[str]:
    return {name for cell in set(cells[:200]) if cell and (name := read_heading(cell, vocabulary).name)}


def fits_key(name: str | None, cell: Cell, vocabulary: Vocabulary) -> bool:
    """Whether the cell could be the value of a label such as "Unit", rather than the next heading along."""
    if name not in KEYS or is_unit(cell) or vocabulary.name(cell):
        return False
    match name:
        case "date" | "expires_on":
            return not isinstance(cell, str) or bool(_DATE.search(cell)) or is_date(cell)
        case "resource_id":
            return isinstance(cell, str) and " " not in cell and not split_products(cell)[0] and not is_date(cell)
        case "hour_ending":
            return looks_like_hour(cell)
    return isinstance(cell, str)


def state(name: str, cell: Cell, place: Place) -> Stated:
    """A value whose key is known, from the label before it."""
    if name == "product" and isinstance(cell, str):
        return Stated(cell, place, products_in_title(cell[:_LONGEST_LABEL]))
    return Stated(cell, place)


def statements_in(cell: Cell, place: Place, vocabulary: Vocabulary) -> Statements:
    """What a title, a sheet's name or a label says by itself."""
    if isinstance(cell, dt.datetime):
        return {"date": Stated(cell, place)} if "date" in vocabulary.keys else {}
    if not isinstance(cell, str):
        return {}
    text = cell[:_LONGEST_LABEL].lstrip("# ")
    found: Statements = {}
    for part in re.split(r"\n| {2,}|[;|]|, (?=[^,:]+:)", text):
        label, _, value = (each.strip() for each in part.replace("=", ":", 1).partition(":"))
        name = vocabulary.name(label)
        if name and fits_key(name, value, vocabulary):
            found[name] = state(name, value, place)
    return {name: stated for name, stated in (_in_words(text, place) | found).items() if name in vocabulary.keys}


def _in_words(text: str, place: Place) -> Statements:
    found: Statements = {}
    units = set(_DOTTED_ID.findall(text) or _UNIT_NAMED.findall(text))
    if len(units) == 1:
        found["resource_id"] = Stated(units.pop(), place)
    rest = _UNIT_NAMED.sub(" ", _DOTTED_ID.sub(" ", text))
    written_dates = list(_DATE.finditer(rest.replace("_", " ")))
    if len(written_dates) == 1:
        before = split_products(rest[: written_dates[0].start()].replace("_", " "))[1]
        if _BEFORE_DELIVERY_DATE.search(plain(before)):
            found["date"] = Stated(written_dates[0][0], place, firm=is_date(written_dates[0][0]))
    rest = _DATE.sub(" ", rest.replace("_", " ")) if written_dates else rest
    if products := products_in_title(rest):
        found["product"] = Stated(text, place, products)
        rest = split_products(rest)[1]
    other_words = [word for word in text.split() if plain(word) in plain(rest) and not is_filler(word)]
    if len(other_words) == 1 and _could_be_an_id(other_words[0]):
        found.setdefault("resource_id", Stated(other_words[0], place, firm=False))
    return found


def _could_be_an_id(word: str) -> bool:
    return bool(_BARE_ID.fullmatch(word)) and not _NOT_AN_ID.fullmatch(word.lower()) and not _LEADING_HOUR.match(word)
