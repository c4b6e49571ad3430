"""Reading the book."""

from msgspec import UNSET
from msgspec.structs import asdict, replace

from headrace.decisions.proposals import day_slot
from headrace.rules.clock import DAY, HOURS_ENDING, Hour
from headrace.rules.cover.marks import OfferKind
from headrace.rules.daily import NO_PARAMETERS
from headrace.rules.date_ranges import check_range, days_of
from headrace.rules.faults import NotFound
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.service.context import UnitOfWork
from headrace.service.market import days
from headrace.store import book, cover, registry
from headrace.store.book import InForce
from headrace.store.registry import Tenure
from headrace.wire.book import Book, BookDay, BookHour, BookQuery, HistoryQuery, StandingHour, Version
from headrace.wire.fields import Page
from headrace.wire.submissions import Weekday

MOST_DAYS = 32
# What a read can finish well within its time: a month of 60 units.
MOST_UNIT_DAYS = 2000


async def _owner(work: UnitOfWork, resource_id: str) -> str:
    if owner := (await registry.owners(work.db, work.scope, [resource_id])).get(resource_id):
        return owner.participant_id
    raise NotFound("resource")


async def _tenures(work: UnitOfWork, resource_id: str) -> list[Tenure]:
    if tenures := await registry.tenures(work.db, work.scope, [resource_id]):
        return tenures
    raise NotFound("resource")


async def of_resource(work: UnitOfWork, resource_id: str, query: BookQuery) -> Book:
    return await _read(work, await _tenures(work, resource_id), query)


async def of_all(
    work: UnitOfWork, query: BookQuery, participant_id: str | None = None, facility_id: str | None = None
) -> Book:
    """The book of every unit that the caller may see, or of one participant's or facility's among them."""
    units = None
    if facility_id:
        owned = await registry.owners(work.db, work.scope)
        units = [id for id, owner in owned.items() if owner.facility_id == facility_id]
    tenures = await registry.tenures(work.db, work.scope, units)
    return await _read(work, [each for each in tenures if participant_id in (None, each.participant_id)], query)


def _slots(tenure: Tenure, query: BookQuery) -> list[Slot]:
    """The slots of the day in which this owner's offers count: all, unless the unit had left it by then."""
    products = [query.product] if query.product else list(Product)
    starts = [Hour.of(query.date, hour_ending).starts_at for hour_ending in HOURS_ENDING]
    slots = [Slot(tenure.resource_id, product, start) for product in products for start in starts]
    slots.append(day_slot(tenure.resource_id, query.date))
    if query.as_of and tenure.lasts_past(query.as_of):
        return slots
    return [slot for slot in slots if tenure.lasts_past(slot.starts_at)]


async def _in_force(work: UnitOfWork, tenures: list[Tenure], query: BookQuery) -> dict[Slot, InForce]:
    """In the book's order. Where two owners of a unit both offered a slot, the later one's offer is in force."""
    slots = {tenure: _slots(tenure, query) for tenure in tenures}
    by_owner: dict[str, list[Tenure]] = {}
    for tenure in tenures:
        by_owner.setdefault(tenure.participant_id, []).append(tenure)
    offered = {}
    for owner, owned in by_owner.items():
        wanted = [slot for tenure in owned for slot in slots[tenure]]
        offered[owner] = await book.in_force(work.db, owner, wanted, as_of=query.as_of)
    held = {
        slot: offered[tenure.participant_id][slot]
        for tenure in tenures
        for slot in slots[tenure]
        if slot in offered[tenure.participant_id]
    }
    ordered = (slot for owned in by_owner.values() for tenure in owned for slot in slots[tenure])
    return {slot: held[slot] for slot in ordered if slot in held}


async def _read(work: UnitOfWork, tenures: list[Tenure], query: BookQuery) -> Book:
    if query.to is None:
        return await _read_day(work, tenures, query)
    check_range(query.date, query.to, most_days(len(tenures)))
    books = [await _read_day(work, tenures, replace(query, date=date)) for date in days_of(query.date, query.to)]
    return Book(
        items=[hour for day in books for hour in day.items],
        daily=[entry for day in books for entry in day.daily],
        forebays=[entry for day in books for entry in day.forebays or ()] or UNSET,
    )


def most_days(units: int) -> int:
    """The longest range of the book that one request may span."""
    return max(1, min(MOST_DAYS, MOST_UNIT_DAYS // max(units, 1)))


async def _read_day(work: UnitOfWork, tenures: list[Tenure], query: BookQuery) -> Book:
    day = Book(items=[])
    hours_ending = {Hour.of(query.date, hour_ending).starts_at: hour_ending for hour_ending in HOURS_ENDING}
    start = Hour.of(query.date, 1).starts_at
    kinds = await cover.kinds(work.db, {tenure.resource_id for tenure in tenures}, start, start + DAY)
    for slot, held in (await _in_force(work, tenures, query)).items():
        fields = asdict(held.terms)
        fields.update(resource_id=slot.resource_id, date=query.date, submission_id=held.submission_id)
        if isinstance(held.terms, Offer) and held.terms.curve:
            fields.update(product=Product(slot.product), hour_ending=hours_ending[slot.starts_at])
            kind = OfferKind.OWN if held.standing else kinds.get((slot, held.submission_id), OfferKind.OWN)
            day.items.append(BookHour(standing=held.standing, kind=kind, **fields))
        elif not isinstance(held.terms, Offer) and held.terms != NO_PARAMETERS:
            day.daily.append(BookDay(standing=held.standing, **fields))
    for owner in dict.fromkeys(tenure.participant_id for tenure in tenures):
        units = [tenure.resource_id for tenure in tenures if tenure.participant_id == owner]
        await days.add_forebays(day, work, owner, units, query.date, query.as_of)
    return day


async def owners(work: UnitOfWork) -> dict[str, str]:
    """Each unit that the caller may see in the book, with its latest owner."""
    return {tenure.resource_id: tenure.participant_id for tenure in await registry.tenures(work.db, work.scope)}


async def history(work: UnitOfWork, resource_id: str, query: HistoryQuery) -> Page[Version]:
    """A participant sees the versions that it sent, whoever owns the unit now. The operator sees every owner's."""
    await _tenures(work, resource_id)
    start = Hour.of(query.date, 1).starts_at
    versions = await book.history(work.db, work.scope, resource_id, start, start + DAY)
    kinds = await cover.kinds(work.db, [resource_id], start, start + DAY)
    for version in versions:
        if version.product and version.hour_ending:
            slot = Slot(resource_id, version.product, Hour.of(query.date, version.hour_ending).starts_at)
            version.kind = kinds.get((slot, version.submission_id), OfferKind.OWN)
    return Page([version for version in versions if query.hour_ending in (None, version.hour_ending)])


async def standing(work: UnitOfWork, resource_id: str) -> Page[StandingHour]:
    today = Hour.containing(work.now).date
    weekdays = list(Weekday)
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
