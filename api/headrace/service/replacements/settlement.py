"""A replacement's CMSC statement, worked out afresh from the latest records."""

from headrace.decisions.proposals import ENERGY
from headrace.rules.calls import Call
from headrace.rules.clock import HOUR, INTERVAL, Hour
from headrace.rules.hours import Slot
from headrace.rules.outages import Outage
from headrace.rules.settlement import NOTHING, Ledger, ended_intervals, interval_before
from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls
from headrace.store import book, intervals, outages
from headrace.store import replacements as stored_replacements
from headrace.wire.settlement import Statement, Totals


async def statement(work: UnitOfWork, id: str) -> Statement:
    call, outage = await calls.find(work, id)
    ledger = await _ledger(work, call, outage)
    cap = ledger.cap(call)
    lines = [line for start in ended_intervals(call, work.now) if (line := ledger.line(call, start))]
    cmsc = sum((line.cmsc for line in lines), NOTHING)
    paid = sum((line.paid for line in lines if line.paid is not None), NOTHING) if cap else None
    return Statement(
        replacement_id=id,
        resource_id=call.resource_id,
        replaces_resource_id=outage.resource_id,
        rulebook_id=work.rulebook_id,
        status="incomplete" if ledger.missing else "complete",
        cap=cap.amount if cap else None,
        cap_working=cap,
        missing=sorted(ledger.missing),
        intervals=lines,
        totals=Totals(cmsc, paid, None if paid is None else cmsc - paid),
    )


async def _ledger(work: UnitOfWork, call: Call, outage: Outage) -> Ledger:
    """A cap rests on what was paid before the outage, which an earlier cap may have limited, and so on back."""
    db, owner = work.db, call.participant_id
    since, end = interval_before(outage), max(call.ends_at, outage.started_at) + INTERVAL
    while True:
        approved = await stored_replacements.approved_around(db, call, since, end)
        covered = {outage.id: outage} | await outages.by_id(db, work.scope, {each.outage_id for each in approved})
        earliest = min(interval_before(each) for each in covered.values())
        if earliest >= since:
            break
        since = earliest
    units = {call.resource_id} | {each.resource_id for each in approved} | {o.resource_id for o in covered.values()}
    schedules = await intervals.schedules(db, owner, units, since, min(end, work.now + HOUR))
    slots = {Slot(unit, ENERGY, Hour.containing(start).starts_at) for unit, start in schedules}
    offers = await book.offers(db, owner, list(slots))
    curves = {(slot.resource_id, slot.starts_at): offer.curve for slot, offer in offers.items()}
    return Ledger(approved, covered, schedules, curves, work.rulebook)
