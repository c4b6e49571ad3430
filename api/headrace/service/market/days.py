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
from headrace.store import book, days, registry
from headrace.store.queries import Scope
from headrace.wire.book import Book, BookDay, BookForebay, ForebayVersion, StandingDay
from headrace.wire.fields import Page
from headrace.wire.submissions import Weekday


async def forebays(work: UnitOfWork, participant_id: str | None = None) -> dict[Forebay, list[str]]:
    """A participant's forebays, by default the caller's, each with its units."""
    scope = Scope(participant_id) if participant_id else work.scope
    units = await registry.units(work.db, scope, await registry.owners(work.db, scope))
    return forebays_of(units.values())


async def forebays_in_force(work: UnitOfWork, date: dt.date) -> list[BookForebay]:
    """Of every participant that the caller may see."""
    owners = await registry.owners(work.db, work.scope)
    in_force = []
    for participant_id in sorted({owner.participant_id for owner in owners.values()}):
        in_force += await _in_force(work, participant_id, await forebays(work, participant_id), date, None)
    return in_force


async def add_forebays(
    day: Book, work: UnitOfWork, participant_id: str, unit_ids: list[str], date: dt.date, as_of: dt.datetime | None
) -> None:
    """Adds to a day of the book the forebays that these units of one participant draw on."""
    owned = await forebays(work, participant_id)
    wanted = set(unit_ids)
    drawn_on = {forebay: units for forebay, units in owned.items() if not wanted.isdisjoint(units)}
    if in_force := await _in_force(work, participant_id, drawn_on, date, as_of):
        day.forebays = [*(day.forebays or ()), *in_force]
    for forebay in in_force:
        if len(forebay.resource_ids) == 1:
            _show_on_its_unit(day, forebay, owned)


async def forebay_history(work: UnitOfWork, forebay: Forebay, date: dt.date) -> Page[ForebayVersion]:
    owner = await _owner(work, forebay)
    return Page(await days.forebay_history(work.db, owner, forebay_slot(forebay, date)))


async def standing_of_forebay(work: UnitOfWork, forebay: Forebay) -> Page[StandingDay]:
    return await _standing(work, await _owner(work, forebay), forebay.id)


async def standing_of_unit(work: UnitOfWork, resource_id: str) -> Page[StandingDay]:
    if owner := (await registry.owners(work.db, work.scope, [resource_id])).get(resource_id):
        return await _standing(work, owner.participant_id, resource_id)
    raise NotFound("resource")


async def _owner(work: UnitOfWork, forebay: Forebay) -> str:
    facility = await registry.facility(work.db, work.scope, forebay.facility_id)
    if facility and any(unit.water_source == forebay.water_source for unit in facility.resources):
        return facility.participant_id
    raise NotFound("forebay")


async def _standing(work: UnitOfWork, participant_id: str, id: str) -> Page[StandingDay]:
    today = Hour.containing(work.now).date
    versions = await days.standing(work.db, participant_id)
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
