"""The one way in which submissions are stored: a group's read, a verdict each, and the group's write.

A group waits for no other writer. Its write stores a submission only if the units have not changed since the read, and
a facility with cover is locked only if it is free. A submission that loses out is tried again, and at last goes as a
group of one that has taken its locks first.
"""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

from headrace.decisions.evaluation import evaluate
from headrace.decisions.proposals import forebay_ids, slots_to_read
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules.near_ids import KnownIds
from headrace.service.context import MarketContext
from headrace.service.submissions import day_reads, effects, group_sites, records
from headrace.service.submissions.effects import Judged
from headrace.service.submissions.entrants import Entrant, Outcome, Redo
from headrace.store import book, cover, intake, registry
from headrace.store.database import Connection
from headrace.store.intake import BookRead

# Above this, a submission goes alone, and its long steps run on a thread so that they hold up no other request.
HOURS_IN_A_GROUP = 500

Pause = Callable[[], Awaitable[None]]


class Commit(Protocol):
    db: Connection

    async def open_transaction(self) -> None: ...

    async def before_writing(self) -> None: ...


def must_go_alone(entrant: Entrant) -> bool:
    """It is large, or is judged against more than its units' revisions vouch for."""
    request = entrant.parsed.request
    return entrant.hours > HOURS_IN_A_GROUP or bool(request.standing) or day_reads.needs_more_reads(request)


async def take_locks(db: Connection, entrant: Entrant) -> None:
    """Always in this order: the participant's links, the facilities, the resources."""
    request = entrant.parsed.request
    if day_reads.has_links(request):
        await book.lock_links(db, entrant.participant_id)
    if entrant.outage_ids:
        (site,) = await group_sites.site_requests(db, [entrant])
        await cover.lock_facilities_of(db, entrant.participant_id, site.resource_ids)
    else:
        # Elsewhere, a writer that waits for one unit must not hold up its sisters.
        await cover.lock_facilities_with_cover(db, entrant.participant_id, entrant.resource_ids)
    await registry.lock_resources(db, entrant.participant_id, [*entrant.resource_ids, *forebay_ids(request)])


async def submit(
    market: MarketContext, commit: Commit, entrants: Sequence[Entrant], pause: Pause | None = None
) -> dict[Entrant, Outcome]:
    """No two entrants may share a unit or a key. The caller commits. It may `pause` between two verdicts."""
    outcomes: dict[Entrant, Outcome] = dict.fromkeys(entrants, Redo.IN_NEXT_GROUP)
    to_store = []
    for entrant, snapshot in (await _read(market, commit, entrants)).items():
        if snapshot.key_used:
            outcomes[entrant] = Redo.ALONE
            continue
        if entrant.hours > HOURS_IN_A_GROUP:
            judged = await asyncio.to_thread(_judge, market, entrant, snapshot)
        else:
            judged = _judge(market, entrant, snapshot)
        if entrant.stamped.dry_run:
            outcomes[entrant] = judged.write.answer
        else:
            to_store.append(judged)
        if pause:
            await pause()
    if to_store:
        outcomes |= {judged.entrant: judged.write.answer for judged in await _write(market, commit, to_store)}
    return outcomes


async def _read(market: MarketContext, commit: Commit, entrants: Sequence[Entrant]) -> dict[Entrant, BookSnapshot]:
    """Leaves out an entrant whose facility is busy."""
    db = commit.db
    reads = [
        BookRead(each.participant_id, each.resource_ids, slots_to_read(each.parsed.request), each.stamped.key)
        for each in entrants
    ]
    earliest = min(entrant.stamped.now for entrant in entrants)
    snapshots = dict(zip(entrants, await intake.read(db, reads, earliest), strict=True))
    for entrant, snapshot in snapshots.items():
        if len(snapshot.resources) < len(entrant.resource_ids):
            # So that the refusal can name the unit that was probably meant.
            snapshot.registered = KnownIds(await registry.owners(db, entrant.participant_id))
        if snapshot.days or must_go_alone(entrant):
            await _read_the_rest(market, db, entrant, snapshot)

    with_cover = [entrant for entrant, snapshot in snapshots.items() if snapshot.has_cover or entrant.outage_ids]
    if with_cover:
        await commit.open_transaction()
        sites = await group_sites.lock_and_read(market, db, with_cover)
        for entrant in with_cover:
            if entrant in sites:
                snapshots[entrant].site = sites[entrant]
            else:
                del snapshots[entrant]
    return snapshots


async def _read_the_rest(market: MarketContext, db: Connection, entrant: Entrant, snapshot: BookSnapshot) -> None:
    request = entrant.parsed.request
    if request.standing:
        snapshot.standing = await book.standing(
            db, entrant.participant_id, {each.resource_id for each in request.standing}
        )
    for date in {day.date for day in request.daily if day.downstream}:
        snapshot.links[date] = await book.links(db, entrant.participant_id, date)
    await day_reads.complete(snapshot, entrant.work(market, db), request)


def _judge(market: MarketContext, entrant: Entrant, snapshot: BookSnapshot) -> Judged:
    evaluation = evaluate(entrant.parsed, snapshot, records.receipt(market, entrant.stamped, entrant.parsed))
    return Judged(entrant, evaluation, records.record(market, entrant.stamped, entrant.parsed, snapshot, evaluation))


async def _write(market: MarketContext, commit: Commit, group: list[Judged]) -> list[Judged]:
    """Returns those that were stored."""
    with_effects = [judged for judged in group if judged.has_effects]
    if with_effects:
        await commit.open_transaction()
    await commit.before_writing()
    stored = await intake.write(commit.db, [judged.write for judged in group], market.rulebook_id)
    if stored_with_effects := [judged for judged in with_effects if judged.id in stored]:
        await effects.store(market, commit.db, stored_with_effects)
    return [judged for judged in group if judged.id in stored]
