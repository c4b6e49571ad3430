"""A submission's status resource, as its verdict and later decisions make it."""

from collections.abc import Mapping

import msgspec

from headrace.decisions.cancellations import as_cancellation, waits_to_cancel
from headrace.decisions.proposals import day_slot, forebay_slot
from headrace.rules.clock import Hour, show_time
from headrace.rules.forebays import Forebay
from headrace.rules.hours import Slot
from headrace.rules.statuses import HourStatus, submission_status
from headrace.wire.submissions import (
    DailyResult,
    DecisionRecord,
    ForebayResult,
    HourResult,
    StandingResult,
    Submission,
)

_submission_from = msgspec.json.Decoder(Submission).decode


def sum_up(submission: Submission) -> None:
    """Sets the status and the effective hour from the hours."""
    results: list[HourResult | DailyResult | ForebayResult] = [
        *submission.hours,
        *submission.daily,
        *submission.forebays,
    ]
    has_standing = submission.standing or submission.standing_daily or submission.standing_forebays
    standing = [HourStatus.ACCEPTED] if has_standing else []
    submission.status = submission_status([*(result.status for result in results), *standing])
    accepted = [(hour.date, hour.hour_ending) for hour in submission.hours if hour.status is HourStatus.ACCEPTED]
    # A flagged hour can be the effective one though it is unchanged, and nothing that is decided later undoes that.
    if earlier := submission.effective_hour:
        accepted.append((earlier.date, earlier.hour_ending))
    submission.effective_hour = Hour.of(*min(accepted)) if accepted else None


def summary(submission: Submission) -> dict[str, object]:
    """What an event says of a submission."""
    named: list[HourResult | DailyResult | StandingResult] = [
        *submission.hours,
        *submission.daily,
        *submission.standing,
    ]
    units = {each.resource_id for each in named}
    units.update(each.resource_id for each in submission.standing_daily if each.resource_id)
    for forebay in submission.forebays:
        units.update(forebay.resource_ids)
    return {
        "status": submission.status,
        "effective_hour": submission.effective_hour,
        "replacement_id": submission.replacement_id,
        "resource_ids": sorted(units),
    }


def _end(result: HourResult | DailyResult | ForebayResult, how: DecisionRecord | None) -> None:
    if how is None:
        return
    when = show_time(how.at)
    note = f" {how.note}" if how.note else ""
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
    for result in submission.forebays:
        _end(result, endings.get(forebay_slot(Forebay(result.facility_id, result.water_source), result.date)))
    distinct = {(how.at, how.status, how.by, how.note or ""): how for how in endings.values()}
    submission.decisions = [distinct[key] for key in sorted(distinct)]
    submission.updated_at = max(submission.received_at, submission.decisions[-1].at)
    sum_up(submission)
    return submission
