"""From an evaluated submission to what is stored and what is answered."""

from msgspec.structs import replace

from headrace.decisions.evaluation import Evaluation, ParsedSubmission, Receipt
from headrace.decisions.proposals import resource_ids
from headrace.decisions.snapshot import BookSnapshot
from headrace.decisions.statuses import summary
from headrace.service.context import MarketContext, StampedRequest
from headrace.store.intake import SubmissionWrite
from headrace.store.queries import new_id
from headrace.wire.encoding import encode


def receipt(market: MarketContext, stamped: StampedRequest, parsed: ParsedSubmission) -> Receipt:
    submission_id = None if stamped.dry_run else new_id()
    call_id = new_id() if parsed.request.replacement else ""
    return Receipt(submission_id, stamped.caller, stamped.now, market.rulebook, market.rulebook_id, call_id)


def record(
    market: MarketContext,
    stamped: StampedRequest,
    parsed: ParsedSubmission,
    snapshot: BookSnapshot,
    evaluation: Evaluation,
) -> SubmissionWrite:
    submission = evaluation.submission
    verdict = encode(submission)
    request = parsed.request
    dates = {offer.date for offer in request.offers} | {day.date for day in request.daily}
    units = resource_ids(request)
    if request.forebays:
        dates.update(day.date for day in request.forebays)
        units = sorted({*units, *(unit for day in submission.forebays for unit in day.resource_ids)})
    return SubmissionWrite(
        submission=submission,
        verdict=verdict,
        content_type=parsed.content_type,
        original=parsed.raw,
        resource_ids=units,
        dates=[date.isoformat() for date in dates],
        event=encode(summary(submission)),
        revisions=snapshot.revisions,
        versions=evaluation.judgement.versions if evaluation.stands else [],
        unchanged=evaluation.judgement.unchanged if evaluation.stands else (),
        deadline=stamped.deadline,
        key=stamped.key,
        answer=market.render.submission(submission, _as_answered(parsed, evaluation, verdict)),
    )


def _as_answered(parsed: ParsedSubmission, evaluation: Evaluation, verdict: bytes) -> bytes:
    """Changes are shown on request, and are no part of the verdict that is stored."""
    if not parsed.show_changes:
        return verdict
    shown = replace(
        evaluation.submission,
        changes=evaluation.changes,
        daily_changes=evaluation.daily_changes,
        forebay_changes=evaluation.forebay_changes,
    )
    return encode(shown)
