"""Runs of the scheduling engine: their saved cases, their results, and the queue of those still to solve."""

import datetime as dt
from datetime import datetime, timedelta
from typing import NamedTuple

import msgspec

from headrace.rules.clock import market_time
from headrace.rules.faults import Fault
from headrace.store.database import Connection
from headrace.store.queries import Scope, as_struct, load, paged
from headrace.wire.cases import Case
from headrace.wire.encoding import encode
from headrace.wire.results import LeftOut, ScheduleResult
from headrace.wire.schedules import ScheduleQuery, ScheduleSummary, Stage

SQL = load("schedules")

_owners_from = msgspec.json.Decoder(dict[str, str]).decode
_left_out_from = msgspec.json.Decoder(list[LeftOut]).decode


class Run(NamedTuple):
    """`owners` has the participant of each registered unit in the case."""

    summary: ScheduleSummary
    owners: dict[str, str]
    left_out: list[LeftOut]
    errors: list[Fault]
    result_json: bytes | None


class SavedCase(NamedTuple):
    """A solved run."""

    id: str
    requested_at: datetime
    rulebook_id: str
    case_json: bytes
    result_json: bytes

    def case(self) -> Case:
        return msgspec.json.decode(self.case_json, type=Case)

    def result(self) -> ScheduleResult:
        return msgspec.json.decode(self.result_json, type=ScheduleResult)


class Job(NamedTuple):
    """A run that a worker holds, for as long as `claim` is the latest."""

    id: str
    participant_id: str | None
    claim: int
    attempt: int
    rulebook_id: str
    time_limit_seconds: int
    from_book: bool
    case_json: bytes
    left_out: list[LeftOut]


async def add(db: Connection, run: Run, case_json: bytes) -> None:
    new = run.summary
    await db.execute(
        SQL["add"],
        *(new.id, new.participant_id, new.stage, new.date, new.description, new.requested_by, new.requested_at),
        *(new.rulebook_id, new.time_limit_seconds, new.from_book, case_json),
        *(encode(run.owners).decode(), encode(run.left_out).decode()),
    )


async def by_id(db: Connection, scope: Scope, id: str) -> Run | None:
    """Of an operator's run this is the whole, whatever the scope: the caller must cut it down."""
    if (row := await db.fetchrow(SQL["by_id"], scope, id)) is None:
        return None
    errors = msgspec.json.decode(row["errors"] or "[]", type=list[Fault])
    owners = _owners_from(row["owners"])
    left_out = _left_out_from(row["left_out"])
    return Run(as_struct(row, ScheduleSummary), owners, left_out, errors, row["result"])


async def page(db: Connection, scope: Scope, query: ScheduleQuery) -> list[ScheduleSummary]:
    sql = paged(SQL["page"], query)
    rows = await db.fetch(sql, scope, query.after, query.limit + 1, query.date, query.stage, query.status)
    return [as_struct(row, ScheduleSummary) for row in rows]


async def case_json(db: Connection, scope: Scope, id: str) -> bytes | None:
    found: bytes | None = await db.fetchval(SQL["saved_case"], scope, id)
    return found


async def latest_solved(db: Connection, scope: Scope, date: dt.date, stage: Stage, by: datetime) -> SavedCase | None:
    """The latest solved run of a date and stage requested at or before `by`. Only the operator's scope finds one."""
    row = await db.fetchrow(SQL["latest_solved"], scope, date, stage, by)
    return None if row is None else SavedCase(*row)._replace(requested_at=market_time(row["requested_at"]))


async def lock_queue_of(db: Connection, scope: Scope) -> None:
    await db.execute(SQL["lock_queue_of"], scope)


async def unfinished(db: Connection, scope: Scope, stage: Stage) -> int:
    return int(await db.fetchval(SQL["unfinished"], scope, stage))


async def stages_waiting(db: Connection) -> list[Stage]:
    return [Stage(row[0]) for row in await db.fetch(SQL["stages_waiting"])]


async def claim(db: Connection, stage: Stage, now: datetime, lease: timedelta) -> Job | None:
    """Claims are made one at a time, so that each sees whose turn the one before took."""
    await db.execute(SQL["lock_claims"], stage)
    row = await db.fetchrow(SQL["claim"], stage, now, lease)
    return None if row is None else Job(*row)._replace(left_out=_left_out_from(row["left_out"]))


async def renew(db: Connection, job: Job, lease: timedelta) -> bool:
    return bool(await db.fetchval(SQL["renew"], job.id, job.claim, lease))


async def hand_back(db: Connection, job: Job, *, attempted: bool) -> None:
    await db.execute(SQL["hand_back"], job.id, job.claim, 0 if attempted else 1)


async def end(
    db: Connection, job: Job, now: datetime, outcome: bytes | list[Fault], most_attempts: int
) -> tuple[ScheduleSummary, dict[str, str]] | None:
    """Stores a result or the errors, and gives the run and its units' owners. None if the claim has been lost."""
    result, errors = (outcome, None) if isinstance(outcome, bytes) else (None, encode(outcome).decode())
    row = await db.fetchrow(SQL["end"], job.id, job.claim, now, result, errors, most_attempts)
    return None if row is None else (as_struct(row, ScheduleSummary), _owners_from(row["owners"]))
