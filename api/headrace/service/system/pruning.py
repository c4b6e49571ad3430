"""Prunes old idempotency keys, and old schedule runs that nothing refers to. The audit record is never pruned."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial

from headrace.service.context import MarketContext
from headrace.store import pruning
from headrace.store.database import Connection, Unavailable

log = logging.getLogger(__name__)

SECONDS_BETWEEN_ROUNDS = 600
SECONDS_FOR_A_BATCH = 30
KEYS_IN_A_BATCH = 5000
RUNS_IN_A_BATCH = 20


@dataclass(frozen=True, kw_only=True)
class Retention:
    """0 days is for ever. Keys age in real time, as a desk's retries do; runs age by the market's clock."""

    key_days: int = 30
    run_days: int = 90


async def keep_pruning(market: MarketContext, retention: Retention) -> None:
    """Every worker may run this: each skips the rows that another is deleting."""
    while True:
        try:
            await _prune(market, retention)
        except Unavailable as error:
            log.warning("Pruning cannot reach the database: %s", error)
        except Exception:
            log.exception("Pruning failed, and will try again")
        await asyncio.sleep(SECONDS_BETWEEN_ROUNDS)


async def _prune(market: MarketContext, retention: Retention) -> None:
    keys = 0
    runs = 0
    if retention.key_days:
        age = timedelta(days=retention.key_days)
        keys = await _in_batches(market, partial(pruning.idempotency_keys, older_than=age, most=KEYS_IN_A_BATCH))
    if retention.run_days:
        cutoff = await market.time_at(datetime.now(UTC)) - timedelta(days=retention.run_days)
        runs = await _in_batches(market, partial(pruning.schedule_runs, ended_before=cutoff, most=RUNS_IN_A_BATCH))
    if keys or runs:
        log.info("Pruned %d idempotency keys and %d schedule runs", keys, runs)


async def _in_batches(market: MarketContext, delete_batch: Callable[[Connection], Awaitable[int]]) -> int:
    total = 0
    while True:
        async with market.database.transaction(SECONDS_FOR_A_BATCH) as db:
            deleted = await delete_batch(db)
            if not deleted:
                return total
        total += deleted
