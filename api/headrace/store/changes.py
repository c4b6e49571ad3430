"""Changes to cover, and events, gathered so that any number of requests can store theirs in a few statements."""

from dataclasses import dataclass, field

from headrace.rules.cover.marks import Mark
from headrace.rules.hours import Slot
from headrace.rules.outages import Outage
from headrace.store import cover, events, outages, replacements
from headrace.store.database import Connection
from headrace.store.events import NewEvent
from headrace.store.replacements import CallWrite


@dataclass
class Changes:
    # Outages that have had their first claim, which fixes the dispatch that they lost.
    claimed: list[Outage] = field(default_factory=list)
    # By call, submission, outage and facility, in turn.
    calls: dict[str, CallWrite] = field(default_factory=dict)
    marks: dict[str, dict[Slot, Mark]] = field(default_factory=dict)
    cover_states: dict[str, str] = field(default_factory=dict)
    has_cover: dict[str, bool] = field(default_factory=dict)
    events: list[NewEvent] = field(default_factory=list)

    async def store(self, db: Connection) -> None:
        """Stores all that has been gathered, and starts afresh. The caller holds the facilities' locks."""
        if self.claimed:
            await outages.fix_dispatch(db, self.claimed)
        if self.calls:
            await replacements.put(db, self.calls.values())
        await cover.add_marks(db, self.marks)
        if self.cover_states:
            await cover.set_states(db, self.cover_states, self.has_cover)
        await events.add(db, self.events)
        for gathered in (self.claimed, self.calls, self.marks, self.cover_states, self.has_cover, self.events):
            gathered.clear()
