"""A sandbox's stand-in for the control room. It feeds intervals and approves, through an operator's own use cases."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from headrace.rules import practice_market
from headrace.rules.amounts import ZERO
from headrace.rules.calls import Call
from headrace.rules.clock import DAY, HOUR, INTERVAL, Hour, interval_start
from headrace.rules.constraints import runs_during
from headrace.rules.faults import Refused
from headrace.rules.hours import Slot
from headrace.rules.offers import NO_OFFER, Offer, Product
from headrace.rules.outages import Outage
from headrace.rules.practice_market import PriceDays
from headrace.service.context import MarketContext, UnitOfWork
from headrace.service.market import intervals
from headrace.service.replacements import calls
from headrace.service.submissions import approvals, queue
from headrace.service.system import installation
from headrace.store import autopilot, book, outages, registry, settlement
from headrace.store.database import Unavailable
from headrace.store.queries import EVERYONE
from headrace.wire.intervals import Interval, IntervalFeed, UnitSchedule
from headrace.wire.market import Clock, ClockSetting, Identity, Role
from headrace.wire.replacements import ConstraintDecision
from headrace.wire.submissions import Decision

AUTOPILOT = Identity("autopilot", Role.OPERATOR, None)
FEEDS_BACK = DAY
TICK_SECONDS = 1

log = logging.getLogger(__name__)


@dataclass
class _UnitHour:
    """What decides one unit's schedules in an hour."""

    offer: Offer
    outages: list[Outage]
    constraints: list[Call]

    def schedule(self, resource_id: str, interval: datetime, price: Decimal) -> UnitSchedule:
        levels = [call.level_mw for call in self.constraints if runs_during(call, interval)]
        available = practice_market.available_mw(self.outages, interval)
        played = practice_market.schedule(self.offer, price, available, max(levels, default=ZERO))
        return UnitSchedule(resource_id=resource_id, market_mw=played.market_mw, dispatch_mw=played.dispatch_mw)


@dataclass
class Autopilot:
    market: MarketContext
    prices: PriceDays

    async def run(self) -> None:
        while True:
            try:
                await self._play()
            except Unavailable as error:
                log.warning("The autopilot cannot reach the database: %s", error)
            except Exception:
                log.exception("The autopilot failed, and will try again")
            await asyncio.sleep(TICK_SECONDS)

    async def set_clock(self, caller: Identity, setting: ClockSetting) -> Clock:
        # A request made just before the jump must not expire unseen within it.
        await self._play()
        async with self.market.writing(await self.market.stamped(caller)) as work:
            clock = await installation.set_clock(work, setting)
        await self._play()
        return clock

    async def _play(self) -> None:
        """Does all that is due at the clock's present reading."""
        await self._feed_ended_intervals()
        await self._approve_what_waits()

    async def _approve_what_waits(self) -> None:
        async with self.market.reading(await self.market.stamped(AUTOPILOT)) as work:
            waiting = await queue.waiting(work)
        for item in waiting.items:
            # The desk, an operator or another worker may have ended it since.
            with suppress(Refused):
                async with self.market.writing(await self.market.stamped(AUTOPILOT)) as work:
                    if item.kind == "submission":
                        await approvals.decide(work, item.id, Decision(decision="approve"))
                    else:
                        await calls.decide(work, item.id, ConstraintDecision(decision="approve"))

    async def _feed_ended_intervals(self) -> None:
        """A transaction for each hour, so that a large fleet's day stays within the time to commit."""
        async with self.market.reading(await self.market.stamped(AUTOPILOT)) as work:
            end = interval_start(work.now)
            unfed = await autopilot.unfed(work.db, end - FEEDS_BACK, end)
            if not unfed or not await registry.owners(work.db, EVERYONE):
                return
        for hour in sorted(set(map(Hour.containing, unfed))):
            async with self.market.writing(await self.market.stamped(AUTOPILOT)) as work:
                await autopilot.lock_feed(work.db)
                still_unfed = await autopilot.unfed(
                    work.db, max(hour.starts_at, unfed[0]), min(hour.starts_at + HOUR, unfed[-1] + INTERVAL)
                )
                if still_unfed:
                    await self._feed(work, hour, still_unfed)

    async def _feed(self, work: UnitOfWork, hour: Hour, starts: Sequence[datetime]) -> None:
        price = self.prices.price(hour)
        units = await _units_in(work, hour)
        played = [
            Interval(
                starts_at=start,
                price=price,
                schedules=[unit.schedule(resource_id, start, price) for resource_id, unit in units.items()],
            )
            for start in starts
        ]
        await intervals.record(work, IntervalFeed(played))


async def _units_in(work: UnitOfWork, hour: Hour) -> dict[str, _UnitHour]:
    slots: defaultdict[str, list[Slot]] = defaultdict(list)
    for resource_id, owner in (await registry.owners(work.db, EVERYONE)).items():
        slots[owner.participant_id].append(Slot(resource_id, Product.ENERGY.value, hour.starts_at))
    units: dict[str, _UnitHour] = {}
    for participant_id, owned in slots.items():
        offers = await book.offers(work.db, participant_id, owned)
        units |= {slot.resource_id: _UnitHour(offers.get(slot, NO_OFFER), [], []) for slot in owned}
    for outage in await outages.lasting_past(work.db, EVERYONE, units, hour.starts_at):
        units[outage.resource_id].outages.append(outage)
    for call in await settlement.running_between(work.db, EVERYONE, hour.starts_at, hour.starts_at + HOUR):
        if call.resource_id in units:
            units[call.resource_id].constraints.append(call)
    return units
