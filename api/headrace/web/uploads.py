"""A submission's bytes, in any of its formats, to one request."""

import re
from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from headrace import files
from headrace.decisions.proposals import offer_hours
from headrace.rules.amounts import PositiveMegawatts
from headrace.rules.faults import Fault, Refused, TooLarge, Unreadable
from headrace.rules.registry import Id
from headrace.service.market import book
from headrace.service.submissions.records import ParsedSubmission
from headrace.web.exchange import RequestContext
from headrace.web.pipeline import decoded, unsupported
from headrace.wire.decoding import decode
from headrace.wire.fields import Instant, Reference, Text
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import MAX_OFFER_HOURS, Reason, ReasonCode, SubmissionRequest

_FOR_FILES = ("reason", "reason_text", "outage_id", "resource_id", "until", "mw")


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


async def read_sent(exchange: RequestContext, query: SubmitQuery) -> ParsedSubmission:
    """Faulty data is handed on, to be stored as a rejected submission. Unreadable or oversized bytes are not."""
    content_type = re.sub(r"[^ -~]", "", exchange.header(b"content-type"))[:200]
    sent = ParsedSubmission(
        content_type=content_type, raw=exchange.raw, request=SubmissionRequest(), show_changes=query.changes
    )
    try:
        if exchange.is_json:
            sent.request = await decoded(exchange, lambda: decode(exchange.raw, SubmissionRequest))
            sent.faults = [
                Fault("only_for_files", f"With JSON, {name} goes in the body.", f"/query/{name}")
                for name in _FOR_FILES
                if getattr(query, name) is not None
            ]
        elif exchange.media_type in files.MEDIA_TYPES:
            await _read_file(exchange, query, sent)
        else:
            raise unsupported(exchange, f"application/json, text/csv, application/xml or {files.XLSX}")
    except (Unreadable, TooLarge):
        raise
    except Refused as refused:
        sent.faults = refused.faults
    if (hours := offer_hours(sent.request)) > MAX_OFFER_HOURS:
        detail = f"A submission holds at most {MAX_OFFER_HOURS:,} offer-hours, and this has {hours:,}. Split it."
        raise TooLarge(Fault("too_large", detail))
    return sent


async def _read_file(exchange: RequestContext, query: SubmitQuery, sent: ParsedSubmission) -> None:
    async with exchange.market.reading(exchange.stamped) as work:
        forebays = await book.forebays(work)
    upload = await decoded(
        exchange, lambda: files.read_submission(sent.raw, sent.content_type, query, forebays), costly=True
    )
    request = sent.request = upload.request
    sent.warnings, sent.locate = upload.warnings, lambda fault: _in_query(fault) or upload.locate(fault)
    if upload.participant_id not in (None, work.scope):
        detail = f"The file is {upload.participant_id}'s, and your token is {work.scope}'s."
        sent.faults.append(Fault("wrong_participant", detail))
    if query.reason or query.reason_text:
        request.reason = Reason(query.reason or "other", query.reason_text)
    if query.outage_id and query.resource_id and query.until:
        request.replacement = ReplacementRequest(
            outage_id=query.outage_id, resource_id=query.resource_id, until=query.until, mw=query.mw
        )
    elif query.outage_id or query.resource_id or query.until or query.mw:
        sent.faults += [
            Fault("incomplete_replacement", f"A replacement also needs {name}.", f"/query/{name}")
            for name in ("outage_id", "resource_id", "until")
            if getattr(query, name) is None
        ]


def _in_query(fault: Fault) -> Fault | None:
    """A file's flag and reason came as parameters, so that is where their faults are."""
    if fault.pointer.startswith(("/replacement", "/query")):
        return replace(fault, pointer=fault.pointer.replace("/replacement", "/query"))
    return replace(fault, pointer="/query/reason_text") if fault.pointer == "/reason/text" else None
