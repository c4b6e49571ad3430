"""One request's view of the market: who asks, when, and the transaction that it runs in."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Protocol

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.clock import market_time
from headrace.rules.faults import Fault, Refused
from headrace.rules.rulebook import Rulebook
from headrace.service.submissions.batching import Batcher
from headrace.store import events, idempotency, installation
from headrace.store.database import Connection, Database
from headrace.store.events import NewEvent
from headrace.store.idempotency import Key, StoredResponse
from headrace.store.installation import StoredClock
from headrace.store.queries import EVERYONE, Scope
from headrace.wire.market import Identity, Role
from headrace.wire.submissions import Submission

TIME_TO_COMMIT = timedelta(seconds=10)
# The most that reading a file or a large body may add to that, with any wait for its turn.
TIME_TO_READ_A_BODY = timedelta(seconds=50)
READ_SECONDS = 10
ASKERS_OF_THE_CLOCK = 100_000

# What no request causes, such as expiry, is recorded under this name.
THE_CLOCK = Identity("clock", Role.OPERATOR, None)


def scope_of(caller: Identity) -> Scope:
    return EVERYONE if caller.role is Role.OPERATOR else Scope(caller.participant_id or "")


class StampedRequest(Struct, frozen=True):
    """A request, once stamped. `arrived` is real time; `now` is market time, which differs in a sandbox."""

    caller: Identity
    arrived: datetime
    now: datetime
    key: Key | None = None
    dry_run: bool = False
    reading_time: timedelta = timedelta(0)
    judging_time: timedelta = timedelta(0)

    @property
    def deadline(self) -> datetime:
        return self.arrived + self.reading_time + self.judging_time + TIME_TO_COMMIT

    def after_reading(self) -> "StampedRequest":
        """The same stamp, with its time to commit starting now that a long body has been read."""
        return replace(self, reading_time=min(datetime.now(UTC) - self.arrived, TIME_TO_READ_A_BODY))

    def seconds_left(self) -> float:
        return (self.deadline - datetime.now(UTC)).total_seconds()


@dataclass
class UnitOfWork:
    db: Connection
    caller: Identity
    now: datetime
    rulebook: Rulebook
    rulebook_id: str

    @property
    def scope(self) -> Scope:
        return scope_of(self.caller)

    def scope_within(self, participant_id: str | None) -> Scope:
        """The caller's scope, narrowed to one participant. It holds nothing if that is somebody else."""
        wanted = Scope(participant_id or self.scope)
        return wanted if self.scope in (EVERYONE, wanted) else Scope("")

    async def announce(
        self, type: str, participant_id: str | None, subject_id: str, data: object, at: datetime | None = None
    ) -> None:
        """Adds an event, which commits with the change. With no participant, only operators see it."""
        await events.add(self.db, [self.event(type, participant_id, subject_id, data, at)])

    def event(
        self, type: str, participant_id: str | None, subject_id: str, data: object, at: datetime | None = None
    ) -> NewEvent:
        return NewEvent(participant_id, type, subject_id, self.caller.subject, at or self.now, data)


class Renderer(Protocol):
    """Makes the answers that are stored with a change, for its idempotency key. The web layer supplies it."""

    def refusal(self, error: Refused) -> StoredResponse: ...

    def submission(self, submission: Submission, as_json: bytes) -> StoredResponse: ...


@dataclass
class MarketContext:
    """What all of a worker's requests share."""

    database: Database
    rulebook: Rulebook
    sandbox: bool
    render: Renderer
    rulebook_id: str = field(init=False)

    def __post_init__(self) -> None:
        self.rulebook_id = installation.rulebook_id(self.rulebook)
        self._read_clock: Batcher[None, StoredClock] = Batcher(self._read_clock_for, ASKERS_OF_THE_CLOCK)

    async def time_at(self, real: datetime) -> datetime:
        if not self.sandbox:
            return market_time(real)
        return (await self._read_clock(None)).at(real)

    async def _read_clock_for(self, askers: list[None]) -> list[StoredClock]:
        """Any server may have moved a sandbox's clock, so each request waits for a read that began after it did."""
        async with self.database.connection(READ_SECONDS) as (db, _):
            return [await installation.clock(db)] * len(askers)

    async def stamped(self, caller: Identity) -> StampedRequest:
        """A stamp for work that starts now, without a request."""
        real = datetime.now(UTC)
        return StampedRequest(caller, real, await self.time_at(real))

    @asynccontextmanager
    async def reading(self, stamped: StampedRequest) -> AsyncIterator[UnitOfWork]:
        async with self.database.snapshot(READ_SECONDS) as db:
            yield UnitOfWork(db, stamped.caller, stamped.now, self.rulebook, self.rulebook_id)

    @asynccontextmanager
    async def writing(self, stamped: StampedRequest) -> AsyncIterator[UnitOfWork]:
        async with self.database.transaction(stamped.seconds_left(), keep=not stamped.dry_run) as db:
            yield UnitOfWork(db, stamped.caller, stamped.now, self.rulebook, self.rulebook_id)

    async def answer_once(
        self, stamped: StampedRequest, use_case: Callable[[UnitOfWork], Awaitable[StoredResponse]]
    ) -> StoredResponse:
        """Runs a change, or repeats the answer that its idempotency key first got, even a refusal."""
        async with self.writing(stamped) as work:
            if stamped.key is None:
                return await use_case(work)
            if first := await idempotency.lock_and_recall(work.db, stamped.key):
                fingerprint, answer = first
                if stamped.key.matches(fingerprint):
                    return answer._replace(replayed=True)
                return self.render.refusal(Refused(_KEY_REUSED))
            await work.db.execute("savepoint use_case")
            try:
                answer = await use_case(work)
            except Refused as refused:
                await work.db.execute("rollback to use_case")
                answer = self.render.refusal(refused)
            await idempotency.remember(work.db, stamped.key, answer)
            return answer


_KEY_REUSED = Fault("idempotency_key_reused", "This Idempotency-Key came with a different request. Use a new key.")
