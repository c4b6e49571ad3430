"""What a database is for: its sandbox mark and clock, and the rulebooks that it has used."""

from datetime import datetime
from hashlib import sha256

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from headrace.rules.clock import market_time
from headrace.rules.rulebook import Rulebook
from headrace.store.database import Connection
from headrace.store.queries import load
from headrace.wire.encoding import encode

SQL = load("installation")
_ADDED_FIGURES = ("stale_dispatch_minutes", "max_dispatch_age_minutes")


class StoredClock(Struct, frozen=True):
    sandbox: bool
    reads: datetime | None
    running_since: datetime | None

    def at(self, real: datetime) -> datetime:
        if self.reads is None:
            return market_time(real)
        if self.running_since is None or real < self.running_since:
            return market_time(self.reads)
        return market_time(self.reads + (real - self.running_since))


async def mark(db: Connection, clock: StoredClock) -> None:
    await db.execute(SQL["mark"], clock.sandbox, clock.reads, clock.running_since)


async def clock(db: Connection, *, lock: bool = False) -> StoredClock:
    (row,) = await db.fetch(SQL["lock_clock" if lock else "clock"])
    return StoredClock(*row)


async def set_clock(db: Connection, reads: datetime, running_since: datetime | None) -> None:
    await db.execute(SQL["set_clock"], reads, running_since)


def rulebook_id(rulebook: Rulebook) -> str:
    """A digest of its figures. One added since format 1 counts only when changed, so an upgrade keeps the id."""
    defaults = asdict(Rulebook())
    figures = asdict(rulebook)
    for name in _ADDED_FIGURES:
        if figures[name] == defaults[name]:
            del figures[name]
    return sha256(encode(figures)).hexdigest()[:12]


async def keep_rulebook(db: Connection, rulebook: Rulebook) -> None:
    await db.execute(SQL["keep_rulebook"], rulebook_id(rulebook), encode(rulebook).decode())


async def rulebook(db: Connection, id: str) -> Rulebook | None:
    figures = await db.fetchval(SQL["rulebook"], id)
    return None if figures is None else msgspec.json.decode(figures, type=Rulebook)
