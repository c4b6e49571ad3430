"""Where in a file a value came from, and the faults found there."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple, Protocol, TypeVar

from headrace.rules.faults import Fault, Refused, TooLarge, Unreadable
from headrace.wire.decoding import MOST_FAULTS, convert

T = TypeVar("T")
MOST_WARNINGS = 100


def printable(text: object, most: int = 60) -> str:
    """Users' text, short and without control characters, so that it can be stored and shown."""
    whole = str(text)
    clean = "".join(char if char.isprintable() else " " if char.isspace() else "\ufffd" for char in whole[:most])
    return clean if len(whole) <= most else f"{clean}..."


def quoted(text: object) -> str:
    return f'"{printable(text)}"'


def pointer_step(text: str) -> str:
    return printable(text).replace("~", "~0").replace("/", "~1")


def unreadable(cause: str) -> Unreadable:
    return Unreadable(Fault("invalid_file", cause))


def too_large(cause: str) -> TooLarge:
    return TooLarge(Fault("too_large", cause))


def how_to_set(option: str, values: str) -> str:
    return f"set {option} (--{option.replace('_', '-')}) to {values}"


class BadValue(Exception):
    """A value that cannot be read. Whoever catches it knows the place."""

    def __init__(self, detail: str, code: str = "invalid_field") -> None:
        self.detail = detail
        self.code = code


class Place(NamedTuple):
    label: str
    pointer: str

    @property
    def mention(self) -> str:
        return self.label[0].lower() + self.label[1:]

    def fault(self, detail: str, code: str = "invalid_field") -> Fault:
        return Fault(code, f"{self.label}: {detail}", self.pointer)


class Source(Protocol):
    """A row, or an XML element."""

    def place(self, name: str | None = None, /) -> Place: ...


class PlacedFields(dict[str, Any]):
    """A JSON object that remembers its origin. `names` maps its fields to the source's columns or elements."""

    __slots__ = ("borrowed", "names", "source")

    def __init__(self, source: Source, names: Mapping[str, str], /, **fields: Any) -> None:
        super().__init__(fields)
        self.source = source
        self.names = names
        self.borrowed: dict[str, tuple[Source, str | None]] | None = None

    def place(self, field: str | None = None) -> Place:
        if self.borrowed and field in self.borrowed:
            source, name = self.borrowed[field]
            return source.place(name)
        return self.source.place(self.names.get(field or ""))


class PlacedItems(ABC):
    """A list that is too long to keep as PlacedFields. It makes one when it is asked."""

    __slots__ = ()

    @abstractmethod
    def placed(self, index: int) -> PlacedFields | None: ...


def place_of(body: object, pointer: str) -> Place | None:
    """The place of the innermost thing along the pointer that came from the file."""
    found: tuple[PlacedFields, str | None] | None = None
    for step in pointer.split("/")[1:]:
        if isinstance(body, PlacedFields):
            found = body, step
        body = _inside(body, step)
    if isinstance(body, PlacedFields):
        found = body, None
    return found[0].place(found[1]) if found else None


def _inside(body: object, step: str) -> object:
    if isinstance(body, dict):
        return body.get(step)
    if isinstance(body, list) and step.isdecimal() and int(step) < len(body):
        return body[int(step)]
    if isinstance(body, PlacedItems) and step.isdecimal():
        return body.placed(int(step))
    return None


def _position(fault: Fault) -> tuple[str, int]:
    """Its sheet, and its row or line."""
    found = re.match("(.*)/(?:rows|lines)/([0-9]+)", fault.pointer)
    return (found[1], int(found[2])) if found else (fault.pointer, 0)


class Findings:
    """The faults and warnings of one file. A place is blamed once, for the first thing wrong with it."""

    def __init__(self) -> None:
        self.faults: dict[Place, Fault] = {}
        self.warnings: list[Fault] = []

    def fault(self, place: Place, detail: str, code: str = "invalid_field") -> None:
        self.faults.setdefault(place, place.fault(detail, code))
        if len(self.faults) >= MOST_FAULTS:
            self.refuse_if_any()

    def warn(self, place: Place, code: str, detail: str) -> None:
        if place.fault(detail, code) in self.warnings:
            return
        if len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(place.fault(detail, code))
        elif len(self.warnings) == MOST_WARNINGS:
            self.warnings.append(place.fault("From here on, warnings are too many to list.", "more_warnings"))

    def refuse_if_any(self) -> None:
        if self.faults:
            raise Refused(*sorted(self.faults.values(), key=_position))

    def give(self, record: PlacedFields, field: str, value: Any, source: Source, name: str | None) -> None:
        """Sets a field that the file may state more than once, so long as it says the same each time."""
        if value is None:
            return
        if field not in record:
            record[field] = value
            record.borrowed = {**(record.borrowed or {}), field: (source, name)}
        elif record[field] != value:
            first = record.place(field)
            values = "" if isinstance(value, list | dict) else f" ({quoted(value)} here, {quoted(record[field])} there)"
            detail = f"This disagrees with {first.mention}{values}. Give one {field}."
            self.fault(source.place(name), detail, "conflicting_values")

    def convert(self, body: Any, kind: type[T]) -> T | None:
        """The body as a struct, by the same checks as JSON."""
        try:
            return convert(body, kind)
        except Refused as refusal:
            for fault in refusal.faults:
                place = place_of(body, fault.pointer) or Place("The file", "")
                self.fault(place, printable(fault.detail, 500), fault.code)
            return None
