"""Outages, the units that could cover one, and a drafted replacement offer."""

from decimal import Decimal

from msgspec import UNSET, Struct, UnsetType

from headrace.rules.amounts import Megawatts, PositiveMegawatts
from headrace.rules.clock import Hour
from headrace.rules.faults import Fault
from headrace.rules.outages import OutageKind
from headrace.rules.registry import Id
from headrace.wire.cover import State
from headrace.wire.fields import Instant, PageQuery
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import Change, SubmissionRequest


class OutageReport(Struct, kw_only=True, omit_defaults=True):
    """`started_at` defaults to now. A de-rate gives `available_mw`, and a planned outage may."""

    resource_id: Id
    kind: OutageKind
    started_at: Instant | None = None
    expected_end: Instant | None = None
    available_mw: Megawatts | None = None


class OutageChange(Struct, kw_only=True):
    """A field left out stays as it is. A null `expected_end` means that the end is no longer known.

    `started_at` can only move earlier, until the first claim. `available_mw` can only rise, as a de-rate eases.
    """

    expected_end: Instant | UnsetType | None = UNSET
    ended_at: Instant | UnsetType = UNSET
    started_at: Instant | UnsetType = UNSET
    available_mw: Megawatts | UnsetType = UNSET


class OutageStatus(Struct, kw_only=True):
    """An outage. `submit_by` is the last instant to replace it without approval.

    `dispatch_mw` comes from the operator's feed, from the interval at `dispatch_at`. `state` is that of its cover,
    which runs to `covered_until`.
    """

    id: str
    participant_id: str
    resource_id: str
    kind: OutageKind
    started_at: Instant
    expected_end: Instant | None
    ended_at: Instant | None
    available_mw: Decimal
    reported_at: Instant
    dispatch_mw: Decimal
    lost_mw: Decimal
    submit_by: Instant
    dispatch_at: Instant | None = None
    retracted_at: Instant | None = None
    state: State | None = None
    covered_until: Instant | None = None


class OutageQuery(PageQuery, kw_only=True):
    resource_id: Id | None = None
    open: bool | None = None


class Candidate(Struct, kw_only=True):
    """A sister unit, and the `mw` it could take. `replacement_id` is its call, if it has made one."""

    resource_id: str
    eligible: bool
    mw: Decimal
    base_mw: Decimal
    headroom_mw: Decimal
    replacement_id: str | None
    reasons: list[Fault]


class DraftQuery(Struct, kw_only=True):
    resource_id: Id | None = None
    until: Instant | None = None
    mw: PositiveMegawatts | None = None


class Draft(Struct, kw_only=True):
    """A replacement offer, ready to send. With no hour to revise, `submission` is null: send the bare call."""

    replacement: ReplacementRequest
    submission: SubmissionRequest | None
    changes: list[Change]
    effective_hour: Hour | None
    constraint_mw: Decimal
    submit_by: Instant
