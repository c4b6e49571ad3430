"""From a submission and its outcome to what is stored and what is answered. No I/O."""

from collections.abc import Callable

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.clock import first_open_hour
from headrace.rules.faults import Fault
from headrace.rules.statuses import SubmissionStatus
from headrace.service import statuses
from headrace.service.problems import problem
from headrace.service.proposals import resource_ids
from headrace.service.verdict import Outcome
from headrace.service.work import Act, Market
from headrace.store.idempotency import Answer
from headrace.store.intake import Found, Record
from headrace.store.queries import new_id
from headrace.wire.decoding import MOST_FAULTS
from headrace.wire.encoding import encode
from headrace.wire.submissions import Change, StandingResult, Submission, SubmissionRequest, Weekday


class Sent(Struct, kw_only=True):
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


def status_resource(market: Market, act: Act, sent: Sent, faults: list[Fault], outcome: Outcome) -> Submission:
    """With `faults` the submission is refused whole, and the outcome counts for nothing."""
    submission = Submission(
        id=None if act.dry_run else new_id(),
        status=SubmissionStatus.REJECTED,
        participant_id=act.caller.participant_id or "",
        submitted_by=act.caller.subject,
        received_at=act.now,
        updated_at=act.now,
        reason=sent.request.reason,
        rulebook_id=market.rulebook_id,
        warnings=list(sent.warnings),
    )
    if faults:
        submission.errors = sent.located(faults)
        return submission
    submission.hours, submission.daily = outcome.hours, outcome.daily
    submission.warnings += sent.located(outcome.warnings)
    submission.standing = [
        StandingResult(
            resource_id=each.resource_id,
            product=each.product,
            weekdays=each.weekdays or list(Weekday),
            hours_ending=each.hours_ending,
            expires_on=each.expires_on,
            applies_from=first_open_hour(act.now, market.rulebook),
        )
        for each in sent.request.standing
    ]
    statuses.sum_up(submission)
    if submission.status is SubmissionStatus.REJECTED:
        submission.errors = sent.located(outcome.rejections)
    return submission


def record(
    act: Act, sent: Sent, submission: Submission, found: Found, outcome: Outcome, changes: list[Change]
) -> Record:
    verdict, refused = encode(submission), submission.status is SubmissionStatus.REJECTED
    if refused:
        answer = problem(422, submission.errors, submission.id)
    else:
        body = encode(replace(submission, changes=changes)) if sent.show_changes else verdict
        answer = Answer(200, body) if act.dry_run else Answer(201, body, f"/v1/submissions/{submission.id}")
    request = sent.request
    dates = {offer.date for offer in request.offers} | {day.date for day in request.daily}
    return Record(
        submission=submission,
        verdict=verdict,
        content_type=sent.content_type,
        original=sent.raw,
        resource_ids=resource_ids(request),
        dates=[date.isoformat() for date in dates],
        event=encode(statuses.summary(submission)),
        revisions=found.revisions,
        versions=[] if refused else outcome.versions,
        deadline=act.deadline,
        key=act.key,
        answer=answer,
    )
