"""Taking submissions in groups: one read, a verdict each, one commit.

A group takes no lock before its write, which stores a submission only if its units have not changed since the
read. Whatever needs more than that, such as a call or a supersession, goes alone through `locked.submit`.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from enum import Enum, auto

from msgspec import Struct

from headrace.decisions.evaluation import ParsedSubmission, evaluate
from headrace.decisions.proposals import offer_hours, resource_ids, slots_to_read
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules.faults import NotFound
from headrace.rules.hours import slot_closes_at
from headrace.service.context import READ_SECONDS, MarketContext, StampedRequest, UnitOfWork, scope_of
from headrace.service.submissions import day_reads, locked, records, statuses
from headrace.service.submissions.batching import Batcher, KeyedLock
from headrace.service.system import expiry
from headrace.store import intake
from headrace.store import submissions as stored_submissions
from headrace.store.database import Unavailable, committing, reuse_plans
from headrace.store.idempotency import StoredResponse
from headrace.store.intake import BookRead, SubmissionWrite
from headrace.store.submissions import Lookup, StoredSubmission

HOURS_IN_A_GROUP = 500
POLLS_IN_A_GROUP = 200
TRIES_IN_A_GROUP = 3
SECONDS_BETWEEN_GROUPS = 0.001


class _Redo(Enum):
    IN_NEXT_GROUP = auto()
    ALONE = auto()


class _Entrant(Struct):
    stamped: StampedRequest
    parsed: ParsedSubmission
    wanted: BookRead


class Intake:
    def __init__(self, market: MarketContext) -> None:
        self._market = market
        self._turns = KeyedLock()
        self._submit = Batcher(self._submit_group, HOURS_IN_A_GROUP, SECONDS_BETWEEN_GROUPS)
        self._poll = Batcher(self._poll_group, POLLS_IN_A_GROUP)

    async def submit(self, stamped: StampedRequest, parsed: ParsedSubmission) -> StoredResponse:
        request, participant_id = parsed.request, scope_of(stamped.caller)
        units, hours = resource_ids(request), offer_hours(request)
        plain = not (
            request.replacement or request.withdrawal_for or request.standing or day_reads.needs_more_reads(request)
        )
        grouped = plain and hours <= HOURS_IN_A_GROUP

        async def alone(work: UnitOfWork) -> StoredResponse:
            if grouped:
                await reuse_plans(work.db)
            return await locked.submit(self._market, work, stamped, parsed)

        async with self._turns.take((participant_id, *units)):
            if grouped:
                entrant = _Entrant(
                    stamped, parsed, BookRead(participant_id, units, slots_to_read(request), stamped.key)
                )
                for _ in range(TRIES_IN_A_GROUP):
                    result = await self._submit(entrant, max(hours, 1))
                    if isinstance(result, StoredResponse):
                        return result
                    if result is _Redo.ALONE:
                        break
            return await self._market.answer_once(stamped, alone)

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

    async def _submit_group(self, entrants: list[_Entrant]) -> Sequence[StoredResponse | _Redo | Exception]:
        results: list[StoredResponse | _Redo | Exception] = [_Redo.IN_NEXT_GROUP] * len(entrants)
        chosen: dict[int, _Entrant] = {}
        taken: set[tuple[str, ...]] = set()
        real = datetime.now(UTC)
        for n, entrant in enumerate(entrants):
            wanted = entrant.wanted
            needs: set[tuple[str, ...]] = {(wanted.participant_id, id) for id in wanted.resource_ids}
            if wanted.key:
                needs.add(("key", wanted.key.owner, wanted.key.text))
            if entrant.stamped.deadline <= real:
                results[n] = Unavailable("Out of time")
            elif taken.isdisjoint(needs):
                chosen[n] = entrant
                taken |= needs
        if not chosen:
            return results
        stamps = [entrant.stamped for entrant in chosen.values()]
        async with committing(self._market.database, max(stamped.seconds_left() for stamped in stamps)) as commit:
            snapshot = await intake.read(
                commit.db, [each.wanted for each in chosen.values()], min(a.now for a in stamps)
            )
            ready: dict[int, SubmissionWrite] = {}
            for (n, entrant), state in zip(chosen.items(), snapshot, strict=True):
                try:
                    record = None if state.key_used else self._judge(entrant.stamped, entrant.parsed, state)
                except Exception as error:
                    results[n] = error
                    continue
                if record is None:
                    results[n] = _Redo.ALONE
                elif entrant.stamped.dry_run:
                    results[n] = record.answer
                else:
                    ready[n] = record
            if ready:
                commit.begins()
                written = await intake.write(commit.db, list(ready.values()), self._market.rulebook_id)
                for n, record in ready.items():
                    if record.submission.id in written:
                        results[n] = record.answer
        return results

    def _judge(
        self, stamped: StampedRequest, parsed: ParsedSubmission, snapshot: BookSnapshot
    ) -> SubmissionWrite | None:
        """None if the submission supersedes pending hours or bears on cover, which a group does not handle."""
        if snapshot.has_cover:
            return None
        evaluation = evaluate(parsed, snapshot, records.receipt(self._market, stamped, parsed))
        if evaluation.judgement.supersedes:
            return None
        record = records.record(self._market, stamped, parsed, snapshot, evaluation)
        rulebook = self._market.rulebook
        record.pending = [(new, slot_closes_at(new.slot, rulebook)) for new in evaluation.judgement.pending]
        return record
