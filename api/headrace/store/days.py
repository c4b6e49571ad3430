"""Forebays' days, standing days, and the days that wait for the operator."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from headrace.rules.clock import Hour, market_time
from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import NO_FOREBAY_PARAMETERS, Forebay, ForebayParameters
from headrace.rules.hours import DAILY, FOREBAY, Entry, Slot
from headrace.rules.standing_days import DayParameters, StandingDayKey, StandingParameters
from headrace.store.database import Connection
from headrace.store.queries import columns, load
from headrace.store.terms import (
    forebay_day_from,
    forebay_parameters_from,
    parameters_from,
    standing_from,
    standing_text,
)
from headrace.wire.book import ForebayVersion
from headrace.wire.registry import Facility

SQL = load("days")


class ForebayDay(NamedTuple):
    entry: Entry[ForebayParameters]
    waiting: ForebayParameters | None


class StandingVersion(NamedTuple):
    standing: StandingParameters[DayParameters]
    applies_from: dt.date
    submission_id: str


async def add_forebays(db: Connection, facility: Facility) -> None:
    ids = {Forebay(facility.id, unit.water_source).id for unit in facility.resources if unit.water_source}
    await db.execute(SQL["add_forebays"], facility.id, facility.participant_id, list(ids))


async def revisions(db: Connection, participant_id: str, ids: Collection[str]) -> dict[str, int]:
    rows = await db.fetch(SQL["revisions"], participant_id, list(ids))
    return {row["id"]: row["revision"] for row in rows}


async def forebay_days(
    db: Connection, participant_id: str, slots: Sequence[Slot], now: datetime
) -> dict[Slot, ForebayDay]:
    days = {}
    rows = await db.fetch(SQL["forebay_days"], participant_id, *columns(slots, 3), now)
    for place, terms, standing, stamped_at, pending_id, waiting in rows:
        slot = slots[place - 1]
        in_force = forebay_day_from(slot, terms) if terms else NO_FOREBAY_PARAMETERS
        entry = Entry(in_force, bool(standing), stamped_at, pending_id)
        days[slot] = ForebayDay(entry, forebay_parameters_from(waiting) if waiting else None)
    return days


async def waiting(db: Connection, participant_id: str, slots: Sequence[Slot]) -> dict[Slot, DailyParameters]:
    rows = await db.fetch(SQL["waiting"], participant_id, *columns(slots, 3))
    return {slots[place - 1]: parameters_from(terms) for place, terms in rows}


async def standing(
    db: Connection, participant_id: str, only_id: str | None = None
) -> dict[StandingDayKey, StandingVersion]:
    rows = await db.fetch(SQL["standing"], participant_id, only_id)
    return {
        StandingDayKey(id, weekday): StandingVersion(
            standing_from(product, terms), Hour.containing(applies_from).date, submission_id
        )
        for id, weekday, product, terms, applies_from, submission_id in rows
    }


async def add_standing(
    db: Connection,
    participant_id: str,
    submission_id: str,
    now: datetime,
    applies_from: dt.date,
    new: Mapping[StandingDayKey, StandingParameters[DayParameters]],
) -> None:
    rows = [
        (*key, DAILY if isinstance(each.parameters, DailyParameters) else FOREBAY, standing_text(each))
        for key, each in new.items()
    ]
    starts_at = Hour.of(applies_from, 1).starts_at
    await db.execute(SQL["add_standing"], participant_id, submission_id, now, starts_at, *columns(rows, 4))


async def dated(db: Connection, participant_id: str, ids: Collection[str], first: dt.date) -> dict[str, list[dt.date]]:
    """The days, from `first` on, for which each unit or forebay has parameters of its own."""
    dates: dict[str, list[dt.date]] = {}
    for id, starts_at in await db.fetch(SQL["dated"], participant_id, list(ids), Hour.of(first, 1).starts_at):
        dates.setdefault(id, []).append(Hour.containing(starts_at).date)
    return dates


async def forebay_history(db: Connection, participant_id: str, slot: Slot) -> list[ForebayVersion]:
    rows = await db.fetch(SQL["forebay_history"], participant_id, slot.resource_id, slot.starts_at)
    water_source = Forebay.with_id(slot.resource_id).water_source
    return [
        ForebayVersion(
            water_source=water_source,
            submission_id=id,
            accepted_at=market_time(at),
            parameters=forebay_parameters_from(terms),
        )
        for id, at, terms in rows
    ]
