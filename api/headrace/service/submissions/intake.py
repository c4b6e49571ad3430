"""Gathers concurrent submissions, and concurrent polls, into groups that share their trips to the database."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from msgspec.structs import replace

from headrace.decisions.evaluation import ParsedSubmission
from headrace.rules.faults import NotFound
from headrace.service.context import READ_SECONDS, MarketContext, StampedRequest, UnitOfWork, scope_of
from headrace.service.submissions import group, statuses
from headrace.service.submissions.batching import Batcher, KeyedLock
from headrace.service.submissions.entrants import HOURS_IN_A_GROUP, Entrant, Outcome, Redo
from headrace.service.submissions.group import Pause
from headrace.service.submissions.right_of_way import RightOfWay
from headrace.service.system import expiry
from headrace.store import submissions as stored_submissions
from headrace.store.database import Connection, GroupFailed, OutOfTime, Unavailable, group_commit, reuse_plans
from headrace.store.idempotency import StoredResponse
from headrace.store.submissions import Lookup, StoredSubmission

POLLS_IN_A_GROUP = 200
HOURS_IN_A_SHORT_GROUP = 96
TRIES_IN_A_GROUP = 3
TRIES_ALONE = 3
SECONDS_BETWEEN_GROUPS = 0.001
# How many of a worker's connections a busy desk may hold for submissions that go alone.
CONNECTIONS_FOR_A_BUSY_DESK = 3


class _LostOut(Exception):
    """Rolls back a submission that went alone, and still could not be stored."""


@dataclass
class _OwnTransaction:
    """The commit of a submission that goes alone. Its transaction is open from the start."""

    db: Connection

    async def open_transaction(self) -> None:
        pass

    async def before_writing(self) -> None:
        pass


class Intake:
    def __init__(self, market: MarketContext) -> None:
        self._market = market
        self._unit_turns = KeyedLock()
        self._busy_desks = KeyedLock(CONNECTIONS_FOR_A_BUSY_DESK)
        self._right_of_way = RightOfWay()
        self._quiet_lane = Batcher(self._submit_together, HOURS_IN_A_GROUP, SECONDS_BETWEEN_GROUPS)
        self._busy_lane = Batcher(self._submit_giving_way, HOURS_IN_A_GROUP, SECONDS_BETWEEN_GROUPS)
        self._poll = Batcher(self._poll_group, POLLS_IN_A_GROUP)

    async def submit(self, stamped: StampedRequest, parsed: ParsedSubmission) -> StoredResponse:
        entrant = Entrant(stamped, parsed)
        line = (entrant.participant_id, *entrant.resource_ids)
        behind_another = self._unit_turns.is_taken(line)
        with self._right_of_way.entering(entrant.participant_id, large=entrant.is_large) as quiet:
            try:
                async with self._unit_turns.take(line):
                    return await self._in_a_group(entrant, quiet=quiet) or await self._alone(entrant, quiet=quiet)
            except OutOfTime:
                if behind_another:
                    raise Unavailable("An earlier request for the same units is still waiting") from None
                raise

    async def _in_a_group(self, entrant: Entrant, *, quiet: bool) -> StoredResponse | None:
        if group.must_go_alone(entrant):
            return None
        lane = self._quiet_lane if quiet else self._busy_lane
        for _ in range(TRIES_IN_A_GROUP):
            outcome = await lane(entrant, max(entrant.hours, 1), entrant.participant_id)
            if isinstance(outcome, StoredResponse):
                return outcome
            if outcome is Redo.ALONE:
                break
        return None

    async def _submit_giving_way(self, entrants: list[Entrant]) -> Sequence[Outcome]:
        # A group cannot pause while it decodes its read or encodes its write.
        self._busy_lane.most = HOURS_IN_A_SHORT_GROUP if self._right_of_way.quiet_desks_about else HOURS_IN_A_GROUP
        return await self._submit_together(entrants, self._right_of_way.give_way)

    async def _submit_together(self, entrants: list[Entrant], pause: Pause | None = None) -> Sequence[Outcome]:
        real = datetime.now(UTC)
        # One that is out of time learns so as it tries to go alone.
        outcomes: dict[Entrant, Outcome] = {each: Redo.ALONE for each in entrants if each.stamped.deadline <= real}
        if chosen := _with_nothing_in_common([entrant for entrant in entrants if entrant not in outcomes]):
            seconds = (max(entrant.stamped.deadline for entrant in chosen) - real).total_seconds()
            try:
                async with group_commit(self._market.database, seconds) as commit:
                    outcomes |= await group.submit(self._market, commit, chosen, pause)
                    await commit.finish(keep=any(_was_stored(entrant, outcomes[entrant]) for entrant in chosen))
            except GroupFailed:
                outcomes |= dict.fromkeys(chosen, Redo.ALONE)
        return [outcomes.get(entrant, Redo.IN_NEXT_GROUP) for entrant in entrants]

    async def _alone(self, entrant: Entrant, *, quiet: bool) -> StoredResponse:
        if quiet:
            return await self._under_its_locks(entrant)
        async with self._busy_desks.take(entrant.participant_id):
            await self._right_of_way.give_way()
            return await self._under_its_locks(entrant)

    async def _under_its_locks(self, entrant: Entrant) -> StoredResponse:
        # `answer_once` keeps the idempotency record, and holds its lock.
        keyless = Entrant(replace(entrant.stamped, key=None), entrant.parsed)

        async def store(work: UnitOfWork) -> StoredResponse:
            await reuse_plans(work.db)
            await group.take_locks(work.db, keyless)
            outcomes = await group.submit(self._market, _OwnTransaction(work.db), [keyless])
            if isinstance(outcome := outcomes[keyless], Redo):
                raise _LostOut
            return outcome

        # It loses out only if its time is up, or if an outage was reported while it waited for its units.
        for _ in range(TRIES_ALONE):
            with suppress(_LostOut):
                return await self._market.answer_once(entrant.stamped, store)
        raise OutOfTime

    async def status(self, stamped: StampedRequest, id: str) -> bytes:
        lookup = Lookup(scope_of(stamped.caller), id, stamped.now)
        stored = await self._poll(lookup)
        if stored and stored.overdue:
            await expiry.mark_for_showing(self._market, id, stamped.now)
            stored = await self._poll(lookup)
        if stored is None:
            raise NotFound("submission")
        return statuses.current_json(stored)

    async def _poll_group(self, lookups: list[Lookup]) -> Sequence[StoredSubmission | None]:
        async with self._market.database.connection(READ_SECONDS) as (db, _):
            return await stored_submissions.stored(db, lookups)


def _with_nothing_in_common(entrants: list[Entrant]) -> list[Entrant]:
    """Of those that share a unit or a key, only the first can be in a group."""
    chosen = []
    taken: set[tuple[str, ...]] = set()
    for entrant in entrants:
        needs: set[tuple[str, ...]] = {(entrant.participant_id, id) for id in entrant.resource_ids}
        if key := entrant.stamped.key:
            needs.add(("key", key.owner, key.text))
        if taken.isdisjoint(needs):
            chosen.append(entrant)
            taken |= needs
    return chosen


def _was_stored(entrant: Entrant, outcome: Outcome) -> bool:
    return isinstance(outcome, StoredResponse) and not entrant.stamped.dry_run
