"""The operator's feed of prices and schedules."""

from collections.abc import Collection, Iterator
from datetime import datetime

from headrace.rules.amounts import kw_precision, mw_precision, price_precision
from headrace.rules.clock import DAY, HOUR, Hour, interval_start, show_time
from headrace.rules.faults import Fault, refuse_if_any
from headrace.service.context import UnitOfWork
from headrace.store import intervals, registry
from headrace.wire.fields import Page
from headrace.wire.intervals import Interval, IntervalFeed, IntervalQuery, RecordedInterval


async def record(work: UnitOfWork, feed: IntervalFeed) -> Page[RecordedInterval]:
    named = {unit.resource_id for interval in feed.intervals for unit in interval.schedules}
    owners = await registry.owners(work.db, work.scope, named)
    refuse_if_any(list(_faults(feed.intervals, owners)))
    await intervals.add(work.db, feed.intervals, owners, work.now)
    touched: dict[str | None, list[datetime]] = {}
    for interval in feed.intervals:
        for participant_id in {owners[unit.resource_id].participant_id for unit in interval.schedules} or [None]:
            touched.setdefault(participant_id, []).append(interval.starts_at)
    for participant_id, starts in touched.items():
        await work.announce("intervals.recorded", participant_id, "intervals", {"starts_at": starts})
    return Page(
        [
            RecordedInterval(starts_at=each.starts_at, price=each.price, schedules=each.schedules, recorded_at=work.now)
            for each in feed.intervals
        ]
    )


async def recorded(work: UnitOfWork, query: IntervalQuery) -> Page[RecordedInterval]:
    start = Hour.of(query.date, query.hour_ending or 1).starts_at
    versions = await intervals.versions(work.db, work.scope, start, start + (HOUR if query.hour_ending else DAY))
    if query.history:
        return Page(versions)
    latest: dict[datetime, RecordedInterval] = {}
    for version in versions:
        if before := latest.get(version.starts_at):
            units = {unit.resource_id: unit for unit in before.schedules + version.schedules}
            version.schedules = list(units.values())
        latest[version.starts_at] = version
    return Page(list(latest.values()))


def _faults(feed: list[Interval], registered: Collection[str]) -> Iterator[Fault]:
    starts: set[datetime] = set()
    for index, interval in enumerate(feed):
        at, start = f"/intervals/{index}", interval.starts_at
        if start != interval_start(start):
            yield Fault("not_an_interval", f"{show_time(start)} is not on a 5-minute boundary.", f"{at}/starts_at")
        if start in starts:
            yield Fault("duplicate_interval", f"{show_time(start)} is given more than once.", f"{at}/starts_at")
        starts.add(start)
        yield from price_precision(interval.price, f"{at}/price")
        seen: set[str] = set()
        for place, unit in enumerate(interval.schedules):
            id, here = unit.resource_id, f"{at}/schedules/{place}"
            if id not in registered:
                yield Fault("unknown_resource", f"{id} is not a registered resource.", f"{here}/resource_id")
            if id in seen:
                yield Fault("duplicate_resource", f"{id} is listed twice in this interval.", f"{here}/resource_id")
            seen.add(id)
            yield from mw_precision(unit.market_mw, f"{here}/market_mw")
            yield from mw_precision(unit.dispatch_mw, f"{here}/dispatch_mw")
            yield from kw_precision(unit.actual_mw, f"{here}/actual_mw")
