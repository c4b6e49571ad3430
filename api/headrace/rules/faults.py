"""What is wrong with a request, and where."""

from msgspec import Struct


class Fault(Struct, frozen=True):
    """One broken rule, or one warning. `pointer` is a JSON Pointer into the request body; "" is the whole request."""

    code: str
    detail: str
    pointer: str = ""


class Refused(Exception):
    """A request that breaks a rule, with every fault found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        return " ".join(fault.detail for fault in self.faults)


class Unreadable(Refused):
    """Bytes that are not the format they claim to be."""


class TooLarge(Refused):
    """More than one request may hold."""


class WrongState(Refused):
    """A sound request that does not fit how things stand."""


class NotFound(Refused):
    """Absent, or another participant's: the two must read the same."""

    def __init__(self, what: str) -> None:
        super().__init__(Fault("not_found", f"There is no such {what}."))


def refuse_if_any(faults: list[Fault]) -> None:
    if faults:
        raise Refused(*faults)
