"""CMSC statements, and their totals over a range of days, worked out afresh from the latest records."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import pairwise

from msgspec.structs import replace

from headrace.rules.clock import DAY, INTERVAL, Hour, next_boundary
from headrace.rules.date_ranges import check_range
from headrace.rules.settlement import NOTHING, Cap, Ledger, Line, ended_intervals
from headrace.service.context import UnitOfWork
from headrace.service.replacements import calls
from headrace.service.replacements.settlement_ledger import CallIntervals, load_ledger
from headrace.store import settlement as stored
from headrace.store.queries import Scope
from headrace.wire.settlement import RangeTotals, SettlementItem, Settlements, SettlementsQuery, Statement, Totals

MOST_DAYS = 366


async def statement(work: UnitOfWork, id: str) -> Statement:
    call, outage = await calls.find(work, id)
    ended = ended_intervals(call, work.now)
    # Before any interval has ended, the cap shown is the one that the first would have.
    capped = ended or [call.starts_at or next_boundary(call.called_at)]
    running = await stored.running_between(work.db, Scope(call.participant_id), capped[0], capped[-1] + INTERVAL)
    ledger = await load_ledger(work, [CallIntervals(call, capped)], running)
    lines = _lines(ledger, CallIntervals(call, ended))
    cap = lines[0].cap_working if lines else ledger.cap(call, capped[0])
    missing = ledger.missing(call, ended) if ended else ledger.missing_for_caps(call, capped)
    return Statement(
        replacement_id=id,
        resource_id=call.resource_id,
        replaces_resource_id=outage.resource_id,
        rulebook_id=work.rulebook_id,
        status="incomplete" if missing else "complete",
        cap=cap.amount if cap else None,
        cap_working=cap,
        missing=missing,
        intervals=_without_repeated_working(lines),
        totals=_totals(lines, cap),
    )


async def over_range(work: UnitOfWork, query: SettlementsQuery) -> Settlements:
    check_range(query.first_day, query.last_day, MOST_DAYS)
    start = Hour.of(query.first_day, 1).starts_at
    end = Hour.of(query.last_day, 1).starts_at + DAY
    scope = work.scope_within(query.participant_id)
    items = [_item(ledger, each) async for ledger, each in constrained_between(work, scope, start, end)]
    items.sort(key=lambda item: (item.starts_at, item.replacement_id))
    incomplete = [item.replacement_id for item in items if item.missing]
    complete = [item.totals for item in items if not item.missing]
    sums = Totals(
        cmsc=_sum(totals.cmsc for totals in complete),
        paid=_sum(totals.paid for totals in complete),
        clawback=_sum(totals.clawback for totals in complete),
    )
    return Settlements(
        first_day=query.first_day,
        last_day=query.last_day,
        status="incomplete" if incomplete else "complete",
        items=items,
        incomplete=incomplete,
        totals=RangeTotals(None, None, None) if incomplete else RangeTotals(sums.cmsc, sums.paid, sums.clawback),
        complete_totals=sums,
    )


async def constrained_between(
    work: UnitOfWork, scope: Scope, start: datetime, end: datetime
) -> AsyncIterator[tuple[Ledger, CallIntervals]]:
    """Each call with an ended interval that starts in the span, and a ledger that can settle those intervals."""
    by_participant: dict[str, list[CallIntervals]] = {}
    for call in await stored.running_between(work.db, scope, start, end):
        if intervals := [interval for interval in ended_intervals(call, work.now) if start <= interval < end]:
            by_participant.setdefault(call.participant_id, []).append(CallIntervals(call, intervals))
    for to_settle in by_participant.values():
        ledger = await load_ledger(work, to_settle, (each.call for each in to_settle))
        for each in to_settle:
            yield ledger, each
            # A year of a large fleet takes seconds, and this worker has offers to take meanwhile.
            await asyncio.sleep(0)


def _item(ledger: Ledger, to_settle: CallIntervals) -> SettlementItem:
    call, intervals = to_settle
    missing = ledger.missing(call, intervals)
    return SettlementItem(
        replacement_id=call.id,
        participant_id=call.participant_id,
        outage_id=call.outage_id,
        resource_id=call.resource_id,
        replaces_resource_id=ledger.constraints.lost_unit(call),
        starts_at=intervals[0],
        ends_at=intervals[-1] + INTERVAL,
        status="incomplete" if missing else "complete",
        missing=missing,
        totals=_totals(_lines(ledger, to_settle), ledger.cap(call, intervals[0])),
    )


def _lines(ledger: Ledger, to_settle: CallIntervals) -> list[Line]:
    return [line for interval in to_settle.intervals if (line := ledger.line(to_settle.call, interval))]


def _without_repeated_working(lines: Sequence[Line]) -> list[Line]:
    repeats = [False, *(line.cap_working == before.cap_working for before, line in pairwise(lines))]
    return [replace(line, cap_working=None) if repeat else line for line, repeat in zip(lines, repeats, strict=False)]


def _totals(lines: Sequence[Line], first_cap: Cap | None) -> Totals:
    cmsc = _sum(line.cmsc for line in lines)
    if first_cap is None or any(line.paid is None for line in lines):
        return Totals(cmsc, None, None)
    paid = _sum(line.paid for line in lines)
    return Totals(cmsc, paid, cmsc - paid)


def _sum(known_amounts: Iterable[Decimal | None]) -> Decimal:
    amounts = list(known_amounts)
    assert None not in amounts
    return sum(filter(None, amounts), NOTHING)
