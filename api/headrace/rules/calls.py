"""The record of a call to the control room, and its claim on an outage's lost MW."""

from datetime import datetime
from decimal import Decimal

from msgspec import Struct

from headrace.rules.amounts import ZERO
from headrace.rules.offers import Curve
from headrace.rules.outages import Outage


class Call(Struct, frozen=True, kw_only=True):
    id: str
    participant_id: str
    outage_id: str
    resource_id: str
    rulebook_id: str
    # What was called for, by which settlement shares the cap. A de-rate can lower the claim beneath it.
    mw: Decimal
    lowered_mw: Decimal | None = None
    # The part of the claim that the lost unit was carrying for others, by unit.
    carried: dict[str, Decimal] = {}
    base_mw: Decimal
    until: datetime
    called_at: datetime
    submit_by: datetime
    # The start of the hour that was next available at the call.
    available_from: datetime
    # When its unit went out, or a de-rate left the claim nothing.
    tripped_at: datetime | None = None
    withdrawn_at: datetime | None = None
    # An offer was accepted on the strength of this claim.
    used: bool = False

    effective_from: datetime | None = None
    # The start of the hour that was next available when energy was first revised, and that revision.
    revised_from: datetime | None = None
    first_curve: Curve | None = None

    requested_mw: Decimal
    # The unit's base plus its claims, once those have been lowered.
    lowered_level_mw: Decimal | None = None
    ends_at: datetime
    approved: bool | None = None
    approved_mw: Decimal | None = None
    approved_until: datetime | None = None
    decided_until: datetime | None = None
    decided_by: str | None = None
    decided_at: datetime | None = None
    note: str | None = None
    starts_at: datetime | None = None
    released_at: datetime | None = None
    # The moments that the event feed has already told of.
    announced: tuple[str, ...] = ()

    @property
    def claim_mw(self) -> Decimal:
        return self.mw if self.lowered_mw is None else self.lowered_mw

    @property
    def level_mw(self) -> Decimal:
        """Where its constraint holds the unit, or would if it were approved."""
        level = self.approved_mw or self.requested_mw
        return level if self.lowered_level_mw is None else min(level, self.lowered_level_mw)


def claimed_parts(call: Call, outage: Outage) -> dict[str, Decimal]:
    """The claim, by the unit whose MW it takes."""
    own = call.claim_mw - sum(call.carried.values(), ZERO)
    return ({outage.resource_id: own} if own else {}) | call.carried


def lapses_at(call: Call, outage: Outage) -> datetime:
    return min(end for end in (call.until, outage.ended_at, call.tripped_at, call.withdrawn_at) if end)


def is_live(call: Call, outage: Outage, now: datetime) -> bool:
    return not (call.tripped_at or call.withdrawn_at) and now < lapses_at(call, outage)


def revised_data_required(call: Call, outage: Outage) -> bool:
    """False for a short outage: it is over before revised data could apply."""
    return all(end is None or end > call.available_from for end in (call.until, outage.expected_end))
