"""Loading just the records that some statements rest on."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from headrace.rules.calls import Call
from headrace.rules.clock import Hour
from headrace.rules.hours import Slot
from headrace.rules.offers import Product
from headrace.rules.running_constraints import RunningConstraints, UnitInterval
from headrace.rules.settlement import Ledger
from headrace.service.context import UnitOfWork
from headrace.store import book, outages, settlement


class CallIntervals(NamedTuple):
    """A call, and those of its intervals that are to be settled."""

    call: Call
    intervals: list[datetime]


async def load_ledger(work: UnitOfWork, to_settle: Sequence[CallIntervals], running: Iterable[Call]) -> Ledger:
    """The calls are one participant's. `running` holds all its constraints that run in any of their intervals."""
    participant_id = to_settle[0].call.participant_id
    constraints = RunningConstraints()
    await _load_outages(work, constraints, [each.call for each in to_settle])
    await _add(work, constraints, list(running))
    credits = {UnitInterval(call.resource_id, interval) for call, intervals in to_settle for interval in intervals}
    under_caps = {
        payment
        for call, intervals in to_settle
        for interval in intervals
        for payment in constraints.cap_rests_on(call, interval)
    }
    payments = await _follow_caps_back(work, participant_id, constraints, under_caps)
    schedules = await settlement.schedules(work.db, participant_id, list(credits | payments))
    slots = {Slot(unit, Product.ENERGY.value, Hour.containing(interval).starts_at) for unit, interval in schedules}
    offers = await book.offers(work.db, participant_id, list(slots))
    curves = {(slot.resource_id, slot.starts_at): offer.curve for slot, offer in offers.items()}
    return Ledger(constraints, schedules, curves, work.rulebook)


async def _follow_caps_back(
    work: UnitOfWork, participant_id: str, constraints: RunningConstraints, payments: set[UnitInterval]
) -> set[UnitInterval]:
    """A cap rests on payments that an earlier cap may have limited, and so on back. Returns them all."""
    found: set[UnitInterval] = set()
    intervals_read: set[datetime] = set()
    while payments:
        found |= payments
        if unread := {payment.starts_at for payment in payments} - intervals_read:
            await _add(work, constraints, await settlement.running_at(work.db, participant_id, unread))
            intervals_read |= unread
        payments = {earlier for payment in payments for earlier in constraints.payment_rests_on(payment)} - found
    return found


async def _add(work: UnitOfWork, constraints: RunningConstraints, calls: Sequence[Call]) -> None:
    await _load_outages(work, constraints, calls)
    for call in calls:
        constraints.add(call)


async def _load_outages(work: UnitOfWork, constraints: RunningConstraints, calls: Sequence[Call]) -> None:
    if unread := {call.outage_id for call in calls if call.outage_id not in constraints.outages}:
        constraints.outages |= await outages.by_id(work.db, work.scope, unread)
