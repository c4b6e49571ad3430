"""What `headrace replace` still has to do, given what has been done already."""

from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from headrace.cli.common import lookup
from headrace.client import Client
from headrace.rules.amounts import ZERO, show
from headrace.rules.clock import Hour
from headrace.rules.outages import OutageKind
from headrace.wire.outages import Draft, OutageStatus
from headrace.wire.replacements import Replacement


class Wish(NamedTuple):
    sister: str | None
    until: datetime | None
    mw: Decimal | None
    reason_text: str | None


class Plan(NamedTuple):
    """With no draft, the earlier call has done it all."""

    draft: Draft | None
    earlier: Replacement | None


def reusable_outage(client: Client, unit: str, available_mw: Decimal | None) -> OutageStatus | None:
    forced = [each for each in client.outages(resource_id=unit, open=True) if each.kind is not OutageKind.PLANNED]
    same = next((each for each in forced if each.available_mw == (available_mw or ZERO)), None)
    if forced and same is None and available_mw is None:
        left = show(min(each.available_mw for each in forced))
        raise lookup.unclear(
            f"{unit} is de-rated to {left} MW. Add --available-mw {left} to replace that de-rate, "
            "or --available-mw 0 if the unit has now tripped."
        )
    return same


def plan_for(client: Client, outage: OutageStatus, wish: Wish) -> Plan:
    live = [call for call in client.replacements(outage_id=outage.id) if call.claim == "live"]
    earlier = next((call for call in live if wish.sister in (None, call.resource_id)), None)
    if earlier and wish.mw not in (None, earlier.mw):
        raise lookup.unclear(
            f"{earlier.resource_id} covers {show(earlier.mw)} MW of this outage already, and a claim cannot change. "
            "Leave --mw out, or name another unit with --with."
        )
    longer = bool(earlier and wish.until and wish.until > earlier.until)
    if earlier and not longer and (earlier.effective_hour or not earlier.revised_data_required):
        return Plan(None, earlier)
    unit, until = (earlier.resource_id, wish.until or earlier.until) if earlier else (wish.sister, wish.until)
    draft = client.draft_replacement(outage.id, resource_id=unit, until=until, mw=wish.mw)
    if earlier and earlier.effective_hour:
        # The hours before the old end hold the moved MW already.
        draft = _from(draft, earlier.until)
    elif earlier and not longer and draft.effective_hour is None:
        return Plan(None, earlier)
    if draft.submission and draft.submission.reason and wish.reason_text:
        draft.submission.reason = replace(draft.submission.reason, text=wish.reason_text)
    return Plan(draft, earlier)


def _from(draft: Draft, start: datetime) -> Draft:
    changes = [each for each in draft.changes if Hour.of(each.date, each.hour_ending).starts_at >= start]
    kept = {(each.date, each.hour_ending) for each in changes}
    offers = [
        replace(offer, hours_ending=hours)
        for offer in (draft.submission.offers if draft.submission else ())
        if (hours := [hour for hour in offer.hours_ending if (offer.date, hour) in kept])
    ]
    revised = [Hour.of(each.date, each.hour_ending) for each in changes if each.offer != each.in_force]
    submission = replace(draft.submission, offers=offers) if draft.submission and offers else None
    return replace(draft, submission=submission, changes=changes, effective_hour=min(revised, default=None))
