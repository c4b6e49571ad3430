"""Reading forebays' days and standing days."""

import datetime as dt

from msgspec.structs import asdict, replace

from headrace.decisions.proposals import forebay_slot
from headrace.rules.clock import Hour
from headrace.rules.daily import DailyParameters, Downstream
from headrace.rules.faults import NotFound
from headrace.rules.forebays import NO_FOREBAY_PARAMETERS, Forebay, forebays_of
from headrace.rules.standing_days import StandingDayKey, given
from headrace.service.context import UnitOfWork
from headrace.service.market.registry import participants, units_of
from headrace.store import book, days, registry
from headrace.store.queries import Scope
from headrace.wire.book import Book, BookDay, BookForebay, ForebayVersion, StandingDay
from headrace.wire.fields import Page
from headrace.wire.submissions import Weekday


async def forebays(work: UnitOfWork, participant_id: str | None = None) -> dict[Forebay, list[str]]:
    """A participant's forebays, by default the caller's, each with its units."""
    return forebays_of(await units_of(work, participant_id or work.scope))


async def forebays_in_force(work: UnitOfWork, date: dt.date) -> list[BookForebay]:
    """Of every participant that the caller may see."""
    in_force = []
    for participant_id in await participants(work):
        in_force += await _in_force(work, participant_id, await forebays(work, participant_id), date, None)
    return in_force


async def add_forebays(
    day: Book, work: UnitOfWork, participant_id: str, unit_ids: list[str], date: dt.date, as_of: dt.datetime | None
) -> None:
    """Adds to a day of the book the forebays that these units of one participant draw on."""
    sisters = await registry.units(work.db, Scope(participant_id), unit_ids)
    wanted = set(unit_ids)
    nearby = forebays_of(sisters.values())
    drawn_on = {forebay: units for forebay, units in nearby.items() if not wanted.isdisjoint(units)}
    if in_force := await _in_force(work, participant_id, drawn_on, date, as_of):
        day.forebays = [*(day.forebays or ()), *in_force]
    if with_one_unit := [forebay for forebay in in_force if len(forebay.resource_ids) == 1]:
        owned = await forebays(work, participant_id)
        for forebay in with_one_unit:
            _show_on_its_unit(day, forebay, owned)


async def forebay_history(work: UnitOfWork, facility_id: str, date: dt.date) -> Page[ForebayVersion]:
    owner, at_facility = await _at_facility(work, facility_id)
    versions = []
    for forebay in at_facility:
        versions += await days.forebay_history(work.db, owner, forebay_slot(forebay, date))
    return Page(versions)


async def standing_of_forebays(work: UnitOfWork, facility_id: str) -> Page[StandingDay]:
    owner, at_facility = await _at_facility(work, facility_id)
    items = []
    for forebay in at_facility:
        standing = await _standing(work, owner, forebay.id)
        items += [replace(day, water_source=forebay.water_source) for day in standing.items]
    return Page(items)


async def standing_of_unit(work: UnitOfWork, resource_id: str) -> Page[StandingDay]:
    if owner := (await registry.owners(work.db, work.scope, [resource_id])).get(resource_id):
        return await _standing(work, owner.participant_id, resource_id)
    raise NotFound("resource")


async def _at_facility(work: UnitOfWork, facility_id: str) -> tuple[str, list[Forebay]]:
    """Its participant, and its forebays."""
    facility = await registry.facility(work.db, work.scope, facility_id)
    if facility is None:
        raise NotFound("facility")
    sources = sorted({unit.water_source for unit in facility.resources if unit.water_source})
    return facility.participant_id, [Forebay(facility_id, source) for source in sources]


async def _standing(work: UnitOfWork, participant_id: str, id: str) -> Page[StandingDay]:
    today = Hour.containing(work.now).date
    versions = await days.standing(work.db, participant_id, id)
    items = []
    for number, weekday in enumerate(Weekday, 1):
        version = versions.get(StandingDayKey(id, number))
        if version is None or not given(parameters := version.standing.on(today)):
            continue
        item = StandingDay(
            weekday=weekday,
            applies_from=version.applies_from,
            submission_id=version.submission_id,
            expiries={name: last_day for name, last_day in version.standing.expiries.items() if last_day >= today},
        )
        if isinstance(parameters, DailyParameters):
            item.parameters = parameters
        else:
            item.forebay = parameters
        items.append(item)
    return Page(items)


async def _in_force(
    work: UnitOfWork, participant_id: str, units: dict[Forebay, list[str]], date: dt.date, as_of: dt.datetime | None
) -> list[BookForebay]:
    if not units:
        return []
    slots = {forebay: forebay_slot(forebay, date) for forebay in units}
    held = await book.in_force(work.db, participant_id, list(slots.values()), as_of=as_of)
    return [
        BookForebay(
            facility_id=forebay.facility_id,
            water_source=forebay.water_source,
            resource_ids=units[forebay],
            date=date,
            submission_id=held[slot].submission_id,
            standing=held[slot].standing,
            **asdict(held[slot].terms),
        )
        for forebay, slot in slots.items()
        if slot in held and held[slot].terms != NO_FOREBAY_PARAMETERS
    ]


def _show_on_its_unit(day: Book, forebay: BookForebay, owned: dict[Forebay, list[str]]) -> None:
    """Programs written for the first release look for a one-unit forebay's bid among that unit's parameters."""
    (unit_id,) = forebay.resource_ids
    values: dict[str, object] = {
        "min_daily_energy_mwh": forebay.min_daily_energy_mwh,
        "max_daily_energy_mwh": forebay.max_daily_energy_mwh,
    }
    if (link := forebay.downstream) and len(below := owned.get(link.forebay, [])) == 1:
        values["downstream"] = Downstream(below[0], link.lag_hours, link.ratio)
    place = next((place for place, each in enumerate(day.daily) if each.resource_id == unit_id), len(day.daily))
    blank = BookDay(resource_id=unit_id, date=forebay.date, submission_id=forebay.submission_id)
    own = day.daily[place] if place < len(day.daily) else blank
    if lacking := {name: value for name, value in values.items() if value is not None and getattr(own, name) is None}:
        day.daily[place : place + 1] = [replace(own, from_forebay=tuple(lacking), **lacking)]
