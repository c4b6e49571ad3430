"""A submission's status resource, as its verdict and later decisions make it."""

from collections.abc import Mapping

import msgspec

from headrace.decisions.cancellations import as_cancellation, waits_to_cancel
from headrace.decisions.proposals import day_slot
from headrace.rules.clock import Hour, show_time
from headrace.rules.hours import Slot
from headrace.rules.statuses import HourStatus, submission_status
from headrace.wire.submissions import (
    DailyResult,
    DecisionRecord,
    HourResult,
    StandingResult,
    Submission,
)

_submission_from = msgspec.json.Decoder(Submission).decode


def sum_up(submission: Submission) -> None:
    """Sets the status and the effective hour from the hours."""
    results: list[HourResult | DailyResult] = [*submission.hours, *submission.daily]
    standing = [HourStatus.ACCEPTED] if submission.standing else []
    submission.status = submission_status([*(result.status for result in results), *standing])
    accepted = [(hour.date, hour.hour_ending) for hour in submission.hours if hour.status is HourStatus.ACCEPTED]
    submission.effective_hour = Hour.of(*min(accepted)) if accepted else None


def summary(submission: Submission) -> dict[str, object]:
    """What an event says of a submission."""
    named: list[HourResult | DailyResult | StandingResult] = [
        *submission.hours,
        *submission.daily,
        *submission.standing,
    ]
    return {
        "status": submission.status,
        "effective_hour": submission.effective_hour,
        "replacement_id": submission.replacement_id,
        "resource_ids": sorted({each.resource_id for each in named}),
    }


def _end(result: HourResult | DailyResult, how: DecisionRecord | None) -> None:
    if how is None:
        return
    when, note = show_time(how.at), f" {how.note}" if how.note else ""
    cancels = waits_to_cancel(result.detail)
    result.status = how.status
    result.code, result.detail = {
        HourStatus.ACCEPTED: (None, f"Approved by the operator at {when}.{note}"),
        HourStatus.REJECTED: ("denied", f"Denied by the operator at {when}.{note}"),
        HourStatus.WITHDRAWN: (None, f"Withdrawn at {when}.{note}"),
        HourStatus.EXPIRED: (None, f"The gate closed at {when}, before the operator had decided."),
        HourStatus.SUPERSEDED: (None, f"Superseded at {when}.{note}"),
    }[how.status]
    if cancels:
        result.detail = as_cancellation(result.status, result.detail)


def current(verdict: bytes, endings: Mapping[Slot, DecisionRecord]) -> Submission:
    """The verdict given on arrival, with what has since become of its pending hours."""
    submission = _submission_from(verdict)
    if not endings:
        return submission
    for hour in submission.hours:
        _end(
            hour,
            endings.get(Slot(hour.resource_id, hour.product, Hour.of(hour.date, hour.hour_ending).starts_at)),
        )
    for day in submission.daily:
        _end(day, endings.get(day_slot(day.resource_id, day.date)))
    distinct = {(how.at, how.status, how.by, how.note or ""): how for how in endings.values()}
    submission.decisions = [distinct[key] for key in sorted(distinct)]
    submission.updated_at = max(submission.received_at, submission.decisions[-1].at)
    sum_up(submission)
    return submission
