"""The status of an hour, and of a submission as a whole."""

from collections.abc import Iterable
from enum import StrEnum


class HourStatus(StrEnum):
    ACCEPTED = "accepted"
    UNCHANGED = "unchanged"
    PENDING_APPROVAL = "pending_approval"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"
    EXPIRED = "expired"
    SUPERSEDED = "superseded"


class SubmissionStatus(StrEnum):
    ACCEPTED = "accepted"
    PARTIALLY_ACCEPTED = "partially_accepted"
    PENDING_APPROVAL = "pending_approval"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"
    EXPIRED = "expired"
    SUPERSEDED = "superseded"


def submission_status(hours: Iterable[HourStatus]) -> SubmissionStatus:
    changed = set(hours) - {HourStatus.UNCHANGED}
    if HourStatus.PENDING_APPROVAL in changed:
        return SubmissionStatus.PENDING_APPROVAL
    if changed <= {HourStatus.ACCEPTED}:
        return SubmissionStatus.ACCEPTED
    if HourStatus.ACCEPTED in changed:
        return SubmissionStatus.PARTIALLY_ACCEPTED
    if len(changed) == 1:
        return SubmissionStatus(changed.pop().value)
    return SubmissionStatus.REJECTED
