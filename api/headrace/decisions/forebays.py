"""A submission's forebays: their faults, and what becomes of each."""

import datetime as dt
from collections.abc import Iterator, Mapping
from datetime import datetime

from msgspec import UNSET

from headrace.decisions.days import dated_day_warnings, every_day_first
from headrace.decisions.proposals import (
    Proposals,
    ProposedForebay,
    expiry_faults,
    forebay_slot,
    iso_weekdays,
    reason_faults,
)
from headrace.decisions.snapshot import BookSnapshot
from headrace.decisions.verdict import Judgement
from headrace.rules.clock import Hour
from headrace.rules.faults import Fault
from headrace.rules.forebays import NO_FOREBAY_PARAMETERS, Forebay, ForebayParameters
from headrace.rules.hours import Arrival, Entry, Slot, day_window, horizon_faults
from headrace.rules.hydro import cycle_faults, energy_limit_faults, lag_and_ratio_faults
from headrace.rules.rulebook import Rulebook
from headrace.rules.standing_days import StandingDayKey, StandingParameters, given
from headrace.rules.statuses import HourStatus
from headrace.wire.submissions import ForebayChange, ForebayResult, ForebayTerms, SubmissionRequest

# Each forebay's id, to that of the forebay below it.
Links = dict[str, str | None]

_EMPTY = Entry(NO_FOREBAY_PARAMETERS)


def propose_forebays(
    proposals: Proposals, request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook
) -> None:
    faults = proposals.faults
    seen: set[Slot] = set()
    links = {entry.date: dict(snapshot.forebay_links.get(entry.date, {})) for entry in request.forebays}
    for entry in request.forebays:
        links[entry.date][entry.forebay.id] = _below(entry)
    for index, entry in enumerate(request.forebays):
        at = f"/forebays/{index}"
        slot = forebay_slot(entry.forebay, entry.date)
        faults += _faults(entry, snapshot, links[entry.date], rulebook, at)
        faults += horizon_faults(entry.date, now, rulebook, f"{at}/date")
        faults += reason_faults(entry.reason, at)
        if slot in seen:
            faults.append(Fault("duplicate_day", f"{entry.forebay.id} has two entries for {entry.date}.", at))
        seen.add(slot)
        proposals.forebays.append(ProposedForebay(slot, entry.date, _parameters(entry), at, entry.reason))


def propose_standing_forebays(
    proposals: Proposals, request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook
) -> None:
    today = Hour.containing(now).date
    entries = every_day_first(request.standing_forebays)
    links = {weekday: _standing_links(weekday, snapshot, today) for weekday in range(1, 8)}
    for _, entry in entries:
        for weekday in iso_weekdays(entry.weekdays):
            links[weekday][entry.forebay.id] = _below(entry)

    seen: set[tuple[StandingDayKey, bool]] = set()
    for index, entry in entries:
        at = f"/standing_forebays/{index}"
        parameters = _parameters(entry)
        expiries = dict.fromkeys(given(parameters), entry.expires_on) if entry.expires_on else {}
        faults = list(expiry_faults(entry.expires_on, today, at))
        for weekday in iso_weekdays(entry.weekdays):
            key = StandingDayKey(entry.forebay.id, weekday)
            if (key, entry.weekdays is None) in seen:
                faults.append(Fault("duplicate_day", f"{key.id} has two standing entries for one weekday.", at))
            seen.add((key, entry.weekdays is None))
            faults += _faults(entry, snapshot, links[weekday], rulebook, at)
            proposals.standing_days[key] = StandingParameters(parameters, expiries)
        proposals.faults += dict.fromkeys(faults)
        proposals.warnings += dated_day_warnings(entry.forebay.id, entry, snapshot, at)


def judge_forebays(judgement: Judgement, proposals: Proposals, snapshot: BookSnapshot, arrival: Arrival) -> None:
    for proposed in proposals.forebays:
        forebay = Forebay.with_id(proposed.slot.resource_id)
        verdict = judgement.take_day(proposed, snapshot.forebay_days.get(proposed.slot, _EMPTY), arrival)
        result = ForebayResult(
            facility_id=forebay.facility_id,
            water_source=forebay.water_source,
            resource_ids=snapshot.forebays[forebay],
            date=proposed.date,
            window=day_window(proposed.date, arrival.now, arrival.rulebook),
            status=verdict.status,
            code=verdict.code,
            detail=verdict.detail,
            reason=proposed.reason or UNSET,
        )
        judgement.forebays.append(result)


def forebay_changes(proposals: Proposals, snapshot: BookSnapshot, judgement: Judgement) -> list[ForebayChange]:
    return [
        ForebayChange(
            facility_id=result.facility_id,
            water_source=result.water_source,
            date=result.date,
            parameters=proposed.parameters,
            in_force=snapshot.forebay_days.get(proposed.slot, _EMPTY).in_force,
        )
        for proposed, result in zip(proposals.forebays, judgement.forebays, strict=True)
        if result.status is not HourStatus.UNCHANGED
    ]


def _parameters(entry: ForebayTerms) -> ForebayParameters:
    return ForebayParameters(**{name: getattr(entry, name) for name in ForebayParameters.__struct_fields__})


def _below(parameters: ForebayParameters) -> str | None:
    return parameters.downstream.forebay.id if parameters.downstream else None


def _standing_links(weekday: int, snapshot: BookSnapshot, today: dt.date) -> Links:
    return {
        key.id: _below(parameters)
        for key, standing in snapshot.standing_days.items()
        if key.iso_weekday == weekday and isinstance(parameters := standing.on(today), ForebayParameters)
    }


def _faults(
    entry: ForebayTerms, snapshot: BookSnapshot, links: Mapping[str, str | None], rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    if entry.forebay not in snapshot.forebays:
        yield Fault("unknown_forebay", _not_yours(entry.forebay), f"{at}/water_source")
    yield from energy_limit_faults(entry.min_daily_energy_mwh, entry.max_daily_energy_mwh, at)
    if link := entry.downstream:
        link_at = f"{at}/downstream"
        yield from lag_and_ratio_faults(link.lag_hours, link.ratio, rulebook, link_at)
        if link.forebay not in snapshot.forebays:
            yield Fault("unknown_downstream", _not_yours(link.forebay), f"{link_at}/water_source")
        else:
            yield from cycle_faults(entry.forebay.id, link.forebay.id, links, f"{link_at}/water_source")


def _not_yours(forebay: Forebay) -> str:
    return f"None of your units at {forebay.facility_id} draws on {forebay.water_source}."
