"""Our ids in the market's XML, which allows only letters and digits in a participant's or a forebay's name."""

import re
from collections.abc import Collection

from headrace.rules.forebays import Forebay

_LONGEST_PARTICIPANT = 12
_LONGEST_FOREBAY = 32


def _letters_and_digits(name: str) -> str:
    return re.sub("[^A-Za-z0-9]", "", name)


def squeezed(name: str) -> str:
    """So that EASTFOREBAY stands for east-forebay."""
    return _letters_and_digits(name).upper()


def short_name(id: str) -> str:
    """A participant or a user, in the 2 to 12 characters that the schema allows."""
    return _letters_and_digits(id)[:_LONGEST_PARTICIPANT].ljust(2, "0")


def names_participant(name: str, participant_id: str) -> bool:
    return name in (participant_id, short_name(participant_id))


def forebays_named(name: str, forebays: Collection[Forebay]) -> list[Forebay]:
    """A forebay goes by its water source, or by its facility's id and that run together."""
    exact = [forebay for forebay in forebays if name in _names(forebay)]
    return exact or [forebay for forebay in forebays if squeezed(name) in map(squeezed, _names(forebay))]


def forebay_name(forebay: Forebay, forebays: Collection[Forebay]) -> str | None:
    """The shorter of its names that the schema allows and that fits no other, if either does."""
    for name in map(_letters_and_digits, _names(forebay)):
        alike = [other for other in forebays if squeezed(name) in map(squeezed, _names(other))]
        if 2 <= len(name) <= _LONGEST_FOREBAY and alike == [forebay]:
            return name
    return None


def _names(forebay: Forebay) -> tuple[str, str]:
    return forebay.water_source, forebay.facility_id + forebay.water_source
