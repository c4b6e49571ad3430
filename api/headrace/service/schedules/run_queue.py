"""Taking runs from the queue in PostgreSQL, and solving them.

A worker holds a run by a lease on its row, not by a lock or a connection. So the queue works behind a pooler, and a
run whose worker is killed passes to another.
"""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import timedelta

from headrace.rules.faults import Fault, Refused
from headrace.rules.rulebook import Rulebook
from headrace.service.context import READ_SECONDS, MarketContext, UnitOfWork
from headrace.service.schedules import solver
from headrace.service.schedules.runs import seen_by
from headrace.store import installation, schedules
from headrace.store.database import Unavailable
from headrace.store.queries import Scope
from headrace.store.schedules import Job
from headrace.wire.market import Identity, Role
from headrace.wire.schedules import RunStatus, Stage

log = logging.getLogger(__name__)

POLL_SECONDS = 1
LEASE = timedelta(seconds=20)
RENEW_SECONDS = 4
MOST_ATTEMPTS = 3
# Beyond the search's own limit, for building the model, pricing and explaining.
GRACE_SECONDS = 60

THE_SOLVER = Identity("solver", Role.OPERATOR, None)

_SOLVE = "headrace.service.schedules.solves:solve"
_LOST = Fault("solver_lost", f"The solver or its server stopped {MOST_ATTEMPTS} times on this case. Send it again.")


class ScheduleQueue:
    """One worker's share of the solving: a run at a time for each stage, so that no stage waits for another."""

    def __init__(self, market: MarketContext) -> None:
        self._market = market
        self._solving: dict[Stage, asyncio.Task[None]] = {}
        self._wanted = asyncio.Event()

    def wake(self) -> None:
        self._wanted.set()

    async def run(self) -> None:
        try:
            while True:
                self._wanted.clear()
                try:
                    await self._take_what_waits()
                except Unavailable as error:
                    log.warning("The schedule queue cannot reach the database: %s", error)
                except Exception:
                    log.exception("The schedule queue failed, and will try again")
                with suppress(TimeoutError):
                    async with asyncio.timeout(POLL_SECONDS):
                        await self._wanted.wait()
        finally:
            tasks = list(self._solving.values())
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    @asynccontextmanager
    async def _writing(self) -> AsyncIterator[UnitOfWork]:
        async with self._market.writing(await self._market.stamped(THE_SOLVER)) as work:
            yield work

    async def _take_what_waits(self) -> None:
        async with self._market.database.connection(READ_SECONDS) as (db, _):
            waiting = await schedules.stages_waiting(db)
        for stage in set(waiting) - self._solving.keys():
            async with self._writing() as work:
                if (job := await schedules.claim(work.db, stage, work.now, LEASE)) is None:
                    continue
                if job.attempt > MOST_ATTEMPTS:
                    await _end(work, job, [_LOST])
                    continue
                rulebook = await installation.rulebook(work.db, job.rulebook_id)
                await work.announce("schedule.started", job.participant_id, job.id, {"attempts": job.attempt})
            assert rulebook
            self._solving[stage] = asyncio.create_task(self._see_through(stage, job, rulebook))

    async def _see_through(self, stage: Stage, job: Job, rulebook: Rulebook) -> None:
        sides = [asyncio.create_task(side) for side in (self._solve(stage, job, rulebook), self._hold(job))]
        try:
            try:
                finished, _ = await asyncio.wait(sides, return_when=asyncio.FIRST_COMPLETED)
                for side in finished:
                    side.result()
            finally:
                for side in sides:
                    side.cancel()
                await asyncio.gather(*sides, return_exceptions=True)
        except asyncio.CancelledError:
            # The server is stopping, which is no fault of the case, and another need not wait out the lease.
            async with self._market.database.connection(RENEW_SECONDS) as (db, _):
                await schedules.hand_back(db, job, attempted=False)
            raise
        except Exception:
            log.exception("Run %s failed, and will be taken up when its lease ends", job.id)
        finally:
            del self._solving[stage]
            self.wake()

    async def _hold(self, job: Job) -> None:
        """Returns only if the run has passed to another worker."""
        while True:
            await asyncio.sleep(RENEW_SECONDS)
            with suppress(Unavailable):
                async with self._market.database.connection(RENEW_SECONDS) as (db, _):
                    if not await schedules.renew(db, job, LEASE):
                        return

    async def _solve(self, stage: Stage, job: Job, rulebook: Rulebook) -> None:
        outcome: bytes | list[Fault] | None
        try:
            outcome = await solver.call(
                _SOLVE,
                job.case_json,
                rulebook,
                job.from_book,
                job.time_limit_seconds,
                job.left_out,
                seconds=job.time_limit_seconds + GRACE_SECONDS,
                niceness=solver.WHAT_IF_NICENESS if stage is Stage.WHAT_IF else solver.MARKET_NICENESS,
            )
        except Refused as refused:
            outcome = refused.faults
        except solver.Crashed as error:
            log.warning("Run %s, attempt %s: %s", job.id, job.attempt, str(error))
            outcome = None if job.attempt < MOST_ATTEMPTS else [_LOST]
        while True:
            # A result outlasts a lost database.
            with suppress(Unavailable):
                async with self._writing() as work:
                    if outcome is None:
                        return await schedules.hand_back(work.db, job, attempted=True)
                    return await _end(work, job, outcome)
            await asyncio.sleep(POLL_SECONDS)


async def _end(work: UnitOfWork, job: Job, outcome: bytes | list[Fault]) -> None:
    if (ended := await schedules.end(work.db, job, work.now, outcome, MOST_ATTEMPTS)) is None:
        return
    summary, owners = ended
    await work.announce(f"schedule.{summary.status}", summary.participant_id, job.id, summary)
    if summary.participant_id is None and summary.status is RunStatus.SOLVED:
        for owner in sorted(set(owners.values())):
            await work.announce("schedule.published", owner, job.id, seen_by(summary, Scope(owner)))
