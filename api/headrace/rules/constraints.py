"""Constraining the replacement unit on: the operator's decision, the start and the end."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from msgspec.structs import replace

from headrace.rules.amounts import mw_precision, show
from headrace.rules.calls import Call, lapses_at, revised_data_required
from headrace.rules.clock import next_boundary, show_time
from headrace.rules.faults import Fault, Refused, WrongState, refuse_if_any
from headrace.rules.outages import Outage

EXPIRY_EVENT = "constraint.expired"


class ConstraintStatus(StrEnum):
    PENDING_APPROVAL = "pending_approval"
    APPROVED = "approved"
    DENIED = "denied"
    EXPIRED = "expired"
    WITHDRAWN = "withdrawn"


def constraint_status(call: Call, now: datetime) -> ConstraintStatus:
    if EXPIRY_EVENT in call.announced:
        # Final, even for a request that was stamped before the end and is stored after it.
        return ConstraintStatus.EXPIRED
    if call.approved is False:
        return ConstraintStatus.DENIED
    if call.withdrawn_at and (call.approved or call.withdrawn_at <= call.ends_at):
        return ConstraintStatus.WITHDRAWN
    if call.approved:
        return ConstraintStatus.APPROVED
    return ConstraintStatus.EXPIRED if now >= call.ends_at else ConstraintStatus.PENDING_APPROVAL


def expired_unannounced(call: Call, now: datetime) -> bool:
    return constraint_status(call, now) is ConstraintStatus.EXPIRED and EXPIRY_EVENT not in call.announced


def runs_during(call: Call, interval: datetime) -> bool:
    return call.starts_at is not None and call.starts_at <= interval < call.ends_at


def planned_end(call: Call, outage: Outage) -> datetime:
    ends = [call.revised_from, lapses_at(call, outage), outage.expected_end, call.approved_until, call.released_at]
    if revised_data_required(call, outage) and call.revised_from is None:
        ends.append(call.submit_by)
    return next_boundary(min(end for end in ends if end))


def with_current_end(call: Call, outage: Outage, now: datetime) -> Call:
    """Applies a change to the end, which never moves into the past, and never again once it has passed."""
    if call.ends_at <= now or EXPIRY_EVENT in call.announced:
        return call
    return replace(call, ends_at=max(planned_end(call, outage), next_boundary(now)))


def extension_pending(call: Call, outage: Outage, now: datetime) -> bool:
    """The desk has moved `until`, and only the operator's earlier approval stops the constraint running longer."""
    if not call.approved or call.decided_until == call.until or now >= call.ends_at:
        return False
    return planned_end(replace(call, approved_until=call.until), outage) > call.ends_at


def awaits_decision(call: Call, outage: Outage, now: datetime) -> bool:
    return constraint_status(call, now) is ConstraintStatus.PENDING_APPROVAL or extension_pending(call, outage, now)


def decide(
    call: Call, outage: Outage, now: datetime, *, approve: bool, mw: Decimal | None, by: str, note: str | None
) -> Call:
    if not awaits_decision(call, outage, now):
        detail = f"The constraint is {constraint_status(call, now)}, so there is nothing to decide."
        raise WrongState(Fault("nothing_pending", detail))
    most = call.level_mw
    refuse_if_any(list(mw_precision(mw, "/mw")))
    if mw is not None and not approve:
        raise Refused(Fault("invalid_level", "A denial takes no level. To lower it, approve with mw.", "/mw"))
    if mw is not None and mw > most:
        raise Refused(Fault("invalid_level", f"The level can be lowered, not raised above {show(most)} MW.", "/mw"))
    call = replace(call, decided_until=call.until, decided_by=by, decided_at=now, note=note)
    if not approve:
        # Denying an extension leaves the first approval standing.
        return replace(call, approved=bool(call.approved))
    starts_at = call.starts_at or next_boundary(now)
    call = replace(call, approved=True, approved_mw=mw or most, approved_until=call.until, starts_at=starts_at)
    return with_current_end(call, outage, now)


def release(call: Call, outage: Outage, now: datetime) -> Call:
    status = constraint_status(call, now)
    if status is not ConstraintStatus.APPROVED:
        raise WrongState(Fault("not_constrained", f"The constraint is {status}, so there is nothing to release."))
    if call.released_at or now >= call.ends_at:
        raise WrongState(Fault("not_constrained", f"The constraint's end is already set: {show_time(call.ends_at)}."))
    return with_current_end(replace(call, released_at=now), outage, now)


def why_in_use(call: Call, now: datetime) -> str | None:
    if call.used:
        return f"Offers for {call.resource_id} have been accepted under its claim, so that cannot go back."
    if call.starts_at and call.starts_at <= now and call.starts_at < call.ends_at:
        return f"{call.resource_id} has been constrained on under its claim since {show_time(call.starts_at)}."
    return None


def withdraw(call: Call, outage: Outage, now: datetime) -> Call:
    if call.withdrawn_at:
        raise WrongState(Fault("already_withdrawn", f"The claim was withdrawn at {show_time(call.withdrawn_at)}."))
    if why := why_in_use(call, now):
        raise WrongState(Fault("claim_in_use", why))
    return with_current_end(replace(call, withdrawn_at=now), outage, now)


def moments_to_announce(call: Call, outage: Outage) -> list[tuple[datetime, str]]:
    """What the clock alone will bring about, as (when, event type), that the feed has not yet told of."""
    if call.withdrawn_at:
        return []
    moments = []
    if call.starts_at and call.starts_at < call.ends_at:
        moments += [(call.starts_at, "constraint.started"), (call.ends_at, "constraint.ended")]
    elif call.approved is None:
        moments.append((call.ends_at, EXPIRY_EVENT))
    moments.append((lapses_at(call, outage), "replacement.lapsed"))
    return sorted(moment for moment in moments if moment[1] not in call.announced)
