"""From a submission and its outcome to what is stored and what is answered. No I/O."""

from collections.abc import Callable

from msgspec import Struct
from msgspec.structs import replace

from headrace.decisions import statuses
from headrace.decisions.proposals import resource_ids
from headrace.decisions.verdict import Judgement
from headrace.rules.clock import first_open_hour
from headrace.rules.faults import Fault
from headrace.rules.statuses import SubmissionStatus
from headrace.service.context import MarketContext, StampedRequest
from headrace.service.problems import problem
from headrace.store.idempotency import StoredResponse
from headrace.store.intake import BookSnapshot, SubmissionWrite
from headrace.store.queries import new_id
from headrace.wire.decoding import MOST_FAULTS
from headrace.wire.encoding import encode
from headrace.wire.submissions import Change, StandingResult, Submission, SubmissionRequest, Weekday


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

    def located(self, faults: list[Fault]) -> list[Fault]:
        faults = faults[:MOST_FAULTS]
        return [self.locate(fault) for fault in faults] if self.locate else faults


def status_resource(
    market: MarketContext, stamped: StampedRequest, parsed: ParsedSubmission, faults: list[Fault], judgement: Judgement
) -> Submission:
    """With `faults` the submission is refused whole, and the outcome counts for nothing."""
    submission = Submission(
        id=None if stamped.dry_run else new_id(),
        status=SubmissionStatus.REJECTED,
        participant_id=stamped.caller.participant_id or "",
        submitted_by=stamped.caller.subject,
        received_at=stamped.now,
        updated_at=stamped.now,
        reason=parsed.request.reason,
        rulebook_id=market.rulebook_id,
        warnings=list(parsed.warnings),
    )
    if faults:
        submission.errors = parsed.located(faults)
        return submission
    submission.hours, submission.daily = judgement.hours, judgement.daily
    submission.warnings += parsed.located(judgement.warnings)
    submission.standing = [
        StandingResult(
            resource_id=each.resource_id,
            product=each.product,
            weekdays=each.weekdays or list(Weekday),
            hours_ending=each.hours_ending,
            expires_on=each.expires_on,
            applies_from=first_open_hour(stamped.now, market.rulebook),
        )
        for each in parsed.request.standing
    ]
    statuses.sum_up(submission)
    if submission.status is SubmissionStatus.REJECTED:
        submission.errors = parsed.located(judgement.rejections)
    return submission


def record(
    stamped: StampedRequest,
    parsed: ParsedSubmission,
    submission: Submission,
    snapshot: BookSnapshot,
    judgement: Judgement,
    changes: list[Change],
) -> SubmissionWrite:
    verdict, refused = encode(submission), submission.status is SubmissionStatus.REJECTED
    if refused:
        answer = problem(422, submission.errors, submission.id)
    else:
        body = encode(replace(submission, changes=changes)) if parsed.show_changes else verdict
        answer = (
            StoredResponse(200, body)
            if stamped.dry_run
            else StoredResponse(201, body, f"/v1/submissions/{submission.id}")
        )
    request = parsed.request
    dates = {offer.date for offer in request.offers} | {day.date for day in request.daily}
    return SubmissionWrite(
        submission=submission,
        verdict=verdict,
        content_type=parsed.content_type,
        original=parsed.raw,
        resource_ids=resource_ids(request),
        dates=[date.isoformat() for date in dates],
        event=encode(statuses.summary(submission)),
        revisions=snapshot.revisions,
        versions=[] if refused else judgement.versions,
        deadline=stamped.deadline,
        key=stamped.key,
        answer=answer,
    )
