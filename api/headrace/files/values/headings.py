"""Column headings as people write them, to the names that we know them by."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache, partial

from headrace.files.formats.sheets import Cell
from headrace.files.options import DateOrder

HEADING_ROWS = 50
NOTE = "note"
HOUR = "hour_ending"
LAST_HOUR = "last_hour_ending"
# These say whose offer a value is part of, and for when. A title, or a label above some columns, may give them too.
KEYS = frozenset({"resource_id", "product", "date", "weekdays", "expires_on", "participant_id", HOUR})
_PAIR_WORDS = frozenset({"block", "bloc", "pair", "step", "tier", "segment", "lamination", "tranche", "band", "pq"})
_NOTES = "note notes comment comments remark remarks submissionid"
# Only our own units are dropped from a heading. "Price (¢/kWh)" and "Hour (EDT)" must not pass for price and hour.
_UNITS = frozenset({"mw", "mwh", "cad", "dollars", "per", "in", "min", "minute", "est", "h", "hours", "optional"})
_OFFER_WORDS = frozenset({"offer", "offered", "bid"})
_DATE_PATTERN = re.compile(r"\b(dd?|mm?|yy|yyyy)[-/.](dd?|mm?)[-/.](dd?|yy|yyyy)\b")
_ORDERS: dict[str, DateOrder] = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"}


def plain(text: str) -> str:
    """Lower case, with no accents."""
    if text.isascii():
        return text.lower()
    return "".join(char for char in unicodedata.normalize("NFKD", text) if not unicodedata.combining(char)).casefold()


def _words(heading: str) -> list[str]:
    bare = re.sub(r"\b1 ?[-\u2013] ?24\b|c(?=\$)", " ", _DATE_PATTERN.sub(" ", plain(heading[:100])))
    return re.findall(r"[^\W\d_]+|[0-9]+|[¢%€£]", bare)


def is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and _UNITS.issuperset(_words(cell))


def stated_date_order(heading: str) -> DateOrder | None:
    """The order in a heading such as "Date (DD/MM/YYYY)"."""
    pattern = _DATE_PATTERN.search(plain(heading))
    return _ORDERS.get("".join(part[0] for part in pattern.groups())) if pattern else None


def is_priced(name: str | None) -> bool:
    """Whether the field is half of a price-quantity pair."""
    return name is not None and unnumbered(name) in ("price", "mw")


def unnumbered(name: str) -> str:
    return name.rstrip("_0123456789")


def is_pair_label(cell: Cell) -> bool:
    """True of "Block 2" and "Step"."""
    return isinstance(cell, str) and _PAIR_WORDS.issuperset(word for word in _words(cell) if not word.isdecimal())


class Vocabulary:
    """The columns of one kind of table, each with its other spellings.

    `numbered` ones come as price_1, price_2. `for_reserve` ones go with reserve, where one row offers several products.
    `never_guessed` ones resemble the headings of a desk's own workings, so a near miss is no fault.
    `second_choices` are spellings that may mean something else, and count only where no other column gives the field.
    """

    def __init__(
        self,
        columns: Mapping[str, str],
        numbered: Sequence[str] = (),
        for_reserve: Sequence[str] = ("loading_point_mw",),
        never_guessed: Collection[str] = (),
        second_choices: Mapping[str, str] | None = None,
    ) -> None:
        self._second_choices = {
            spelling: name for name, spellings in (second_choices or {}).items() for spelling in spellings.split()
        }
        self._never_guessed = {NOTE, *never_guessed}
        self.fields = frozenset(columns)
        self.keys = KEYS & self.fields
        self.numbered = frozenset(numbered)
        self.for_reserve = frozenset(for_reserve)
        self._names = {
            spelling: name
            for name, others in {**columns, NOTE: _NOTES}.items()
            for spelling in (name.replace("_", ""), *others.split())
        }
        self._name_of_text = lru_cache(4096)(partial(self._find_name, self._names))

    def name(self, heading: Cell) -> str | None:
        return self._name_of_text(heading[:100]) if isinstance(heading, str) and heading else None

    def second_choice(self, heading: str) -> str | None:
        return self._find_name(self._second_choices, heading)

    def _find_name(self, names: Mapping[str, str], heading: str) -> str | None:
        all_words = _words(heading)
        numbers = [word for word in all_words if word.isdecimal()]
        words = [word for word in all_words if not word.isdecimal()]
        if numbers:
            words = [word for word in words if word not in _PAIR_WORDS]
        if "$" in heading and (_UNITS | _OFFER_WORDS).issuperset(words):
            # "$/MW" is a price, though its only word is MW.
            words = ["price"] if words or numbers else []
        while words and "".join(words) not in names and words[-1] in _UNITS:
            words.pop()
        name = names.get("".join(words))
        if not numbers or name in (None, NOTE):
            return name
        is_numbered = name in self.numbered and len(numbers) == 1 and len(numbers[0]) <= 2
        return f"{name}_{int(numbers[0])}" if is_numbered else None

    def nearest(self, heading: str) -> str | None:
        """The column that a heading was probably meant to be."""
        words = "".join(word for word in _words(heading) if not word.isdecimal())
        close = difflib.get_close_matches(words, self._names, n=1, cutoff=0.82)
        name = self._names[close[0]] if close else self.name(re.split(r"[(\[]", heading)[0])
        return None if name in self._never_guessed else name
