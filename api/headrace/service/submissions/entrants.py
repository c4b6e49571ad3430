"""A submission on its way through a group."""

from dataclasses import dataclass, field
from datetime import timedelta
from enum import Enum, auto

from msgspec.structs import replace

from headrace.decisions.evaluation import ParsedSubmission
from headrace.decisions.proposals import offer_hours, resource_ids
from headrace.service.context import MarketContext, StampedRequest, UnitOfWork, scope_of
from headrace.store.database import Connection
from headrace.store.idempotency import StoredResponse
from headrace.store.queries import Scope

# Above this, a submission goes alone, and its long steps run on a thread so that they hold up no other request.
HOURS_IN_A_GROUP = 500
# What each hour of such a submission adds to its time to commit. The largest takes seconds to judge.
TIME_FOR_AN_HOUR = timedelta(milliseconds=1)


class Redo(Enum):
    """Nothing was stored, and the submission is to be read and judged again."""

    IN_NEXT_GROUP = auto()
    ALONE = auto()


Outcome = StoredResponse | Redo


@dataclass(eq=False, slots=True)
class Entrant:
    stamped: StampedRequest
    parsed: ParsedSubmission
    participant_id: Scope = field(init=False)
    resource_ids: list[str] = field(init=False)
    hours: int = field(init=False)

    def __post_init__(self) -> None:
        self.participant_id = scope_of(self.stamped.caller)
        self.resource_ids = resource_ids(self.parsed.request)
        self.hours = offer_hours(self.parsed.request)
        if self.is_large:
            self.stamped = replace(self.stamped, judging_time=self.hours * TIME_FOR_AN_HOUR)

    @property
    def is_large(self) -> bool:
        return self.hours > HOURS_IN_A_GROUP

    @property
    def outage_ids(self) -> list[str]:
        """Those that it replaces, or withdraws for."""
        request = self.parsed.request
        return [id for id in (request.replacement and request.replacement.outage_id, request.withdrawal_for) if id]

    def work(self, market: MarketContext, db: Connection) -> UnitOfWork:
        return UnitOfWork(db, self.stamped.caller, self.stamped.now, market.rulebook, market.rulebook_id)
