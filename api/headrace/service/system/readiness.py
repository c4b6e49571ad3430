"""Whether the database is fit to take this server's submissions."""

from datetime import UTC, datetime, timedelta

from headrace.rules.faults import Fault
from headrace.service.submissions.batching import Batcher
from headrace.store import readiness
from headrace.store.database import Database, Unavailable

MOST_SKEW = timedelta(seconds=1)
PROBE_SECONDS = 2


def skew_fault(asked: datetime, theirs: datetime, answered: datetime) -> Fault | None:
    """The database read its clock between two readings of ours, so a slow answer is not taken for skew."""
    skew, way = max((asked - theirs, "ahead of"), (theirs - answered, "behind"))
    if skew <= MOST_SKEW:
        return None
    detail = f"This server's clock is {skew.total_seconds():.1f} s {way} the database's, and would misjudge a gate."
    return Fault("clock_skew", detail)


class Readiness:
    """Anyone may ask, so all who ask at once share one probe and one connection."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._probes: Batcher[None, Fault | None] = Batcher(self._probe_for, 100_000)

    async def fault(self) -> Fault | None:
        return await self._probes(None)

    async def _probe_for(self, askers: list[None]) -> list[Fault | None]:
        return [await self._probe()] * len(askers)

    async def _probe(self) -> Fault | None:
        try:
            async with self._database.connection(PROBE_SECONDS) as (db, _):
                asked = datetime.now(UTC)
                theirs, read_only = await readiness.clock_and_read_only(db)
                answered = datetime.now(UTC)
        except Unavailable:
            return Fault("database_unavailable", f"The database refused, or did not answer within {PROBE_SECONDS} s.")
        if read_only:
            return Fault("database_read_only", "The database is a standby, or is set to be read-only.")
        return skew_fault(asked, theirs, answered)
