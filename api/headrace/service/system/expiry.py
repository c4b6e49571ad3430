"""Writes down what the clock alone has brought about.

A request stamped before a gate may commit after it. So a read shows an expiry only once it has written that down,
and whichever of the two reaches the row first stands for good.
"""

from datetime import UTC, datetime

from headrace.rules.calls import Call
from headrace.rules.constraints import expired_unannounced
from headrace.service.context import READ_SECONDS, THE_CLOCK, MarketContext, StampedRequest, scope_of
from headrace.service.replacements import calls as replacements
from headrace.service.submissions import approvals
from headrace.store import approvals as stored_approvals
from headrace.store import replacements as stored_replacements
from headrace.store.queries import EVERYONE


async def mark_for_showing(market: MarketContext, submission_id: str, now: datetime) -> None:
    """Needs no unit's lock, so a busy unit does not hold up a poll."""
    async with market.writing(StampedRequest(THE_CLOCK, datetime.now(UTC), now)) as work:
        await stored_approvals.show_expired(work.db, submission_id, now)


async def before_showing_calls(market: MarketContext, stamped: StampedRequest) -> None:
    """Makes the expiry of the caller's undecided constraints final."""
    async with market.database.connection(READ_SECONDS) as (db, _):
        due = await stored_replacements.to_announce(db, scope_of(stamped.caller), stamped.now)
    await _announce(market, [call for call in due if expired_unannounced(call, stamped.now)], stamped.now)


async def before_showing_queue(market: MarketContext, stamped: StampedRequest) -> None:
    async with market.database.connection(READ_SECONDS) as (db, _):
        closed = await stored_approvals.pending(db, scope_of(stamped.caller), closed_at=stamped.now)
    for submission_id in dict.fromkeys(hour.submission_id for hour in closed):
        await mark_for_showing(market, submission_id, stamped.now)
    await before_showing_calls(market, stamped)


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
    await _announce(market, calls, now)


async def _announce(market: MarketContext, calls: list[Call], now: datetime) -> None:
    for call in calls:
        async with market.writing(StampedRequest(THE_CLOCK, datetime.now(UTC), now)) as work:
            await replacements.announce_due(work, call.id)
