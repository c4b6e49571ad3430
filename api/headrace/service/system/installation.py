"""Opening a database, the market's clock, and its rulebooks."""

from datetime import UTC, datetime

from msgspec.structs import asdict

from headrace.rules.clock import Hour, first_open_hour, gate_closes_at, next_available_hour, show_time
from headrace.rules.faults import Fault, NotFound, WrongState
from headrace.rules.rulebook import Rulebook
from headrace.service.context import UnitOfWork
from headrace.store import events, installation
from headrace.store.direct import connected
from headrace.store.installation import StoredClock
from headrace.store.migrations import UnusableDatabase, migrate
from headrace.wire.market import Clock, ClockSetting, RulebookVersion

_IS_A_SANDBOX = "This database is a sandbox's. Start with --sandbox, or use another."
_IS_PRODUCTION = "This database is a production one. Start without --sandbox, or use another."


async def prepare(url: str, rulebook: Rulebook, *, sandbox: bool, now: datetime | None = None) -> None:
    """Migrates, marks a new database as a sandbox or not, and refuses to open one as the other."""
    async with connected(url) as db:
        await migrate(db)
        real = datetime.now(UTC)
        clock = StoredClock(True, now or real, None if now else real) if sandbox else StoredClock(False, None, None)
        async with db.transaction(isolation="read_committed"):
            await installation.mark(db, clock)
            stored = await installation.clock(db, lock=True)
            if stored.sandbox != sandbox:
                raise UnusableDatabase(_IS_A_SANDBOX if stored.sandbox else _IS_PRODUCTION)
            # The clock never goes back, so a restart with the same --now keeps the stored time.
            if now and now >= stored.at(real):
                await installation.set_clock(db, now, None)
            await installation.keep_rulebook(db, rulebook)


async def clock(work: UnitOfWork) -> Clock:
    return _describe(await installation.clock(work.db), work.now, work.rulebook)


async def set_clock(work: UnitOfWork, setting: ClockSetting) -> Clock:
    stored = await installation.clock(work.db, lock=True)
    real = datetime.now(UTC)
    if setting.now < (now := stored.at(real)):
        raise WrongState(Fault("clock_backwards", f"The clock only goes forward, and reads {show_time(now)}.", "/now"))
    # Changes published after the jump would count as late commits, and be listed again for `updated_since`.
    await events.publish(work.db)
    stored = StoredClock(True, setting.now, real if setting.running else None)
    await installation.set_clock(work.db, setting.now, stored.running_since)
    await work.announce("clock.set", None, "clock", setting, setting.now)
    return _describe(stored, setting.now, work.rulebook)


def _describe(stored: StoredClock, now: datetime, rulebook: Rulebook) -> Clock:
    available = next_available_hour(now, rulebook)
    first_open = first_open_hour(now, rulebook)
    return Clock(
        now=now,
        sandbox=stored.sandbox,
        running=not stored.sandbox or stored.running_since is not None,
        current_hour=Hour.containing(now),
        next_available_hour=available,
        next_gate_at=gate_closes_at(available, rulebook),
        first_open_hour=first_open,
        next_mandatory_at=first_open.starts_at - rulebook.mandatory_window,
    )


async def rulebook(work: UnitOfWork, id: str) -> RulebookVersion:
    if figures := await installation.rulebook(work.db, id):
        return RulebookVersion(id=id, **asdict(figures))
    raise NotFound("rulebook")
