"""The first answer given to each Idempotency-Key."""

from typing import NamedTuple

from headrace.store.database import Connection
from headrace.store.queries import load

SQL = load("idempotency")


class Key(NamedTuple):
    owner: str
    text: str
    # A digest of the path, query and body.
    fingerprint: bytes


class StoredResponse(NamedTuple):
    """A JSON answer, ready to send."""

    status: int
    body: bytes
    location: str | None = None


async def lock_and_recall(db: Connection, key: Key) -> tuple[bytes, StoredResponse] | None:
    """The fingerprint of the key's first request, and its answer."""
    await db.execute(SQL["lock"], key.owner, key.text)
    row = await db.fetchrow(SQL["recall"], key.owner, key.text)
    return None if row is None else (row["fingerprint"], StoredResponse(row["status"], row["body"], row["location"]))


async def remember(db: Connection, key: Key, answer: StoredResponse) -> None:
    await db.execute(SQL["remember"], *key, answer.status, answer.location, answer.body)
