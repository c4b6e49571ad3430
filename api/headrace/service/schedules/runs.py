"""Requesting a run of the scheduling engine, and reading it."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, nullcontext
from datetime import datetime
from functools import partial
from typing import NamedTuple

import msgspec
from msgspec.structs import asdict, replace

from headrace.rules.faults import Fault, NotFound, Refused, TooLarge
from headrace.service.context import MarketContext, StampedRequest, UnitOfWork, scope_of
from headrace.service.schedules import cases, solver
from headrace.service.schedules.cases import WholeCase
from headrace.service.schedules.solver_requests import BoundedQueue, Busy, Change, decide_then_commit
from headrace.service.schedules.views import own_part
from headrace.service.submissions.batching import KeyedLock
from headrace.store import schedules
from headrace.store.idempotency import StoredResponse
from headrace.store.queries import EVERYONE, Scope, new_id, page_of
from headrace.store.schedules import Run
from headrace.wire.encoding import encode
from headrace.wire.fields import Page
from headrace.wire.schedules import RunStatus, Schedule, ScheduleQuery, ScheduleRequest, ScheduleSummary, Stage

MOST_UNFINISHED = 10
MOST_MADE_UP_UNITS = 300
CHECK_SECONDS = 30

_CHECK = "headrace.service.schedules.solves:check"
_OWN_CHECKS = BoundedQueue(MOST_UNFINISHED)
_WHAT_IFS = KeyedLock()
_WARNING_CODES = {"zone": "unit_left_out", "downstream": "link_left_out"}

# Makes the answer to a queued run from its id and its JSON.
Render = Callable[[str, bytes], StoredResponse]


class CheckedCase(NamedTuple):
    whole: WholeCase
    case_json: bytes


@asynccontextmanager
async def turn_to_check(scope: Scope) -> AsyncIterator[None]:
    """One what-if is checked at a time. Each participant holds one place in that line, however many it sends."""
    async with _OWN_CHECKS.take(scope), nullcontext() if scope == EVERYONE else _WHAT_IFS.take(Stage.WHAT_IF):
        yield


async def request(
    market: MarketContext, stamped: StampedRequest, body: ScheduleRequest, render: Render
) -> StoredResponse:
    """Raises Busy if the caller's queue is full, or solver.Crashed if the case could not be checked."""

    async def decide() -> Change:
        return partial(_queue, stamped.now, body, await _checked(market, stamped, body), render)

    return await decide_then_commit(market, stamped, decide)


async def _checked(market: MarketContext, stamped: StampedRequest, body: ScheduleRequest) -> CheckedCase:
    scope = scope_of(stamped.caller)
    given = body.case.resources
    if body.stage is Stage.WHAT_IF and len(given or ()) > MOST_MADE_UP_UNITS:
        detail = f"A what-if lists at most {MOST_MADE_UP_UNITS} resources; this has {len(given or ()):,}."
        raise TooLarge(Fault("case_too_large", detail, "/case/resources"))
    try:
        async with market.reading(stamped) as work:
            await _check_room(work, body.stage)
            completed = cases.from_book if given is None else cases.as_given
            whole = await completed(work, body.case)
        async with turn_to_check(scope):
            case_json = encode(whole.case)
            await solver.call(_CHECK, case_json, market.rulebook, given is None, seconds=CHECK_SECONDS)
    except solver.Overran as error:
        raise solver.Crashed(str(error)) from None
    except Refused as refused:
        raise type(refused)(*(replace(fault, pointer=f"/case{fault.pointer}") for fault in refused.faults)) from None
    return CheckedCase(whole, case_json)


async def _check_room(work: UnitOfWork, stage: Stage) -> None:
    if await schedules.unfinished(work.db, work.scope, stage) >= MOST_UNFINISHED:
        raise Busy


async def _queue(
    requested_at: datetime, body: ScheduleRequest, checked: CheckedCase, render: Render, work: UnitOfWork
) -> StoredResponse:
    await schedules.lock_queue_of(work.db, work.scope)
    await _check_room(work, body.stage)
    summary = ScheduleSummary(
        id=new_id(),
        participant_id=None if work.scope == EVERYONE else work.scope,
        stage=body.stage,
        date=body.case.date,
        description=body.case.description,
        status=RunStatus.QUEUED,
        requested_by=work.caller.subject,
        requested_at=requested_at,
        started_at=None,
        ended_at=None,
        rulebook_id=work.rulebook_id,
        time_limit_seconds=body.time_limit_seconds,
        from_book=body.case.resources is None,
        attempts=0,
    )
    run = Run(summary, checked.whole.owners, checked.whole.left_out, [], None)
    await schedules.add(work.db, run, checked.case_json)
    await work.announce("schedule.queued", summary.participant_id, summary.id, summary, requested_at)
    return render(summary.id, _described(run, work.scope))


async def one(market: MarketContext, stamped: StampedRequest, id: str) -> bytes:
    """A Schedule, as JSON."""
    async with market.reading(stamped) as work:
        run = await schedules.by_id(work.db, work.scope, id)
    if run is None:
        raise NotFound("schedule")
    return await asyncio.to_thread(_described, run, work.scope)


async def page(work: UnitOfWork, query: ScheduleQuery) -> Page[ScheduleSummary]:
    found = [seen_by(each, work.scope) for each in await schedules.page(work.db, work.scope, query)]
    return page_of(found, query.limit, lambda summary: summary.id)


async def saved_case(work: UnitOfWork, id: str) -> bytes | None:
    """None where the caller may see the run, but not its case."""
    case_json = await schedules.case_json(work.db, work.scope, id)
    if case_json is None and await schedules.by_id(work.db, work.scope, id) is None:
        raise NotFound("schedule")
    return case_json


def seen_by(summary: ScheduleSummary, scope: Scope) -> ScheduleSummary:
    return summary if _sees_whole(summary, scope) else replace(summary, description=None)


def _sees_whole(summary: ScheduleSummary, scope: Scope) -> bool:
    return scope in (EVERYONE, summary.participant_id)


def _described(run: Run, scope: Scope) -> bytes:
    whole = _sees_whole(run.summary, scope)
    own = {id for id, owner in run.owners.items() if owner == scope}
    left_out = [note for note in run.left_out if whole or note.resource_id in own]
    hidden = [Fault(fault.code, "The operator's run found no schedule.") for fault in run.errors[:1]]
    described = Schedule(
        **asdict(seen_by(run.summary, scope)),
        warnings=[Fault(_WARNING_CODES[note.parameter], note.detail, "/case") for note in left_out],
        errors=run.errors if whole else hidden,
        result=own_part(run.result_json, own) if run.result_json and not whole else None,
    )
    fields = asdict(described)
    if run.result_json and whole:
        # A whole result goes out as it was stored, which spares decoding it.
        fields["result"] = msgspec.Raw(run.result_json)
    return encode(fields)
