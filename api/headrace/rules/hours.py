"""Judging sound dispatch data, hour by hour."""

import datetime as dt
from collections.abc import Iterator
from datetime import datetime
from typing import Generic, NamedTuple, TypeVar

from msgspec import Struct

from headrace.rules.clock import Hour, Window, gate_closes_at, market_time, next_available_hour, show_time, window
from headrace.rules.daily import DailyParameters
from headrace.rules.faults import Fault
from headrace.rules.forebays import ForebayParameters
from headrace.rules.offers import Offer
from headrace.rules.rulebook import Rulebook
from headrace.rules.standing_days import DayParameters
from headrace.rules.statuses import HourStatus

Terms = TypeVar("Terms", Offer, DailyParameters, ForebayParameters)

# A unit's daily parameters take a slot of their own, at the day's first hour, in place of a product.
DAILY = "daily"
# So do a forebay's, under the forebay's id.
FOREBAY = "forebay"
WHOLE_DAY = (DAILY, FOREBAY)


class Slot(NamedTuple):
    """A place in the book."""

    resource_id: str
    product: str
    starts_at: datetime


class Entry(Struct, Generic[Terms], frozen=True):
    """What the book holds for a slot."""

    in_force: Terms
    standing: bool = False
    # The stamp of the latest dated version, accepted or pending.
    stamped_at: datetime | None = None
    pending_id: str | None = None


DayEntry = Entry[DailyParameters] | Entry[ForebayParameters]


class Verdict(Struct, frozen=True):
    status: HourStatus
    detail: str
    code: str | None = None
    covered: bool = False


class Arrival(Struct, frozen=True):
    """What is true of a whole submission."""

    now: datetime
    rulebook: Rulebook
    has_reason: bool
    flagged: bool = False


class FlagRuling(Struct, frozen=True):
    """How an hour that a replacement's flag reaches stands with it."""

    replaces: str
    submit_by: datetime
    past_limit: str | None


_UNCHANGED = Verdict(HourStatus.UNCHANGED, "This is already in force.")
_OPEN = Verdict(HourStatus.ACCEPTED, "Accepted in the open window.")
_OVERTAKEN = Verdict(HourStatus.SUPERSEDED, "A version sent after this one was stored first.")


def horizon(now: datetime, rulebook: Rulebook) -> dt.date:
    """The last date that can be offered."""
    return market_time(now).date() + dt.timedelta(days=rulebook.max_days_ahead)


def horizon_faults(date: dt.date, now: datetime, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    last = horizon(now, rulebook)
    if date > last:
        yield Fault("too_far_ahead", f"{date} is over {rulebook.max_days_ahead} days ahead. The last is {last}.", at)


def judge_hour(
    offer: Offer, hour: Hour, entry: Entry[Offer], arrival: Arrival, flag: FlagRuling | None = None
) -> Verdict:
    now = arrival.now
    rulebook = arrival.rulebook
    if offer == entry.in_force:
        return _UNCHANGED
    match window(hour, now, rulebook):
        case Window.CLOSED:
            return _closed(str(hour), hour, arrival)
        case Window.OPEN:
            verdict = _OPEN
        case Window.MANDATORY if flag:
            if now > flag.submit_by:
                late = f"Revised data for {flag.replaces}'s outage was due by {show_time(flag.submit_by)}."
                verdict = _pending("replacement_deadline_passed", late, hour, rulebook)
            elif flag.past_limit:
                verdict = _pending("exceeds_replacement_limit", flag.past_limit, hour, rulebook)
            else:
                verdict = Verdict(HourStatus.ACCEPTED, f"Replaces {flag.replaces}.", covered=True)
        case Window.MANDATORY:
            verdict = _mandatory(str(hour), hour, hour, arrival)
    return _unless_overtaken(verdict, entry.stamped_at, now)


def day_window(date: dt.date, now: datetime, rulebook: Rulebook) -> Window:
    if window(Hour.of(date, 1), now, rulebook) is Window.OPEN:
        return Window.OPEN
    return Window.CLOSED if window(Hour.of(date, 24), now, rulebook) is Window.CLOSED else Window.MANDATORY


def judge_day(parameters: DayParameters, date: dt.date, entry: DayEntry, arrival: Arrival) -> Verdict:
    if parameters == entry.in_force:
        return _UNCHANGED
    match day_window(date, arrival.now, arrival.rulebook):
        case Window.CLOSED:
            return _closed(f"the last hour of {date}", Hour.of(date, 24), arrival)
        case Window.OPEN:
            verdict = _OPEN
        case Window.MANDATORY:
            verdict = _mandatory(str(date), Hour.of(date, 1), Hour.of(date, 24), arrival)
    return _unless_overtaken(verdict, entry.stamped_at, arrival.now)


def slot_closes_at(slot: Slot, rulebook: Rulebook) -> datetime:
    hour = Hour.containing(slot.starts_at)
    return gate_closes_at(Hour.of(hour.date, 24) if slot.product in WHOLE_DAY else hour, rulebook)


def _unless_overtaken(verdict: Verdict, stamped_at: datetime | None, now: datetime) -> Verdict:
    return _OVERTAKEN if stamped_at and stamped_at > now and verdict.status is not HourStatus.REJECTED else verdict


def _closed(what: str, hour: Hour, arrival: Arrival) -> Verdict:
    closed_at = show_time(gate_closes_at(hour, arrival.rulebook))
    following = next_available_hour(arrival.now, arrival.rulebook)
    detail = f"The gate for {what} closed at {closed_at}. The next available hour is {following}."
    return Verdict(HourStatus.REJECTED, detail, "gate_closed")


def _mandatory(what: str, first: Hour, last: Hour, arrival: Arrival) -> Verdict:
    since = show_time(first.starts_at - arrival.rulebook.mandatory_window)
    cause = f"{what} has been in the mandatory window since {since}."
    if arrival.has_reason or arrival.flagged:
        return _pending("mandatory_window", cause, last, arrival.rulebook)
    return Verdict(HourStatus.REJECTED, f"{cause} Give a reason, or flag a replacement.", "reason_required")


def _pending(code: str, cause: str, hour: Hour, rulebook: Rulebook) -> Verdict:
    detail = f"{cause} It needs the operator's approval before {show_time(gate_closes_at(hour, rulebook))}."
    return Verdict(HourStatus.PENDING_APPROVAL, detail, code)
