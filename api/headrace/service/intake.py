"""Taking submissions in groups: one read, a verdict each, one commit.

A group takes no lock before its write, which stores a submission only if its units have not changed since the
read. Whatever needs more than that, such as a call or a supersession, goes alone through `submissions.submit`.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from enum import Enum, auto

from msgspec import Struct

from headrace.rules.faults import NotFound
from headrace.rules.hours import Arrival, slot_closes_at
from headrace.rules.statuses import SubmissionStatus
from headrace.service import records, statuses, submissions, verdict
from headrace.service.batching import Batcher, Turns
from headrace.service.proposals import Extras, offer_hours, propose, resource_ids, slots_to_read
from headrace.service.records import Sent
from headrace.service.work import READ_SECONDS, Act, Market, Work, scope_of
from headrace.store import intake
from headrace.store import submissions as stored_submissions
from headrace.store.database import Unavailable, committing, reuse_plans
from headrace.store.idempotency import Answer
from headrace.store.intake import Found, Record, Wanted
from headrace.store.submissions import Lookup, Stored

HOURS_IN_A_GROUP = 500
POLLS_IN_A_GROUP = 200
TRIES_IN_A_GROUP = 3
SECONDS_BETWEEN_GROUPS = 0.001


class _Redo(Enum):
    IN_NEXT_GROUP = auto()
    ALONE = auto()


class _Entrant(Struct):
    act: Act
    sent: Sent
    wanted: Wanted


class Intake:
    def __init__(self, market: Market) -> None:
        self._market = market
        self._turns = Turns()
        self._submit = Batcher(self._submit_group, HOURS_IN_A_GROUP, SECONDS_BETWEEN_GROUPS)
        self._poll = Batcher(self._poll_group, POLLS_IN_A_GROUP)

    async def submit(self, act: Act, sent: Sent) -> Answer:
        request, participant_id = sent.request, scope_of(act.caller)
        units, hours = resource_ids(request), offer_hours(request)
        plain = not (request.replacement or request.standing or any(day.downstream for day in request.daily))
        grouped = plain and hours <= HOURS_IN_A_GROUP

        async def alone(work: Work) -> Answer:
            if grouped:
                await reuse_plans(work.db)
            return await submissions.submit(self._market, work, act, sent)

        async with self._turns.take((participant_id, *units)):
            if grouped:
                entrant = _Entrant(act, sent, Wanted(participant_id, units, slots_to_read(request), act.key))
                for _ in range(TRIES_IN_A_GROUP):
                    result = await self._submit(entrant, max(hours, 1))
                    if isinstance(result, Answer):
                        return result
                    if result is _Redo.ALONE:
                        break
            return await self._market.answer_once(act, alone)

    async def status(self, act: Act, id: str) -> bytes:
        stored = await self._poll(Lookup(scope_of(act.caller), id, act.now))
        if stored is None:
            raise NotFound("submission")
        return statuses.current_json(stored)

    async def _poll_group(self, lookups: list[Lookup]) -> Sequence[Stored | None]:
        async with self._market.database.connection(READ_SECONDS) as (db, _):
            return await stored_submissions.stored(db, lookups)

    async def _submit_group(self, entrants: list[_Entrant]) -> Sequence[Answer | _Redo | Exception]:
        results: list[Answer | _Redo | Exception] = [_Redo.IN_NEXT_GROUP] * len(entrants)
        chosen: dict[int, _Entrant] = {}
        taken: set[tuple[str, ...]] = set()
        real = datetime.now(UTC)
        for n, entrant in enumerate(entrants):
            wanted = entrant.wanted
            needs: set[tuple[str, ...]] = {(wanted.participant_id, id) for id in wanted.resource_ids}
            if wanted.key:
                needs.add(("key", wanted.key.owner, wanted.key.text))
            if entrant.act.deadline <= real:
                results[n] = Unavailable("Out of time")
            elif taken.isdisjoint(needs):
                chosen[n] = entrant
                taken |= needs
        if not chosen:
            return results
        acts = [entrant.act for entrant in chosen.values()]
        async with committing(self._market.database, max(act.seconds_left() for act in acts)) as commit:
            found = await intake.read(commit.db, [each.wanted for each in chosen.values()], min(a.now for a in acts))
            ready: dict[int, Record] = {}
            for (n, entrant), state in zip(chosen.items(), found, strict=True):
                try:
                    record = None if state.key_used else self._judge(entrant.act, entrant.sent, state)
                except Exception as error:
                    results[n] = error
                    continue
                if record is None:
                    results[n] = _Redo.ALONE
                elif entrant.act.dry_run:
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

    def _judge(self, act: Act, sent: Sent, found: Found) -> Record | None:
        """None if the submission supersedes pending hours, which a group does not handle."""
        rulebook, request = self._market.rulebook, sent.request
        proposals = propose(request, found, Extras(), act.now, rulebook)
        faults, outcome = sent.faults or proposals.faults, verdict.Outcome()
        if not faults:
            outcome = verdict.judge(proposals, found, {}, Arrival(act.now, rulebook, request.reason is not None))
            if outcome.supersedes:
                return None
        submission = records.status_resource(self._market, act, sent, faults or outcome.faults, outcome)
        changes = verdict.changes(proposals, found, outcome) if sent.show_changes and not faults else []
        record = records.record(act, sent, submission, found, outcome, changes)
        if submission.status is SubmissionStatus.PENDING_APPROVAL:
            record.pending = [(new, slot_closes_at(new.slot, rulebook)) for new in outcome.pending]
        return record
