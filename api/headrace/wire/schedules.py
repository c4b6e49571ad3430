"""Runs of the scheduling engine, as requested and as each caller may see them."""

import datetime as dt
from enum import StrEnum
from typing import Annotated

from msgspec import UNSET, Meta, Struct, UnsetType

from headrace.rules.faults import Fault
from headrace.wire.cases import Case
from headrace.wire.fields import Instant, PageQuery
from headrace.wire.results import Dollars, PassFigures


class Stage(StrEnum):
    """The first two are the operator's, and `what_if` is a trader's."""

    PRE_DISPATCH = "pre_dispatch"
    REAL_TIME = "real_time"
    WHAT_IF = "what_if"


class RunStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SOLVED = "solved"
    FAILED = "failed"


class ScheduleRequest(Struct, kw_only=True, omit_defaults=True):
    """A case to solve. Without `resources`, it takes them from the book: all for the operator, its own for a trader."""

    stage: Stage
    case: Case
    time_limit_seconds: Annotated[int, Meta(ge=1, le=120, description="How long the search may take.")] = 120


class PassView(PassFigures, frozen=True, kw_only=True):
    """One pass's schedule, with 24 values in each list of figures, HE1 first.

    `objective` is `offer_cost` plus `penalty_cost`. No schedule is more than `gap` dollars cheaper. `finished` is false
    if the time limit cut the search short. `prices` are by zone and `unit_prices` by resource. `solved_short` lists the
    hours priced with a lowered reserve requirement. Of an operator's run a participant gets prices and its own units:
    there is no cost or `gap`, and `transactions_mw`, `flows_mw` and `sales_mw` are empty.
    """

    objective: Dollars | UnsetType = UNSET
    gap: Dollars | UnsetType = UNSET
    offer_cost: Dollars | UnsetType = UNSET
    penalty_cost: Dollars | UnsetType = UNSET


class ResultView(Struct, frozen=True, kw_only=True):
    """`dispatch` respects the network. `market` has one balance and one price for all zones."""

    dispatch: PassView
    market: PassView


class ScheduleSummary(Struct, kw_only=True):
    """A run. `participant_id` is null for the operator's, whose `description` participants do not see.

    `from_book` is true if its resources came from the book. `attempts` counts the times that a solver began on it.
    """

    id: str
    participant_id: str | None
    stage: Stage
    date: dt.date
    description: str | None
    status: RunStatus
    requested_by: str
    requested_at: Instant
    started_at: Instant | None
    ended_at: Instant | None
    rulebook_id: str
    time_limit_seconds: int
    from_book: bool
    attempts: int


class Schedule(ScheduleSummary, kw_only=True):
    """A run, with its `result` once solved or its `errors` once failed. `warnings` say what its case left out."""

    warnings: list[Fault]
    errors: list[Fault]
    result: ResultView | None


class ScheduleQuery(PageQuery, kw_only=True):
    date: dt.date | None = None
    stage: Stage | None = None
    status: RunStatus | None = None
