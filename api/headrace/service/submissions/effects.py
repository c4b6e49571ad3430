"""What stored submissions do besides adding versions to the book: to pending hours, standing offers and cover."""

from collections.abc import Iterator, Sequence

from msgspec import Struct

from headrace.decisions.days import first_open_day
from headrace.decisions.evaluation import Evaluation
from headrace.decisions.snapshot import Standing
from headrace.rules.clock import first_open_hour
from headrace.rules.hours import slot_closes_at
from headrace.rules.rulebook import Rulebook
from headrace.service.context import MarketContext, UnitOfWork
from headrace.service.replacements import calls, cover
from headrace.service.submissions import approvals
from headrace.service.submissions.approvals import Supersession
from headrace.service.submissions.entrants import Entrant
from headrace.store import approvals as stored_approvals
from headrace.store import book, days
from headrace.store.approvals import Pending
from headrace.store.changes import Changes
from headrace.store.database import Connection
from headrace.store.intake import SubmissionWrite


class Judged(Struct):
    entrant: Entrant
    evaluation: Evaluation
    write: SubmissionWrite

    @property
    def id(self) -> str:
        """A dry run's is empty."""
        return self.evaluation.submission.id or ""

    @property
    def has_effects(self) -> bool:
        evaluation = self.evaluation
        waits = evaluation.judgement.pending or evaluation.judgement.supersedes
        stands_on = evaluation.proposals.standing or evaluation.proposals.standing_days
        return bool(waits or stands_on or evaluation.cover) and evaluation.stands


async def store(market: MarketContext, db: Connection, group: Sequence[Judged]) -> None:
    """The group's write has taken the locks of their units."""
    changes = Changes()
    supersessions = [
        Supersession(judged.entrant.work(market, db), judged.id, judged.evaluation.judgement.supersedes)
        for judged in group
        if judged.evaluation.judgement.supersedes
    ]
    if supersessions:
        await approvals.supersede(db, supersessions, changes)
    pending = [(hour, each.entrant.stamped.now) for each in group for hour in _pending_hours(each, market.rulebook)]
    if pending:
        await stored_approvals.add_pending(db, pending)
    for judged in group:
        work = judged.entrant.work(market, db)
        await _add_standing(work, judged)
        await _stage_cover(changes, work, judged)
    await changes.store(db)


def _pending_hours(judged: Judged, rulebook: Rulebook) -> Iterator[Pending]:
    for new in judged.evaluation.judgement.pending:
        yield Pending(judged.id, judged.entrant.participant_id, new.slot, slot_closes_at(new.slot, rulebook), new.terms)


async def _add_standing(work: UnitOfWork, judged: Judged) -> None:
    proposals = judged.evaluation.proposals
    if proposals.standing:
        applies_from = first_open_hour(work.now, work.rulebook).starts_at
        new = {
            key: Standing(offer, expires_on, applies_from, judged.id)
            for key, (offer, expires_on) in proposals.standing.items()
        }
        await book.add_standing(work.db, work.scope, work.now, new)
    if proposals.standing_days:
        first_day = first_open_day(work.now, work.rulebook)
        await days.add_standing(work.db, work.scope, judged.id, work.now, first_day, proposals.standing_days)


async def _stage_cover(changes: Changes, work: UnitOfWork, judged: Judged) -> None:
    effects = judged.evaluation.cover
    if effects is None:
        return
    changes.marks[judged.id] = effects.marks
    calls.stage_changed(changes, work, effects.site_before, effects.calls)
    after = effects.site_after
    if judged.evaluation.proposals.standing:
        # What a standing offer does to the hours beneath it is only known by reading them again.
        await changes.store(work.db)
        after = await cover.read_again(work, effects.site_before)
    cover.stage_changes(changes, work, effects.site_before, after)
