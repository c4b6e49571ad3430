"""Uploads and cancellations: a bid in, and a BidProcessingStatus out."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec
from litestar import Response

from headrace.decisions.evaluation import ParsedSubmission
from headrace.files.bids import read_soap_bid
from headrace.files.xml_tree import Element, short_number
from headrace.rules.clock import HOURS_ENDING
from headrace.rules.faults import Fault, Refused, TooLarge
from headrace.rules.statuses import HourStatus, SubmissionStatus
from headrace.service.market import days
from headrace.service.replacements import implied_flags
from headrace.service.submissions.transactions import new_transaction_id
from headrace.web.bodies import decoded
from headrace.web.request import MarketRequest
from headrace.web.soap import messages
from headrace.web.soap.faults import FULLY_REJECTED, NOT_STORED, PARTIALLY_REJECTED, problem_from
from headrace.web.soap.messages import FAULT_STATUS, Message
from headrace.web.uploads import sender_faults, stored_content_type
from headrace.wire.submissions import DailyResult, ForebayResult, HourResult, Submission, SubmissionRequest

_WITHIN_AN_HOURLY = re.compile(r"Line [0-9]+, \w+/Hourly(?:\[(?P<ordinal>[0-9]+)\])?/")
_submission_from = msgspec.json.Decoder(Submission).decode


async def upload(request: MarketRequest, bid: Element) -> Response[Any]:
    parsed = await _parse(request, bid)
    parsed.request.reference = new_transaction_id()
    if bid.name.endswith("Submit") and (unit := implied_flags.unit_revised_for_an_outage(parsed.request)):
        async with request.reading() as work:
            parsed.request.replacement = await implied_flags.flag_for(work, unit)
    submission = await _submit(request, parsed)

    said = list(_messages(submission, bid))
    status = messages.processing_status(submission.received_at, submission.reference or NOT_STORED, said)
    errors = [message for message in said if message.severity == "ERROR"]
    if not errors:
        return messages.answer(status)
    request.context.error_code = errors[0].code
    name = FULLY_REJECTED if submission.status is SubmissionStatus.REJECTED else PARTIALLY_REJECTED
    sentence = f"{name}: {errors[0].code}: {errors[0].description}"
    return messages.answer(messages.fault("Client", sentence, status), FAULT_STATUS)


async def _parse(request: MarketRequest, bid: Element) -> ParsedSubmission:
    """A faulty bid is handed on, to be stored as a rejected submission."""
    forebays = None
    if bid.name == "ForebayBidSubmit":
        async with request.reading() as work:
            forebays = await days.forebays(work)
    parsed = ParsedSubmission(
        content_type=stored_content_type(request), raw=request.raw_body, request=SubmissionRequest()
    )
    try:
        read = await decoded(request, lambda: read_soap_bid(bid, forebays))
    except TooLarge:
        raise
    except Refused as refused:
        parsed.faults = refused.faults
        return parsed
    parsed.request = read.request
    parsed.warnings = read.warnings
    parsed.locate = read.locate
    parsed.faults = sender_faults(read, request)
    return parsed


async def _submit(request: MarketRequest, parsed: ParsedSubmission) -> Submission:
    intake = request.services.intake
    answer = await intake.submit(request.stamped, parsed)
    if answer.status < 400:
        return _submission_from(answer.body)
    problem = problem_from(answer.body)
    if problem.submission_id is None:
        raise Refused(*problem.errors)
    return _submission_from(await intake.status(request.stamped, problem.submission_id))


def _hour_at_fault(error: Fault, bid: Element) -> int | None:
    """The hour of the Hourly element that the fault's sentence opens with."""
    named = _WITHIN_AN_HOURLY.match(error.detail)
    if named is None:
        return None
    hourly = bid.named["Hourly"][int(named["ordinal"] or 1) - 1]
    hour = short_number(hourly.findtext("{*}Hour", "").strip())
    return int(hour) if hour and hour in HOURS_ENDING else None


def _messages(submission: Submission, bid: Element) -> Iterator[Message]:
    results: list[HourResult | DailyResult | ForebayResult] = [*submission.hours, *submission.daily]
    results += submission.forebays
    # Where there are results, the errors only repeat those that were rejected.
    errors: list[Fault] = [] if results else submission.errors
    for error in errors:
        yield Message("ERROR", error.code, error.detail, _hour_at_fault(error, bid))
    for result in results:
        hour_ending = result.hour_ending if isinstance(result, HourResult) else None
        code = result.code or result.status.value
        if result.status is HourStatus.REJECTED:
            yield Message("ERROR", code, result.detail, hour_ending)
        elif result.status in (HourStatus.ACCEPTED, HourStatus.UNCHANGED):
            yield Message("INFO", code, result.detail, hour_ending)
        else:
            yield Message("WARN", code, result.detail, hour_ending)
    for offer in submission.standing:
        for hour_ending in offer.hours_ending:
            yield Message("INFO", HourStatus.ACCEPTED.value, f"It stands from {offer.applies_from}.", hour_ending)
    for day in (*submission.standing_daily, *submission.standing_forebays):
        yield Message("INFO", HourStatus.ACCEPTED.value, f"It stands from {day.applies_from}.")
    for warning in submission.warnings:
        yield Message("WARN", warning.code, warning.detail)
