"""The event feed."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from headrace.wire.fields import Instant, Limit, Reference, Wait

Position = Annotated[
    str,
    Meta(pattern=r"^([0-9]{1,18}|latest)$", description="An event's `cursor`, or `latest` for what happens from now."),
]


class Event(Struct, kw_only=True):
    """One change. Cursors count 1, 2, 3 in each participant's feed and in the operator's, with no gaps."""

    cursor: str
    type: str
    at: Instant
    actor: str
    participant_id: str | None
    subject_id: str
    data: dict[str, Any]


class EventQuery(Struct, kw_only=True):
    after: Position | None = None
    limit: Limit = 100
    wait: Wait = 0
    subject_id: Reference | None = None
