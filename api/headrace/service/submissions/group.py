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
from headrace.rules.clock import next_available_hour
from headrace.rules.near_ids import KnownIds
from headrace.service.context import MarketContext
from headrace.service.submissions import day_reads, effects, group_sites, records
from headrace.service.submissions.effects import Judged
from headrace.service.submissions.entrants import Entrant, Outcome, Redo
from headrace.store import book, cover, intake, registry
from headrace.store.database import Connection
from headrace.store.intake import BookRead

Pause = Callable[[], Awaitable[None]]


class Writer(Protocol):
    """A connection that is to commit a group, in a transaction only if it must."""

    db: Connection

    async def open_transaction(self) -> None: ...

    async def before_writing(self) -> None: ...


def must_go_alone(entrant: Entrant) -> bool:
    """It is large, or is judged against more than its units' revisions vouch for."""
    request = entrant.parsed.request
    return entrant.is_large or bool(request.standing) or day_reads.needs_more_reads(request)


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
    market: MarketContext, writer: Writer, entrants: Sequence[Entrant], pause: Pause | None = None
) -> dict[Entrant, Outcome]:
    """No two entrants may share a unit or a key. The caller commits. It may `pause` between two verdicts."""
    outcomes: dict[Entrant, Outcome] = dict.fromkeys(entrants, Redo.IN_NEXT_GROUP)
    to_store = []
    for entrant, snapshot in (await _read(market, writer, entrants)).items():
        if snapshot.key_used:
            outcomes[entrant] = Redo.ALONE
            continue
        if entrant.is_large:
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
        outcomes |= {judged.entrant: judged.write.answer for judged in await _write(market, writer, to_store)}
    return outcomes


async def _read(market: MarketContext, writer: Writer, entrants: Sequence[Entrant]) -> dict[Entrant, BookSnapshot]:
    """Leaves out an entrant whose facility is busy."""
    db = writer.db
    reads = [await _book_read(each) for each in entrants]
    stamps = [entrant.stamped.now for entrant in entrants]
    first_hour = next_available_hour(max(stamps), market.rulebook).starts_at
    snapshots = dict(zip(entrants, await intake.read(db, reads, min(stamps), first_hour), strict=True))
    for entrant, snapshot in snapshots.items():
        if len(snapshot.resources) < len(entrant.resource_ids):
            # So that the refusal can name the unit that was probably meant.
            snapshot.registered = KnownIds(await registry.owners(db, entrant.participant_id))
        if snapshot.closed_and_marked:
            snapshot.own_offers = await cover.own_offers(db, entrant.participant_id, list(snapshot.closed_and_marked))
        if snapshot.days or must_go_alone(entrant):
            await _read_the_rest(market, db, entrant, snapshot)

    with_cover = [entrant for entrant, snapshot in snapshots.items() if snapshot.has_cover or entrant.outage_ids]
    if with_cover:
        await writer.open_transaction()
        sites = await group_sites.lock_and_read(market, db, with_cover)
        for entrant in with_cover:
            if entrant in sites:
                snapshots[entrant].site = sites[entrant]
            else:
                del snapshots[entrant]
    return snapshots


async def _book_read(entrant: Entrant) -> BookRead:
    request = entrant.parsed.request
    slots = await asyncio.to_thread(slots_to_read, request) if entrant.is_large else slots_to_read(request)
    return BookRead(entrant.participant_id, entrant.resource_ids, slots, entrant.stamped.key)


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


async def _write(market: MarketContext, writer: Writer, group: list[Judged]) -> list[Judged]:
    """Returns those that were stored."""
    with_effects = [judged for judged in group if judged.has_effects]
    if with_effects:
        await writer.open_transaction()
    await writer.before_writing()
    stored = await intake.write(writer.db, [judged.write for judged in group], market.rulebook_id)
    if stored_with_effects := [judged for judged in with_effects if judged.id in stored]:
        await effects.store(market, writer.db, stored_with_effects)
    return [judged for judged in group if judged.id in stored]
