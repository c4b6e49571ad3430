"""Writes down what the clock alone has brought about.

A request stamped before a gate may commit after it. So a read shows an expiry only once it has marked the hour, and
whichever of the two reaches the hour's row first stands for good.
"""

from datetime import UTC, datetime

from headrace.service.context import READ_SECONDS, THE_CLOCK, MarketContext, StampedRequest
from headrace.service.replacements import calls as replacements
from headrace.service.submissions import approvals
from headrace.store import approvals as stored_approvals
from headrace.store import replacements as stored_replacements
from headrace.store.queries import EVERYONE


async def mark_for_showing(market: MarketContext, submission_id: str, now: datetime) -> None:
    """Needs no unit's lock, so a busy unit does not hold up a poll."""
    async with market.writing(StampedRequest(THE_CLOCK, datetime.now(UTC), now)) as work:
        await stored_approvals.show_expired(work.db, submission_id, now)


async def catch_up(market: MarketContext, now: datetime) -> None:
    async with market.database.connection(READ_SECONDS) as (db, _):
        if not await stored_approvals.anything_due(db, now):
            return
        closed = await stored_approvals.pending(db, EVERYONE, closed_at=now)
        calls = await stored_replacements.to_announce(db, EVERYONE, now)
    # A transaction each, so that no writer waits behind a whole gate's worth.
    for id in dict.fromkeys(hour.submission_id for hour in closed):
        async with market.writing(StampedRequest(THE_CLOCK, datetime.now(UTC), now)) as work:
            await approvals.expire(work, id)
    for call in calls:
        async with market.writing(StampedRequest(THE_CLOCK, datetime.now(UTC), now)) as work:
            await replacements.announce_due(work, call.id)
