"""A submission's daily entries, each laid over the day that it changes."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar, get_args

from msgspec.structs import replace

from headrace.decisions.proposals import Proposals, ProposedDay, day_slot, expiry_faults, iso_weekdays, reason_faults
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules.clock import Hour, first_open_hour
from headrace.rules.commitment import commitment_faults
from headrace.rules.daily import NO_PARAMETERS, DailyParameters, RampUpEnergy
from headrace.rules.faults import Fault
from headrace.rules.hours import Slot, horizon_faults
from headrace.rules.hydro import daily_faults
from headrace.rules.registry import unknown_resource
from headrace.rules.rulebook import Rulebook
from headrace.rules.standing_days import StandingDayKey, StandingParameters, given, without
from headrace.wire.submissions import (
    DailyTerms,
    LastingDailyField,
    ReplacedDailyField,
    StandingDailyEntry,
    StandingForebayEntry,
    SubmissionRequest,
)

StandingEntry = TypeVar("StandingEntry", StandingDailyEntry, StandingForebayEntry)

REPLACED_FIELDS: tuple[str, ...] = get_args(ReplacedDailyField)
LASTING_FIELDS: tuple[str, ...] = get_args(LastingDailyField)


def stated_fields(entry: DailyTerms) -> dict[str, Any]:
    """The fields that the entry speaks for. The day's other fields stay as they are."""
    fields = {name: getattr(entry, name) for name in REPLACED_FIELDS if name not in entry.keep}
    for name in LASTING_FIELDS:
        value = getattr(entry, name)
        if name in entry.clear or value in ((), RampUpEnergy()):
            fields[name] = None
        elif value is not None:
            fields[name] = value
    # The two are one limit, so setting either ends the other.
    if entry.max_starts is not None:
        fields["nonbinding_max_starts"] = None
    elif entry.nonbinding_max_starts is not None:
        fields["max_starts"] = None
    return fields


def propose_days(
    proposals: Proposals, request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook
) -> None:
    faults = proposals.faults
    seen: set[Slot] = set()
    links = {date: dict(units) for date, units in snapshot.links.items()}
    for entry in request.daily:
        _relink(links.get(entry.date, {}), entry)
    for index, entry in enumerate(request.daily):
        at = f"/daily/{index}"
        slot = day_slot(entry.resource_id, entry.date)
        parameters = _laid_over(entry, slot, snapshot)
        faults += _faults(entry, parameters, snapshot, links.get(entry.date, {}), rulebook, at)
        faults += horizon_faults(entry.date, now, rulebook, f"{at}/date")
        faults += reason_faults(entry.reason, at)
        if slot in seen:
            faults.append(Fault("duplicate_day", f"{entry.resource_id} has two daily entries for {entry.date}.", at))
        seen.add(slot)
        proposals.days.append(ProposedDay(slot, entry.date, parameters, at, entry.reason))


def propose_standing_days(
    proposals: Proposals, request: SubmissionRequest, snapshot: BookSnapshot, now: datetime, rulebook: Rulebook
) -> None:
    today = Hour.containing(now).date
    entries = every_day_first(request.standing_daily)
    hydro_units = [unit for units in snapshot.forebays.values() for unit in units]
    links = {weekday: _standing_links(hydro_units, weekday, snapshot, today) for weekday in range(1, 8)}
    for _, entry in entries:
        for weekday in iso_weekdays(entry.weekdays):
            _relink(links[weekday], entry)

    seen: set[tuple[StandingDayKey, frozenset[str], bool]] = set()
    for index, entry in entries:
        at = f"/standing_daily/{index}"
        faults = list(expiry_faults(entry.expires_on, today, at))
        for weekday in iso_weekdays(entry.weekdays):
            key = StandingDayKey(entry.resource_id, weekday)
            part = (key, frozenset(stated_fields(entry)), entry.weekdays is None)
            if part in seen:
                faults.append(Fault("duplicate_day", f"{key.id} has two standing entries for one weekday.", at))
            seen.add(part)
            before = proposals.standing_days.get(key) or snapshot.standing_days.get(key)
            standing = _standing_laid_over(entry, before, today)
            faults += _faults(entry, standing.parameters, snapshot, links[weekday], rulebook, at)
            proposals.standing_days[key] = standing
        proposals.faults += dict.fromkeys(faults)
        proposals.warnings += dated_day_warnings(entry.resource_id, entry, snapshot, at)


def every_day_first(entries: Sequence[StandingEntry]) -> list[tuple[int, StandingEntry]]:
    """With their places. In this order, entries that name their weekdays prevail."""
    return sorted(enumerate(entries), key=lambda each: each[1].weekdays is not None)


def first_open_day(now: datetime, rulebook: Rulebook) -> dt.date:
    hour = first_open_hour(now, rulebook)
    return hour.date if hour.hour_ending == 1 else hour.date + dt.timedelta(days=1)


def dated_day_warnings(
    id: str, entry: StandingDailyEntry | StandingForebayEntry, snapshot: BookSnapshot, at: str
) -> Iterator[Fault]:
    weekdays = iso_weekdays(entry.weekdays)
    dates = [
        str(date)
        for date in snapshot.dated_days.get(id, ())
        if date.isoweekday() in weekdays and date <= (entry.expires_on or date)
    ]
    if dates:
        detail = f"{id} has dated parameters for {', '.join(dates)}, which this does not change."
        yield Fault("dated_day_prevails", detail, at)


def _laid_over(entry: DailyTerms, slot: Slot, snapshot: BookSnapshot) -> DailyParameters:
    held = snapshot.days.get(slot)
    in_force = held.in_force if held else NO_PARAMETERS
    fields = stated_fields(entry)
    parameters = replace(in_force, **fields)
    if parameters != in_force and slot in snapshot.waiting_days:
        # It will supersede the change that waits, so it carries on the part of it that it does not speak for.
        return replace(snapshot.waiting_days[slot], **fields)
    return parameters


def _standing_laid_over(
    entry: StandingDailyEntry, before: StandingParameters[Any] | None, today: dt.date
) -> StandingParameters[DailyParameters]:
    before = before or StandingParameters(NO_PARAMETERS)
    fields = stated_fields(entry)
    parameters = replace(before.on(today), **fields)
    last_days = {**before.expiries, **dict.fromkeys(fields, entry.expires_on)}
    expiries = {name: last_day for name in given(parameters) if (last_day := last_days.get(name))}
    return StandingParameters(parameters, expiries)


def _standing_links(
    hydro_units: Sequence[str], weekday: int, snapshot: BookSnapshot, today: dt.date
) -> dict[str, str | None]:
    links: dict[str, str | None] = dict.fromkeys(hydro_units)
    for unit in hydro_units:
        standing = snapshot.standing_days.get(StandingDayKey(unit, weekday))
        if standing and isinstance(parameters := standing.on(today), DailyParameters) and parameters.downstream:
            links[unit] = parameters.downstream.resource_id
    return links


def _relink(links: dict[str, str | None], entry: DailyTerms) -> None:
    if entry.resource_id in links and "downstream" not in entry.keep:
        links[entry.resource_id] = entry.downstream.resource_id if entry.downstream else None


def _faults(
    entry: DailyTerms,
    parameters: DailyParameters,
    snapshot: BookSnapshot,
    links: Mapping[str, str | None],
    rulebook: Rulebook,
    at: str,
) -> Iterator[Fault]:
    sent = given(entry)
    for name in (*entry.keep, *entry.clear):
        if name in sent:
            yield Fault("conflicting_values", f"{name} is given, so keep and clear cannot name it.", f"{at}/{name}")
    if "max_starts" in sent and "nonbinding_max_starts" in sent:
        detail = "Give max_starts or nonbinding_max_starts, not both."
        yield Fault("conflicting_values", detail, f"{at}/nonbinding_max_starts")
    resource = snapshot.resources.get(entry.resource_id)
    if resource is None:
        yield unknown_resource(entry.resource_id, f"{at}/resource_id", snapshot.registered)
        return
    # A link or a region that is kept was checked when it was sent.
    kept = {"downstream", "forbidden_regions"}.intersection(entry.keep)
    yield from daily_faults(without(parameters, kept), resource, links, rulebook, at)
    yield from commitment_faults(entry, at)
