"""What waits for the operator."""

from typing import Literal

from msgspec import Struct

from headrace.wire.fields import Instant
from headrace.wire.outages import OutageStatus
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Change, DailyChange, ForebayChange, Submission


class QueueItem(Struct, kw_only=True):
    """Decide it at /v1/submissions/{id}/decision, or, for a constraint, at /v1/replacements/{id}/decision.

    `outages` has those of its own units, the one that it replaces, and the ten latest others at its facilities.
    `outages_left_out` counts the rest, which /v1/outages lists.
    """

    kind: Literal["submission", "constraint"]
    id: str
    participant_id: str
    resource_ids: list[str]
    deadline: Instant
    outages: list[OutageStatus]
    submission: Submission | None = None
    changes: list[Change] = []
    daily_changes: list[DailyChange] = []
    replacement: Replacement | None = None
    outages_left_out: int = 0
    forebay_changes: list[ForebayChange] = []
