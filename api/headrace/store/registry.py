"""Facilities and resources, and the locks that live on their rows."""

from collections.abc import Collection
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import msgspec

from headrace.rules.registry import FacilityType, Resource, Unit
from headrace.store.database import Connection
from headrace.store.queries import Scope, as_struct, load
from headrace.wire.encoding import encode
from headrace.wire.registry import Facility, FacilityQuery

SQL = load("registry")


class Owner(NamedTuple):
    participant_id: str
    facility_id: str


class Tenure(NamedTuple):
    """One participant's ownership of a unit, up to its sale or retirement if there was one."""

    resource_id: str
    participant_id: str
    until: datetime | None

    def lasts_past(self, instant: datetime) -> bool:
        return self.until is None or instant < self.until


@lru_cache(maxsize=4096)
def resource_from(description: str) -> Resource:
    return msgspec.json.decode(description, type=Resource)


async def facilities(db: Connection, scope: Scope, query: FacilityQuery, id: str | None = None) -> list[Facility]:
    """Up to one more than the query's limit."""
    newest = query.order == "newest"
    rows = await db.fetch(SQL["facilities"], scope, id, query.participant_id, query.after, newest, query.limit + 1)
    return [as_struct(row, Facility, resources=[resource_from(each) for each in row["resources"]]) for row in rows]


async def facility(db: Connection, scope: Scope, id: str) -> Facility | None:
    return next(iter(await facilities(db, scope, FacilityQuery(), id)), None)


async def units(
    db: Connection, scope: Scope, ids: Collection[str], even_retired: Collection[str] = ()
) -> dict[str, Unit]:
    """The units named, with all their sisters."""
    rows = await db.fetch(SQL["units"], scope, list(ids), list(even_retired))
    found = (
        Unit(resource_from(description), facility_id, FacilityType(type)) for description, facility_id, type in rows
    )
    return {unit.id: unit for unit in found}


async def owners(db: Connection, scope: Scope, ids: Collection[str] | None = None) -> dict[str, Owner]:
    rows = await db.fetch(SQL["owners"], scope, None if ids is None else list(ids))
    return {id: Owner(participant_id, facility_id) for id, participant_id, facility_id in rows}


async def tenures(db: Connection, scope: Scope, ids: Collection[str] | None = None) -> list[Tenure]:
    """By unit, and oldest first."""
    return [Tenure(*row) for row in await db.fetch(SQL["tenures"], scope, None if ids is None else list(ids))]


async def fleet_sizes(db: Connection) -> dict[str, int]:
    return {row["participant_id"]: row["count"] for row in await db.fetch(SQL["fleet_sizes"])}


async def lock_registry(db: Connection) -> None:
    await db.execute(SQL["lock_registry"])


async def lock_resources(db: Connection, scope: Scope, ids: Collection[str]) -> None:
    await db.execute(SQL["lock_resources"], scope, list(ids))


async def put(db: Connection, new: Facility, now: datetime) -> None:
    ids = [resource.id for resource in new.resources]
    descriptions = [encode(resource).decode() for resource in new.resources]
    await db.execute(SQL["end_tenures"], new.id, new.participant_id, ids, now)
    await db.execute(SQL["put_facility"], new.id, new.participant_id, new.name, new.type, new.zone)
    await db.execute(SQL["put_resources"], new.id, new.participant_id, ids, descriptions)
