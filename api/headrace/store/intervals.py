"""The interval feed, with every version kept."""

from collections.abc import Collection, Mapping
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from headrace.rules.clock import market_time
from headrace.store.database import Connection
from headrace.store.queries import Scope, columns, load
from headrace.wire.intervals import RecordedInterval, UnitSchedule

SQL = load("intervals")


class OwnedSchedule(NamedTuple):
    """A unit's figures in one interval, and who owned the unit then."""

    participant_id: str
    market_mw: Decimal
    dispatch_mw: Decimal
    actual_mw: Decimal


class IntervalFigures(NamedTuple):
    price: Decimal
    schedules: dict[str, OwnedSchedule]


async def lock_feed(db: Connection) -> None:
    await db.execute(SQL["lock_feed"])


async def latest(db: Connection, starts: Collection[datetime]) -> dict[datetime, IntervalFigures]:
    return {
        starts_at: IntervalFigures(price, {unit: OwnedSchedule(*figures) for unit, *figures in units})
        for starts_at, price, units in await db.fetch(SQL["latest"], list(starts))
    }


async def add(db: Connection, intervals: Mapping[datetime, IntervalFigures], now: datetime) -> None:
    prices = [(starts_at, interval.price) for starts_at, interval in intervals.items()]
    schedules = [
        (unit, starts_at, *schedule)
        for starts_at, interval in intervals.items()
        for unit, schedule in interval.schedules.items()
    ]
    await db.execute(SQL["add"], now, *columns(prices, 2), *columns(schedules, 6))


async def versions(db: Connection, scope: Scope, start: datetime, end: datetime) -> list[RecordedInterval]:
    return [
        RecordedInterval(
            starts_at=market_time(starts_at),
            price=price,
            recorded_at=market_time(recorded_at),
            schedules=[
                UnitSchedule(resource_id=id, market_mw=market, dispatch_mw=dispatch, actual_mw=actual)
                for id, market, dispatch, actual in units
            ],
        )
        for starts_at, price, recorded_at, units in await db.fetch(SQL["versions"], scope, start, end)
    ]
