"""The operator's feed of prices and schedules."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules.amounts import kw_precision, mw_precision, price_precision
from headrace.rules.clock import DAY, HOUR, Hour, interval_start, show_time
from headrace.rules.faults import Fault, refuse_if_any
from headrace.rules.near_ids import NO_IDS, KnownIds
from headrace.service.context import UnitOfWork
from headrace.service.replacements import cover
from headrace.store import intervals, outages, registry
from headrace.store.intervals import IntervalFigures, OwnedSchedule
from headrace.store.queries import EVERYONE
from headrace.store.registry import Tenure
from headrace.wire.fields import Page
from headrace.wire.intervals import Interval, IntervalFeed, IntervalQuery, RecordedInterval, UnitSchedule


class _Owners:
    def __init__(self, tenures: list[Tenure]) -> None:
        self._tenures: dict[str, list[Tenure]] = {}
        for tenure in tenures:
            self._tenures.setdefault(tenure.resource_id, []).append(tenure)

    def knows(self, resource_ids: set[str]) -> bool:
        return resource_ids <= self._tenures.keys()

    def at(self, resource_id: str, instant: datetime) -> str | None:
        tenures = self._tenures.get(resource_id, ())
        return next((tenure.participant_id for tenure in tenures if tenure.lasts_past(instant)), None)


async def record(work: UnitOfWork, feed: IntervalFeed) -> Page[RecordedInterval]:
    named = {unit.resource_id for interval in feed.intervals for unit in interval.schedules}
    owners = _Owners(await registry.tenures(work.db, work.scope, named))
    registered = NO_IDS if owners.knows(named) else KnownIds(await registry.owners(work.db, work.scope))
    refuse_if_any(list(_faults(feed.intervals, owners, registered)))
    sent = {interval.starts_at: _figures(interval, owners) for interval in feed.intervals}
    await intervals.lock_feed(work.db)
    before = await intervals.latest(work.db, sent)
    async with cover.watching(work, await outages.following_the_feed(work.db, named, min(sent))):
        await intervals.add(work.db, sent, work.now)

    # With no participant, an event is the operator's alone.
    changed: dict[str | None, list[datetime]] = {}
    for starts_at, figures in sent.items():
        affected = _affected(before.get(starts_at), figures)
        for owner in sorted(affected):
            changed.setdefault(owner, []).append(starts_at)
        if not affected:
            changed.setdefault(None, []).append(starts_at)
    for participant_id, starts in changed.items():
        await work.announce("intervals.recorded", participant_id, "intervals", {"starts_at": starts})
    return Page(
        [
            RecordedInterval(starts_at=each.starts_at, price=each.price, schedules=each.schedules, recorded_at=work.now)
            for each in feed.intervals
        ]
    )


def _figures(interval: Interval, owners: _Owners) -> IntervalFigures:
    schedules = {
        unit.resource_id: OwnedSchedule(
            owner, unit.market_mw, unit.dispatch_mw, unit.dispatch_mw if unit.actual_mw is None else unit.actual_mw
        )
        for unit in interval.schedules
        if (owner := owners.at(unit.resource_id, interval.starts_at))
    }
    return IntervalFigures(interval.price, schedules)


def _affected(before: IntervalFigures | None, sent: IntervalFigures) -> set[str]:
    """The participants whose figures change. A new price changes those of every unit in the interval."""
    earlier = before.schedules if before else {}
    changed = [schedule for unit, schedule in sent.schedules.items() if schedule != earlier.get(unit)]
    if before and before.price != sent.price:
        changed += earlier.values()
    return {schedule.participant_id for schedule in changed}


async def recorded(work: UnitOfWork, query: IntervalQuery) -> Page[RecordedInterval]:
    start = Hour.of(query.date, query.hour_ending or 1).starts_at
    versions = await intervals.versions(work.db, work.scope, start, start + (HOUR if query.hour_ending else DAY))
    if work.scope != EVERYONE:
        versions = list(_that_change_something(versions))
    if query.history:
        return Page(versions)
    latest: dict[datetime, RecordedInterval] = {}
    for version in versions:
        earlier = latest[version.starts_at].schedules if version.starts_at in latest else []
        units = {unit.resource_id: unit for unit in earlier + version.schedules}
        latest[version.starts_at] = replace(version, schedules=list(units.values()))
    return Page(list(latest.values()))


def _that_change_something(versions: list[RecordedInterval]) -> Iterator[RecordedInterval]:
    """A version that changes nothing in a participant's view would tell it that another's figures were corrected."""
    prices: dict[datetime, Decimal] = {}
    schedules: dict[tuple[datetime, str], UnitSchedule] = {}
    for version in versions:
        sent = {(version.starts_at, unit.resource_id): unit for unit in version.schedules}
        new_price = prices.get(version.starts_at) != version.price
        if new_price or any(schedules.get(place) != unit for place, unit in sent.items()):
            yield version
        prices[version.starts_at] = version.price
        schedules |= sent


def _faults(feed: list[Interval], owners: _Owners, registered: KnownIds) -> Iterator[Fault]:
    starts: set[datetime] = set()
    for index, interval in enumerate(feed):
        at = f"/intervals/{index}"
        start = interval.starts_at
        if start != interval_start(start):
            yield Fault("not_an_interval", f"{show_time(start)} is not on a 5-minute boundary.", f"{at}/starts_at")
        if start in starts:
            yield Fault("duplicate_interval", f"{show_time(start)} is given more than once.", f"{at}/starts_at")
        starts.add(start)
        yield from price_precision(interval.price, f"{at}/price")
        seen: set[str] = set()
        for place, unit in enumerate(interval.schedules):
            id = unit.resource_id
            here = f"{at}/schedules/{place}"
            if owners.at(id, start) is None:
                detail = f"{id} is not a registered resource.{registered.did_you_mean(id)}"
                yield Fault("unknown_resource", detail, f"{here}/resource_id")
            if id in seen:
                yield Fault("duplicate_resource", f"{id} is listed twice in this interval.", f"{here}/resource_id")
            seen.add(id)
            yield from mw_precision(unit.market_mw, f"{here}/market_mw")
            yield from mw_precision(unit.dispatch_mw, f"{here}/dispatch_mw")
            yield from kw_precision(unit.actual_mw, f"{here}/actual_mw")
