"""A JSON file that a command is given, with its faults named as the server would name them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, TypeVar

from msgspec.structs import replace

from headrace.cli.common.reading import read_file, refusal
from headrace.rules.faults import Fault, Refused
from headrace.wire.decoding import decode

T = TypeVar("T")


def read_json(file: BinaryIO, kind: type[T]) -> T:
    with refusing(getattr(file, "name", "The file")):
        return decode(read_file(file), kind)


@contextmanager
def refusing(file_name: str = "") -> Iterator[None]:
    try:
        yield
    except Refused as refused:
        raise refusal([_placed(fault, file_name) for fault in refused.faults]) from None


def _placed(fault: Fault, file_name: str) -> Fault:
    place = f"{file_name} {fault.pointer}".strip()
    return replace(fault, detail=f"{place}: {fault.detail}") if place else fault
