"""How an outage's lost MW stand, hour by hour, and the steps that put them right."""

import datetime as dt
from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.clock import Window
from headrace.rules.faults import Fault
from headrace.wire.fields import Instant
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import Change, SubmissionRequest

State = Annotated[
    str, Meta(description="`uncovered`, `partly_covered`, `covered`, `over_covered` or `done`. More may come.")
]
Purpose = Annotated[str, Meta(description="`take_back`, `restore`, `cover` or `withdraw`. More may come.")]


class CoverQuery(Struct, kw_only=True):
    until: Instant | None = None


class CoveringUnit(Struct, kw_only=True):
    """A sister's part of an hour: the `mw` moved to it, and the lost MW that its offer covers."""

    resource_id: str
    mw: Decimal
    covered_mw: Decimal


class CoverHour(Struct, kw_only=True):
    """One hour of a lost unit. `withdrawn_mw` have been taken off its own energy offer."""

    date: dt.date
    hour_ending: int
    window: Window
    lost_mw: Decimal
    moved_mw: Decimal
    covered_mw: Decimal
    withdrawn_mw: Decimal
    units: list[CoveringUnit]


class CoverStep(Struct, kw_only=True):
    """One thing to do: post `submission`, or else post the bare call in `replacement`, or withdraw `submission_id`.

    `due_at` is when the next of its hours gets harder to change. `waits` says that some will need the operator.
    """

    purpose: Purpose
    summary: str
    resource_id: str
    due_at: Instant
    waits: bool = False
    submission: SubmissionRequest | None = None
    replacement: ReplacementRequest | None = None
    submission_id: str | None = None
    changes: list[Change] = []


class Cover(Struct, kw_only=True):
    """How things stand for the outage's unit, over all its open reports. Send the `steps` in order.

    `waiting` holds the ids of submissions that are still wanted, and wait for the operator.
    """

    outage_id: str
    resource_id: str
    state: State
    covered_until: Instant | None
    hours: list[CoverHour]
    steps: list[CoverStep]
    waiting: list[str] = []
    warnings: list[Fault] = []
