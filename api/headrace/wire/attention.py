"""What needs a desk now."""

import datetime as dt
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.registry import Id
from headrace.wire.fields import Instant

_KINDS = "`uncovered`, `over_covered`, `pending`, `not_in_force`, `no_offer` or `settlement_incomplete`. More may come."
_SUBJECTS = "What `subject_id` names: an `outage`, a `submission`, a `replacement` or a `resource`. More may come."


class AttentionItem(Struct, kw_only=True):
    """One thing to see to. `date` is the market day of the first hour that it is about, where it is about hours."""

    kind: Annotated[str, Meta(description=_KINDS)]
    subject_type: Annotated[str, Meta(description=_SUBJECTS)]
    subject_id: str
    participant_id: str
    resource_id: str
    date: dt.date | None = None
    due_at: Instant | None
    summary: str


class Attention(Struct):
    """Soonest first. Items with no `due_at` come last."""

    items: list[AttentionItem]


class AttentionQuery(Struct, kw_only=True):
    participant_id: Id | None = None
