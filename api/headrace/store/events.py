"""The audit trail."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import msgspec

from headrace.store.database import Connection
from headrace.store.queries import EVERYONE, Scope, as_struct, literal_columns, load
from headrace.wire.encoding import encode
from headrace.wire.events import Event

SQL = load("events")

_data_from = msgspec.json.Decoder(float_hook=Decimal).decode
_FULL_PASS = "UPDATE 2000"


class NewEvent(NamedTuple):
    participant_id: str | None
    type: str
    subject_id: str
    actor: str
    at: datetime
    data: object


async def add(db: Connection, new: Sequence[NewEvent]) -> None:
    if new:
        rows = [(*event[:-1], encode(event.data).decode()) for event in new]
        await db.execute(SQL["add"], *literal_columns(rows, 6))


async def publish(db: Connection) -> None:
    """Runs outside a transaction: each pass commits by itself."""
    while await db.execute(SQL["publish"]) == _FULL_PASS:
        pass


async def after(db: Connection, scope: Scope, position: int, limit: int, subject_id: str | None) -> list[Event]:
    if scope == EVERYONE:
        rows = await db.fetch(SQL["all_after"], position, limit, subject_id)
    else:
        rows = await db.fetch(SQL["own_after"], position, limit, subject_id, scope)
    return [as_struct(row, Event, data=_data_from(row["data"])) for row in rows]


async def latest(db: Connection, scope: Scope) -> int:
    return int(await db.fetchval(SQL["latest"], scope))


async def touched_after(db: Connection, position: int) -> list[tuple[int, str | None, str]]:
    """(position, participant, subject) of the events after a place in the operator's feed."""
    return [(row[0], row[1], row[2]) for row in await db.fetch(SQL["touched_after"], position)]
