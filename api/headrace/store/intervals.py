"""The interval feed, with every version kept."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from headrace.rules.clock import market_time
from headrace.rules.cmsc import IntervalSchedule
from headrace.store.database import Connection
from headrace.store.queries import Scope, columns, load
from headrace.store.registry import Owner
from headrace.wire.intervals import Interval, RecordedInterval, UnitSchedule

SQL = load("intervals")


async def add(db: Connection, intervals: Sequence[Interval], owners: Mapping[str, Owner], now: datetime) -> None:
    schedules = [
        (
            unit.resource_id,
            interval.starts_at,
            owners[unit.resource_id].participant_id,
            unit.market_mw,
            unit.dispatch_mw,
            unit.dispatch_mw if unit.actual_mw is None else unit.actual_mw,
        )
        for interval in intervals
        for unit in interval.schedules
    ]
    prices = [(interval.starts_at, interval.price) for interval in intervals]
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


async def schedules(
    db: Connection, participant_id: str, resource_ids: Collection[str], start: datetime, end: datetime
) -> dict[tuple[str, datetime], IntervalSchedule]:
    rows = await db.fetch(SQL["schedules"], participant_id, list(resource_ids), start, end)
    return {(resource_id, starts_at): IntervalSchedule(*figures) for resource_id, starts_at, *figures in rows}
