"""Ending tokens before they expire."""

from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.registry import Id
from headrace.wire.fields import Instant, Text

Name = Annotated[str, Meta(min_length=1, max_length=255)]


class RevocationRequest(Struct, kw_only=True, omit_defaults=True):
    """One of: a `token`, which is not stored; a `token_id`, its jti; or a `subject`, for all its tokens so far.

    `participant_id` narrows a subject to that participant's tokens.
    """

    token: Annotated[str, Meta(min_length=1, max_length=32_768)] | None = None
    token_id: Name | None = None
    subject: Name | None = None
    participant_id: Id | None = None
    note: Text | None = None


class Revocation(Struct, kw_only=True):
    """`revoked_at` is real time, in a sandbox too. `fingerprint` is the SHA-256 of a token without its signature."""

    id: str
    fingerprint: str | None
    token_id: str | None
    subject: str | None
    participant_id: str | None
    note: str | None
    revoked_by: str
    revoked_at: Instant
