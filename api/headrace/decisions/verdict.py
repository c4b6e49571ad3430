"""What becomes of each hour of a sound submission, and what that changes."""

import datetime as dt
from collections.abc import Collection, Iterator, Mapping

from msgspec import UNSET, Struct
from msgspec.structs import replace

from headrace.decisions.cancellations import as_cancellation
from headrace.decisions.proposals import (
    ENERGY,
    Proposals,
    ProposedDay,
    ProposedForebay,
    ProposedHour,
    day_slot,
    energy_slots,
)
from headrace.decisions.slips import SlipCheck
from headrace.decisions.snapshot import BookSnapshot, NewVersion
from headrace.rules import warnings
from headrace.rules.clock import Window, show_hours, window
from headrace.rules.daily import NO_PARAMETERS, DailyParameters
from headrace.rules.faults import Fault
from headrace.rules.hours import Arrival, DayEntry, Entry, FlagRuling, Slot, Verdict, day_window, judge_day, judge_hour
from headrace.rules.hydro import day_faults, day_warnings
from headrace.rules.offers import NO_OFFER, Offer, Product
from headrace.rules.outages import least_available
from headrace.rules.standing_days import DayParameters, given
from headrace.rules.statuses import HourStatus
from headrace.wire.submissions import Change, DailyChange, DailyResult, ForebayResult, HourResult

_EMPTY_HOUR = Entry(NO_OFFER)
_EMPTY_DAY = Entry(NO_PARAMETERS)
_STILL_WAITING = "request_waiting", "this repeats what is in force, and an earlier change still waits for the operator"


class Judgement(Struct):
    hours: list[HourResult] = []
    daily: list[DailyResult] = []
    forebays: list[ForebayResult] = []
    warnings: list[Fault] = []
    # Why hours were rejected, and faults that show only once the whole day is known.
    rejections: list[Fault] = []
    faults: list[Fault] = []
    versions: list[NewVersion] = []
    pending: list[NewVersion] = []
    supersedes: list[Slot] = []
    unchanged: list[Slot] = []

    def take(self, slot: Slot, terms: Offer | DayParameters, verdict: Verdict, waiting: bool, at: str) -> None:
        if verdict.status is HourStatus.REJECTED:
            self.rejections.append(Fault(verdict.code or "", verdict.detail, at))
        elif verdict.status is HourStatus.UNCHANGED:
            self.unchanged.append(slot)
        elif verdict.status in (HourStatus.ACCEPTED, HourStatus.PENDING_APPROVAL):
            into = self.versions if verdict.status is HourStatus.ACCEPTED else self.pending
            into.append(NewVersion(slot, terms, verdict.covered))
            if waiting:
                self.supersedes.append(slot)

    def take_day(self, day: ProposedDay | ProposedForebay, held: DayEntry, arrival: Arrival) -> Verdict:
        verdict = judge_day(day.parameters, day.date, held, _with_reason(arrival) if day.reason else arrival)
        self.take(day.slot, day.parameters, verdict, bool(held.pending_id), day.at)
        if verdict.status is not HourStatus.UNCHANGED:
            return verdict
        if held.pending_id:
            code, sentence = _STILL_WAITING
            self.warnings.append(Fault(code, f"{day.slot.resource_id}: {sentence}.", day.at))
        is_open = day_window(day.date, arrival.now, arrival.rulebook) is Window.OPEN
        if held.standing and is_open and given(day.parameters):
            # The desk has named this day, so later standing parameters must not move it.
            self.versions.append(NewVersion(day.slot, day.parameters))
        return verdict


def _with_reason(arrival: Arrival) -> Arrival:
    return replace(arrival, has_reason=True)


def judge(
    proposals: Proposals,
    snapshot: BookSnapshot,
    arrival: Arrival,
    rulings: Mapping[Slot, FlagRuling],
    following_own: Collection[Slot],
) -> Judgement:
    """Hours in `following_own` only move, withdraw or put back MW, so the checks on a new offer pass them by."""
    judgement = Judgement()
    now = arrival.now
    rulebook = arrival.rulebook
    for each in proposals.hours:
        entry = snapshot.hours.get(each.slot, _EMPTY_HOUR)
        arrived = _with_reason(arrival) if each.reason else arrival
        verdict = judge_hour(each.offer, each.hour, entry, arrived, rulings.get(each.slot) if rulings else None)
        judgement.take(each.slot, each.offer, verdict, bool(entry.pending_id), f"{each.at}/hours_ending/{each.place}")
        arrived_in = window(each.hour, now, rulebook)
        if verdict.status is HourStatus.UNCHANGED and entry.standing and arrived_in is Window.OPEN:
            # The desk has named this hour, so a later standing offer must not move it.
            judgement.versions.append(NewVersion(each.slot, each.offer))
        judgement.hours.append(
            HourResult(
                resource_id=each.slot.resource_id,
                product=each.product,
                date=each.hour.date,
                hour_ending=each.hour.hour_ending,
                window=arrived_in,
                status=verdict.status,
                code=verdict.code,
                detail=verdict.detail if each.offer.curve else as_cancellation(verdict.status, verdict.detail),
                reason=each.reason or UNSET,
            )
        )
    for day in proposals.days:
        verdict = judgement.take_day(day, snapshot.days.get(day.slot, _EMPTY_DAY), arrival)
        judgement.daily.append(
            DailyResult(
                resource_id=day.slot.resource_id,
                date=day.date,
                window=day_window(day.date, now, rulebook),
                status=verdict.status,
                code=verdict.code,
                detail=verdict.detail,
                reason=day.reason or UNSET,
            )
        )
    changed = {new.slot: new.terms for new in (*judgement.versions, *judgement.pending)}
    judgement.warnings += _hour_warnings(proposals, judgement, snapshot, changed, arrival, following_own)
    _check_hydro_days(proposals, judgement, snapshot, changed, arrival, following_own)
    return judgement


def changes(proposals: Proposals, snapshot: BookSnapshot, judgement: Judgement) -> list[Change]:
    return [
        Change(
            resource_id=result.resource_id,
            product=result.product,
            date=result.date,
            hour_ending=result.hour_ending,
            offer=each.offer,
            in_force=snapshot.hours.get(each.slot, _EMPTY_HOUR).in_force,
        )
        for each, result in zip(proposals.hours, judgement.hours, strict=True)
        if result.status is not HourStatus.UNCHANGED
    ]


def daily_changes(proposals: Proposals, snapshot: BookSnapshot, judgement: Judgement) -> list[DailyChange]:
    return [
        DailyChange(
            resource_id=result.resource_id,
            date=result.date,
            parameters=day.parameters,
            in_force=snapshot.days.get(day.slot, _EMPTY_DAY).in_force,
        )
        for day, result in zip(proposals.days, judgement.daily, strict=True)
        if result.status is not HourStatus.UNCHANGED
    ]


def _offer_after(slot: Slot, snapshot: BookSnapshot, changed: Mapping[Slot, Offer | DayParameters]) -> Offer:
    new = changed.get(slot)
    return new if isinstance(new, Offer) else snapshot.hours.get(slot, _EMPTY_HOUR).in_force


def _signs(
    each: ProposedHour, snapshot: BookSnapshot, changed: Mapping[Slot, Offer | DayParameters], arrival: Arrival
) -> Iterator[tuple[str, str]]:
    resource_id, _, starts_at = each.slot
    if each.product is not Product.ENERGY:
        yield from warnings.beyond_energy(
            each.offer, _offer_after(Slot(resource_id, ENERGY, starts_at), snapshot, changed)
        )
    if outages := snapshot.outages.get(resource_id):
        left = least_available(outage for outage in outages if outage.touches(each.hour, arrival.now))
        yield from warnings.beyond_outage(each.offer, left)


def _hour_warnings(
    proposals: Proposals,
    judgement: Judgement,
    snapshot: BookSnapshot,
    changed: Mapping[Slot, Offer | DayParameters],
    arrival: Arrival,
    following_own: Collection[Slot],
) -> list[Fault]:
    """One warning for all the hours of an offer that show the same sign."""
    slips = SlipCheck(snapshot, following_own, arrival.rulebook)
    hours: dict[tuple[str, str, str, str, dt.date], list[int]] = {}
    for each, result in zip(proposals.hours, judgement.hours, strict=True):
        if result.window is Window.CLOSED or result.status is HourStatus.REJECTED:
            continue
        signs = list(slips.signs(each))
        if snapshot.outages or each.slot.product != ENERGY:
            signs += _signs(each, snapshot, changed, arrival)
        if result.status is HourStatus.UNCHANGED and snapshot.hours.get(each.slot, _EMPTY_HOUR).pending_id:
            signs.append(_STILL_WAITING)
        for sign in signs:
            hours.setdefault((*sign, each.at, result.resource_id, result.date), []).append(result.hour_ending)
    return [
        Fault(code, f"{resource_id}, {date} {show_hours(sorted(ending))}: {sentence}.", at)
        for (code, sentence, at, resource_id, date), ending in hours.items()
    ]


def _check_hydro_days(
    proposals: Proposals,
    judgement: Judgement,
    snapshot: BookSnapshot,
    changed: Mapping[Slot, Offer | DayParameters],
    arrival: Arrival,
    following_own: Collection[Slot],
) -> None:
    """Only a change to a hydro limit is checked against the day: a desk can always revise or cancel a plain curve."""
    days = {
        (each.slot.resource_id, each.hour.date): each.at
        for each in reversed(proposals.hours)
        if (each.offer.hourly_must_run_mw or each.offer.min_hourly_output_mw) and each.slot in changed
        if each.slot not in following_own
    }
    days |= {(day.slot.resource_id, day.date): day.at for day in proposals.days if day.slot in changed}
    for (id, date), at in days.items():
        new = changed.get(slot := day_slot(id, date))
        parameters = new if isinstance(new, DailyParameters) else snapshot.days.get(slot, _EMPTY_DAY).in_force
        offers = {n: _offer_after(hour, snapshot, changed) for n, hour in enumerate(energy_slots(id, date), 1)}
        judgement.faults += day_faults(offers, parameters, snapshot.resources[id], arrival.rulebook, at)
        judgement.warnings += day_warnings(offers, parameters, snapshot.resources[id], arrival.rulebook, at)
