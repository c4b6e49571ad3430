"""From a parsed submission and a snapshot of the book to its status: the one path that every submission takes."""

from collections.abc import Callable
from datetime import datetime

from msgspec import UNSET, Struct, UnsetType

from headrace.decisions import days, forebays, statuses, verdict
from headrace.decisions.cancellations import cancellation_warnings
from headrace.decisions.cover.check import CoverCheck, CoverEffects
from headrace.decisions.proposals import Proposals, propose
from headrace.decisions.snapshot import BookSnapshot
from headrace.decisions.verdict import Judgement
from headrace.rules.clock import first_open_hour
from headrace.rules.faults import Fault
from headrace.rules.hours import Arrival
from headrace.rules.rulebook import Rulebook
from headrace.rules.statuses import SubmissionStatus
from headrace.wire.decoding import MOST_FAULTS
from headrace.wire.files import FileReading
from headrace.wire.market import Identity
from headrace.wire.submissions import (
    Change,
    DailyChange,
    ForebayChange,
    Reason,
    StandingDayResult,
    StandingResult,
    Submission,
    SubmissionRequest,
    Weekday,
)


class ParsedSubmission(Struct, kw_only=True):
    """A submission's bytes, and what they say. Bytes that fit no schema come with `faults` and an empty request."""

    content_type: str
    raw: bytes
    request: SubmissionRequest
    faults: list[Fault] = []
    warnings: list[Fault] = []
    # Restates a fault at its row and column, for a file.
    locate: Callable[[Fault], Fault] | None = None
    show_changes: bool = False
    # How a file was read, where that is to be shown.
    reading: FileReading | UnsetType = UNSET

    def located(self, faults: list[Fault]) -> list[Fault]:
        faults = faults[:MOST_FAULTS]
        return [self.locate(fault) for fault in faults] if self.locate else faults


class Receipt(Struct, frozen=True):
    """Who sent a submission, when, and under which rules. A dry run gets no `submission_id`."""

    submission_id: str | None
    caller: Identity
    now: datetime
    rulebook: Rulebook
    rulebook_id: str
    # The id that its flag's call gets, if that is a new one.
    call_id: str = ""


class Evaluation(Struct):
    """A submission's status resource, and what storing it will change."""

    submission: Submission
    proposals: Proposals
    judgement: Judgement
    changes: list[Change] = []
    daily_changes: list[DailyChange] = []
    forebay_changes: list[ForebayChange] = []
    cover: CoverEffects | None = None

    @property
    def stands(self) -> bool:
        return self.submission.status is not SubmissionStatus.REJECTED


def evaluate(parsed: ParsedSubmission, snapshot: BookSnapshot, receipt: Receipt) -> Evaluation:
    request = parsed.request
    proposals = _proposals(request, snapshot, receipt)
    cover = CoverCheck.of(request, snapshot.site, receipt.call_id, receipt.rulebook_id) if snapshot.site else None
    faults = parsed.faults or [*proposals.faults, *(cover.faults if cover else ())]
    if faults:
        return _refused(parsed, receipt, faults)

    arrival = Arrival(receipt.now, receipt.rulebook, request.reason is not None, request.replacement is not None)
    rulings = cover.rule_on(proposals.hours) if cover else {}
    following_own = cover.follows_own_offer(proposals.hours) if cover else ()
    judgement = verdict.judge(proposals, snapshot, arrival, rulings, following_own)
    forebays.judge_forebays(judgement, proposals, snapshot, arrival)
    if judgement.faults:
        return _refused(parsed, receipt, judgement.faults)
    if request.keep_standing:
        repeated = set(judgement.unchanged)
        judgement.versions = [version for version in judgement.versions if version.slot not in repeated]
    judgement.warnings += proposals.warnings
    effects = cover.conclude(receipt.submission_id or "", proposals.hours, judgement) if cover else None
    judgement.warnings += cancellation_warnings(request)

    submission = _judged(parsed, receipt, judgement)
    evaluation = Evaluation(submission, proposals, judgement)
    if effects and evaluation.stands:
        evaluation.cover = effects
        submission.replacement_id = effects.call_id if submission.id else None
        submission.purpose = effects.purpose or UNSET
        submission.effective_hour = min(filter(None, (submission.effective_hour, effects.revised_hour)), default=None)
    if parsed.show_changes:
        evaluation.changes = verdict.changes(proposals, snapshot, judgement)
        evaluation.daily_changes = verdict.daily_changes(proposals, snapshot, judgement)
        evaluation.forebay_changes = forebays.forebay_changes(proposals, snapshot, judgement)
    return evaluation


def _proposals(request: SubmissionRequest, snapshot: BookSnapshot, receipt: Receipt) -> Proposals:
    now = receipt.now
    rulebook = receipt.rulebook
    proposals = propose(request, snapshot, now, rulebook)
    if request.daily:
        days.propose_days(proposals, request, snapshot, now, rulebook)
    if request.standing_daily:
        days.propose_standing_days(proposals, request, snapshot, now, rulebook)
    if request.forebays:
        forebays.propose_forebays(proposals, request, snapshot, now, rulebook)
    if request.standing_forebays:
        forebays.propose_standing_forebays(proposals, request, snapshot, now, rulebook)
    return proposals


def _sole_reason(request: SubmissionRequest) -> Reason | None:
    """Where its entries give just one reason, that is shown as the submission's, for programs that look only there."""
    reasons = {offer.reason for offer in request.offers if offer.reason}
    reasons.update(day.reason for day in request.daily if day.reason)
    reasons.update(day.reason for day in request.forebays if day.reason)
    return reasons.pop() if len(reasons) == 1 else None


def _received(parsed: ParsedSubmission, receipt: Receipt) -> Submission:
    return Submission(
        id=receipt.submission_id,
        status=SubmissionStatus.REJECTED,
        participant_id=receipt.caller.participant_id or "",
        submitted_by=receipt.caller.subject,
        received_at=receipt.now,
        updated_at=receipt.now,
        reason=parsed.request.reason or _sole_reason(parsed.request),
        reference=parsed.request.reference,
        rulebook_id=receipt.rulebook_id,
        warnings=list(parsed.warnings),
        file=parsed.reading,
    )


def _refused(parsed: ParsedSubmission, receipt: Receipt, faults: list[Fault]) -> Evaluation:
    submission = _received(parsed, receipt)
    submission.errors = parsed.located(faults)
    return Evaluation(submission, Proposals(), Judgement())


def _judged(parsed: ParsedSubmission, receipt: Receipt, judgement: Judgement) -> Submission:
    submission = _received(parsed, receipt)
    submission.hours = judgement.hours
    submission.daily = judgement.daily
    submission.forebays = judgement.forebays
    submission.warnings += parsed.located(judgement.warnings)
    submission.standing = [
        StandingResult(
            resource_id=each.resource_id,
            product=each.product,
            weekdays=each.weekdays or list(Weekday),
            hours_ending=each.hours_ending,
            expires_on=each.expires_on,
            applies_from=first_open_hour(receipt.now, receipt.rulebook),
        )
        for each in parsed.request.standing
    ]
    submission.standing_daily = [
        StandingDayResult(
            resource_id=each.resource_id,
            weekdays=each.weekdays or list(Weekday),
            expires_on=each.expires_on,
            applies_from=days.first_open_day(receipt.now, receipt.rulebook),
        )
        for each in parsed.request.standing_daily
    ]
    submission.standing_forebays = [
        StandingDayResult(
            facility_id=each.facility_id,
            water_source=each.water_source,
            weekdays=each.weekdays or list(Weekday),
            expires_on=each.expires_on,
            applies_from=days.first_open_day(receipt.now, receipt.rulebook),
        )
        for each in parsed.request.standing_forebays
    ]
    statuses.sum_up(submission)
    if submission.status is SubmissionStatus.REJECTED:
        submission.errors = parsed.located(judgement.rejections)
    return submission
