"""The first answer given to each Idempotency-Key."""

from typing import NamedTuple

from headrace.store.database import Connection
from headrace.store.queries import load

SQL = load("idempotency")
DIGEST_BYTES = 16


class Key(NamedTuple):
    owner: str
    text: str
    # One or two digests of the path, query and body, end to end.
    fingerprint: bytes

    def matches(self, fingerprint: bytes) -> bool:
        """Whether that fingerprint is of the same request, by either digest."""
        return not _digests(self.fingerprint).isdisjoint(_digests(fingerprint))


def _digests(fingerprint: bytes) -> set[bytes]:
    return {fingerprint[start : start + DIGEST_BYTES] for start in range(0, len(fingerprint), DIGEST_BYTES)}


class StoredResponse(NamedTuple):
    """A JSON answer, ready to send."""

    status: int
    body: bytes
    location: str | None = None
    # Whether this is the answer that an earlier request got.
    replayed: bool = False


async def lock_and_recall(db: Connection, key: Key) -> tuple[bytes, StoredResponse] | None:
    """The fingerprint of the key's first request, and its answer."""
    await db.execute(SQL["lock"], key.owner, key.text)
    row = await db.fetchrow(SQL["recall"], key.owner, key.text)
    return None if row is None else (row["fingerprint"], StoredResponse(row["status"], row["body"], row["location"]))


async def remember(db: Connection, key: Key, answer: StoredResponse) -> None:
    await db.execute(SQL["remember"], *key, answer.status, answer.location, answer.body)
