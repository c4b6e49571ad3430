"""Reading the book."""

from msgspec.structs import asdict

from headrace.decisions.proposals import day_slot
from headrace.rules.clock import DAY, HOURS_ENDING, Hour
from headrace.rules.daily import NO_PARAMETERS
from headrace.rules.faults import NotFound
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.registry import UnitKind
from headrace.service.context import UnitOfWork
from headrace.store import book, registry
from headrace.wire.book import Book, BookDay, BookHour, BookQuery, HistoryQuery, StandingHour, Version
from headrace.wire.fields import Page
from headrace.wire.submissions import Weekday


async def _owner(work: UnitOfWork, resource_id: str) -> str:
    if owner := (await registry.owners(work.db, work.scope, [resource_id])).get(resource_id):
        return owner.participant_id
    raise NotFound("resource")


async def of_resource(work: UnitOfWork, resource_id: str, query: BookQuery) -> Book:
    return await _read(work, {await _owner(work, resource_id): [resource_id]}, query)


async def of_all(work: UnitOfWork, query: BookQuery, participant_id: str | None = None) -> Book:
    """The book of every unit that the caller may see, or of one participant's among them."""
    units: dict[str, list[str]] = {}
    for resource_id, owner in (await registry.owners(work.db, work.scope)).items():
        if participant_id in (None, owner.participant_id):
            units.setdefault(owner.participant_id, []).append(resource_id)
    return await _read(work, units, query)


async def _read(work: UnitOfWork, units: dict[str, list[str]], query: BookQuery) -> Book:
    date, found = query.date, Book(items=[])
    products = [query.product] if query.product else list(Product)
    hours = {Hour.of(date, hour_ending).starts_at: hour_ending for hour_ending in HOURS_ENDING}
    for participant_id, ids in units.items():
        slots = [Slot(id, product, start) for id in ids for product in products for start in hours]
        slots += [day_slot(id, date) for id in ids]
        held = await book.in_force(work.db, participant_id, slots, as_of=query.as_of)
        for slot in filter(held.__contains__, slots):
            terms, submission_id, standing = held[slot]
            common = asdict(terms)
            common.update(resource_id=slot.resource_id, date=date, submission_id=submission_id)
            if isinstance(terms, Offer) and terms.curve:
                product, hour_ending = Product(slot.product), hours[slot.starts_at]
                found.items.append(BookHour(product=product, hour_ending=hour_ending, standing=standing, **common))
            elif not isinstance(terms, Offer) and terms != NO_PARAMETERS:
                found.daily.append(BookDay(**common))
    return found


async def history(work: UnitOfWork, resource_id: str, query: HistoryQuery) -> Page[Version]:
    start = Hour.of(query.date, 1).starts_at
    versions = await book.history(work.db, await _owner(work, resource_id), resource_id, start, start + DAY)
    return Page([version for version in versions if query.hour_ending in (None, version.hour_ending)])


async def standing(work: UnitOfWork, resource_id: str) -> Page[StandingHour]:
    today, weekdays = Hour.containing(work.now).date, list(Weekday)
    latest = await book.standing(work.db, await _owner(work, resource_id), [resource_id])
    return Page(
        [
            StandingHour(
                resource_id=resource_id,
                product=key.product,
                weekday=weekdays[key.iso_weekday - 1],
                hour_ending=key.hour_ending,
                applies_from=each.applies_from,
                expires_on=each.expires_on,
                submission_id=each.submission_id,
                **asdict(each.offer),
            )
            for key, each in latest.items()
            if each.offer.curve and (each.expires_on or today) >= today
        ]
    )


async def forebays(work: UnitOfWork) -> dict[str, list[str]]:
    """The caller's hydro units by water source."""
    found: dict[str, list[str]] = {}
    for unit in (await registry.units(work.db, work.scope, await registry.owners(work.db, work.scope))).values():
        if unit.resource.kind is UnitKind.HYDRO_TURBINE and unit.resource.water_source:
            found.setdefault(unit.resource.water_source, []).append(unit.id)
    return found
