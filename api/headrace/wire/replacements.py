"""The call to the control room, and its constraint."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from headrace.rules.amounts import PositiveMegawatts
from headrace.rules.clock import Hour
from headrace.rules.constraints import ConstraintStatus
from headrace.rules.faults import Fault
from headrace.rules.registry import Id
from headrace.wire.fields import Instant, PageQuery, Reference, Text


class ReplacementRequest(Struct, kw_only=True, omit_defaults=True):
    """This unit covers that outage, until then. `mw` defaults to all that is left, up to the unit's headroom."""

    outage_id: Reference
    resource_id: Id
    until: Instant
    mw: PositiveMegawatts | None = None


class ConstraintDecision(Struct, kw_only=True, omit_defaults=True):
    """The operator's answer. `mw` approves a lower level than was asked for."""

    decision: Literal["approve", "deny"]
    note: Text | None = None
    mw: PositiveMegawatts | None = None


class Constraint(Struct, kw_only=True):
    """The request to hold the unit at `mw`. `ends_at` is the end as things stand."""

    status: ConstraintStatus
    mw: Decimal
    requested_mw: Decimal
    starts_at: Instant | None
    ends_at: Instant
    extension_pending: bool
    decided_by: str | None
    decided_at: Instant | None
    note: str | None
    released_at: Instant | None


class Replacement(Struct, kw_only=True):
    """A claim on an outage's lost MW. `effective_hour` is the first hour revised under it.

    `mw` is what was called for. `claim_mw` is what is left of it, once an eased or a new de-rate has lowered it.
    """

    id: str
    participant_id: str
    outage_id: str
    replaces_resource_id: str
    resource_id: str
    mw: Decimal
    base_mw: Decimal
    until: Instant
    called_at: Instant
    submit_by: Instant
    revised_data_required: bool
    effective_hour: Hour | None
    claim: Literal["live", "lapsed", "withdrawn"]
    constraint: Constraint
    rulebook_id: str
    warnings: list[Fault]
    claim_mw: Decimal | None = None


class ReplacementQuery(PageQuery, kw_only=True):
    outage_id: Reference | None = None
    resource_id: Id | None = None
