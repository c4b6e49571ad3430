"""A submission's bytes, in any of its formats, to one request."""

import re
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from headrace import files
from headrace.decisions.evaluation import ParsedSubmission
from headrace.decisions.proposals import offer_hours
from headrace.files.bid_names import names_participant
from headrace.rules.amounts import PositiveMegawatts
from headrace.rules.clock import market_time
from headrace.rules.faults import Fault, Refused, TooLarge, Unreadable
from headrace.rules.registry import Id
from headrace.service.market import days
from headrace.web.bodies import decode_json, read_body, unsupported
from headrace.web.request import MarketRequest
from headrace.wire.fields import Instant, Reference, Text
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import MAX_OFFER_HOURS, DeskReference, Reason, ReasonCode, SubmissionRequest

_FOR_FILES = ("reason", "reason_text", "outage_id", "resource_id", "until", "mw", "reference")


class SubmitQuery(files.ReadOptions, frozen=True, kw_only=True):
    dry_run: Annotated[bool, Meta(description="Judge it, and store nothing.")] = False
    changes: Annotated[bool, Meta(description="Add each changed offer, beside the one in force.")] = False
    reason: Annotated[ReasonCode, Meta(description="A file's reason.")] | None = None
    reason_text: Text | None = None
    outage_id: (
        Annotated[Reference, Meta(description="Flags a file as a replacement, with resource_id and until.")] | None
    ) = None
    resource_id: Id | None = None
    until: Instant | None = None
    mw: PositiveMegawatts | None = None
    reference: DeskReference | None = None


async def parse_submission(request: MarketRequest, query: SubmitQuery) -> ParsedSubmission:
    """Faulty data is handed on, to be stored as a rejected submission. Unreadable or oversized bytes are not."""
    content_type = stored_content_type(request)
    parsed = ParsedSubmission(
        content_type=content_type, raw=request.raw_body, request=SubmissionRequest(), show_changes=query.changes
    )
    try:
        if request.is_json:
            parsed.request = await decode_json(request, SubmissionRequest)
            parsed.faults = [
                Fault("only_for_files", f"With JSON, {name} goes in the body.", f"/query/{name}")
                for name in _FOR_FILES
                if getattr(query, name) is not None
            ]
        elif request.media_type in files.MEDIA_TYPES:
            await _read_file(request, query, parsed)
        else:
            raise unsupported(request, f"application/json, text/csv, application/xml or {files.XLSX}")
    except (Unreadable, TooLarge):
        raise
    except Refused as refused:
        parsed.faults = refused.faults
    if not request.is_json:
        parsed.request.reference = query.reference
    if (hours := offer_hours(parsed.request)) > MAX_OFFER_HOURS:
        detail = f"A submission holds at most {MAX_OFFER_HOURS:,} offer-hours, and this has {hours:,}. Split it."
        raise TooLarge(Fault("too_large", detail))
    return parsed


def stored_content_type(request: MarketRequest) -> str:
    return re.sub(r"[^ -~]", "", request.body_type)[:200]


def sender_faults(upload: files.Upload, request: MarketRequest) -> list[Fault]:
    own_id = request.stamped.caller.participant_id or ""
    if upload.participant_id is None or names_participant(upload.participant_id, own_id):
        return []
    return [Fault("wrong_participant", f"The file is {upload.participant_id}'s, and your token is {own_id}'s.")]


async def _read_file(request: MarketRequest, query: SubmitQuery, parsed: ParsedSubmission) -> None:
    async with request.reading() as work:
        forebays = await days.forebays(work)
    today = market_time(work.now).date()
    upload = await read_body(
        request, lambda: files.read_submission(parsed.raw, parsed.content_type, query, forebays, today), costly=True
    )
    if query.dry_run and upload.reading:
        parsed.reading = upload.reading
    parsed.request = upload.request
    parsed.warnings = upload.warnings
    parsed.locate = lambda fault: _in_query(fault) or upload.locate(fault)
    parsed.faults += sender_faults(upload, request)
    if query.reason or query.reason_text:
        parsed.request.reason = Reason(query.reason or "other", query.reason_text)
    if query.outage_id and query.resource_id and query.until:
        parsed.request.replacement = ReplacementRequest(
            outage_id=query.outage_id, resource_id=query.resource_id, until=query.until, mw=query.mw
        )
    elif query.outage_id or query.resource_id or query.until or query.mw:
        parsed.faults += [
            Fault("incomplete_replacement", f"A replacement also needs {name}.", f"/query/{name}")
            for name in ("outage_id", "resource_id", "until")
            if getattr(query, name) is None
        ]


def _in_query(fault: Fault) -> Fault | None:
    """A file's flag and reason came as parameters, so that is where their faults are."""
    if fault.pointer.startswith(("/replacement", "/query")):
        return replace(fault, pointer=fault.pointer.replace("/replacement", "/query"))
    return replace(fault, pointer="/query/reason_text") if fault.pointer == "/reason/text" else None
