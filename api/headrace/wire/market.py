"""The clock, the rulebook, the caller and the server's health."""

from enum import StrEnum

from msgspec import Struct

from headrace.rules.clock import Hour
from headrace.rules.rulebook import Rulebook
from headrace.wire.fields import Instant


class Role(StrEnum):
    VIEWER = "viewer"
    TRADER = "trader"
    OPERATOR = "operator"


class Identity(Struct, frozen=True):
    """Who a token speaks for. An operator has no participant."""

    subject: str
    role: Role
    participant_id: str | None


class Clock(Struct, kw_only=True):
    """`next_available_hour` closes at `next_gate_at`, and `first_open_hour` turns mandatory at `next_mandatory_at`."""

    now: Instant
    sandbox: bool
    running: bool
    current_hour: Hour
    next_available_hour: Hour
    next_gate_at: Instant
    first_open_hour: Hour
    next_mandatory_at: Instant


class ClockSetting(Struct, omit_defaults=True):
    """Stops the sandbox's clock at `now`, or lets it run on from there."""

    now: Instant
    running: bool = False


class RulebookVersion(Rulebook, frozen=True, kw_only=True):
    """A set of figures, with the id by which decisions refer to it."""

    id: str


class Health(Struct):
    """The server answers."""

    status: str
    version: str
