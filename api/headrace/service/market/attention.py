"""What needs a desk now, worked out afresh each time."""

import datetime as dt
from collections.abc import Collection

from headrace.decisions import attention
from headrace.rules.clock import DAY, HOURS_ENDING, Hour
from headrace.rules.constraints import awaits_decision
from headrace.rules.hours import Slot
from headrace.rules.offers import Product
from headrace.service.context import UnitOfWork
from headrace.service.replacements import cover, settlement
from headrace.service.submissions import statuses
from headrace.store import approvals, outages, registry, replacements
from headrace.store import attention as stored
from headrace.store.cover import own_offers
from headrace.store.queries import EVERYONE, Scope
from headrace.wire.attention import Attention, AttentionItem, AttentionQuery

STATEMENTS_WATCHED = 35 * DAY
# Most units that offer at all offer energy in the evening peak, so one slot settles it for them.
_LIKELIEST_HOUR = 18


async def needed_now(work: UnitOfWork, query: AttentionQuery) -> Attention:
    scope = work.scope_within(query.participant_id)
    finders = (_steps_left, _pending_hours, _pending_constraints, _not_in_force, _no_offers, _incomplete_statements)
    return Attention(attention.soonest_first([item for find in finders for item in await find(work, scope)]))


async def _steps_left(work: UnitOfWork, scope: Scope) -> list[AttentionItem]:
    return [
        attention.step_left(outage, its_cover, work.now)
        for outage, its_cover in await cover.unfinished(work)
        if its_cover.steps and scope in (EVERYONE, outage.participant_id)
    ]


async def _pending_hours(work: UnitOfWork, scope: Scope) -> list[AttentionItem]:
    gates: dict[tuple[str, str], dict[Slot, dt.datetime]] = {}
    for hour in await approvals.pending(work.db, scope, open_at=work.now):
        gates.setdefault((hour.participant_id, hour.submission_id), {})[hour.slot] = hour.closes_at
    return [attention.pending_submission(owner, id, its_gates, work.now) for (owner, id), its_gates in gates.items()]


async def _pending_constraints(work: UnitOfWork, scope: Scope) -> list[AttentionItem]:
    calls = await replacements.unended(work.db, scope, work.now)
    covered = await outages.by_id(work.db, scope, {call.outage_id for call in calls})
    return [
        attention.pending_constraint(call, covered[call.outage_id])
        for call in calls
        if awaits_decision(call, covered[call.outage_id], work.now)
    ]


async def _not_in_force(work: UnitOfWork, scope: Scope) -> list[AttentionItem]:
    # An open hour is never turned down, so the gate has closed on any that failed longer ago than this.
    ids = await stored.troubled_and_later(work.db, scope, work.now - work.rulebook.mandatory_window)
    return list(attention.not_in_force(await statuses.several(work, ids), work.now, work.rulebook))


async def _no_offers(work: UnitOfWork, scope: Scope) -> list[AttentionItem]:
    today = Hour.containing(work.now).date
    fleets: dict[str, set[str]] = {}
    for resource_id, owner in (await registry.owners(work.db, scope)).items():
        fleets.setdefault(owner.participant_id, set()).add(resource_id)
    items = []
    for participant_id, fleet in fleets.items():
        lacking = fleet - await _offering(work, participant_id, fleet, today + DAY)
        for resource_id in await _offering(work, participant_id, lacking, today):
            items.append(attention.no_offer(participant_id, resource_id, today + DAY, work.rulebook))
    return items


async def _offering(work: UnitOfWork, participant_id: str, units: Collection[str], date: dt.date) -> set[str]:
    """Those of the units that have an own offer, of any product, in some hour of the day."""
    candidates = await stored.may_offer(work.db, participant_id, units, date)
    likeliest = [(Product.ENERGY, Hour.of(date, _LIKELIEST_HOUR))]
    whole_day = [(product, Hour.of(date, hour_ending)) for product in Product for hour_ending in HOURS_ENDING]
    offering: set[str] = set()
    for places in (likeliest, whole_day):
        unsettled = (unit for unit in candidates if unit not in offering)
        slots = [Slot(unit, product.value, hour.starts_at) for unit in unsettled for product, hour in places]
        own = await own_offers(work.db, participant_id, slots)
        offering |= {slot.resource_id for slot, offer in own.items() if offer.curve}
    return offering


async def _incomplete_statements(work: UnitOfWork, scope: Scope) -> list[AttentionItem]:
    first_day = Hour.containing(work.now - STATEMENTS_WATCHED).date
    statements = settlement.constrained_between(work, scope, Hour.of(first_day, 1).starts_at, work.now)
    return [
        attention.settlement_incomplete(call, ledger.constraints.lost_unit(call), missing)
        async for ledger, (call, intervals) in statements
        if (missing := ledger.missing(call, intervals))
    ]
