"""What goes back over HTTP."""

import logging
from collections.abc import AsyncGenerator, Mapping

from msgspec import Struct

from headrace.rules.faults import Fault, Refused
from headrace.service.problems import problem, refusal
from headrace.store.database import CommitUnknown, Unavailable
from headrace.store.idempotency import StoredResponse
from headrace.wire.encoding import encode

log = logging.getLogger(__name__)

JSON = "application/json"
CSV = "text/csv; charset=utf-8"
PROBLEM_JSON = "application/problem+json"


class HttpError(Exception):
    """A refusal that has to do with HTTP, not with the market."""

    def __init__(self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status, self.fault, self.headers = status, Fault(code, detail), dict(headers or {})


class Reply(Struct):
    status: int
    body: bytes | AsyncGenerator[bytes, None]
    content_type: str | None = JSON
    headers: dict[str, str] = {}
    # A refusal's first code, for the log.
    code: str | None = None


def created(resource: object, location: str, *, new: bool = True) -> StoredResponse:
    return StoredResponse(201 if new else 200, encode(resource), location)


def download(body: bytes, content_type: str, filename: str) -> Reply:
    """The name is built from ids and dates alone, so it is safe in a header."""
    return Reply(200, body, content_type, {"content-disposition": f'attachment; filename="{filename}"'})


def reply_to(result: object) -> Reply:
    """A handler may return a reply, an answer, or a struct to send as 200."""
    if isinstance(result, Reply):
        return result
    if not isinstance(result, StoredResponse):
        return Reply(200, encode(result))
    headers = {"location": result.location} if result.location else {}
    return Reply(result.status, result.body, PROBLEM_JSON if result.status >= 400 else JSON, headers)


def reply_to_error(error: Exception) -> Reply:
    if isinstance(error, Refused):
        reply = reply_to(refusal(error))
        reply.code = error.faults[0].code
        return reply
    if isinstance(error, CommitUnknown):
        detail = "The database was lost during the commit. Send the request again with the same Idempotency-Key."
        error = HttpError(503, "commit_unknown", detail, {"retry-after": "1"})
    elif isinstance(error, Unavailable):
        detail = "The database did not answer in time, and nothing was stored. Send the request again."
        error = HttpError(503, "database_unavailable", detail, {"retry-after": "1"})
    elif not isinstance(error, HttpError):
        log.error("A request failed", exc_info=error)
        error = HttpError(500, "internal_error", "The server failed. Its log has the cause, under this X-Request-Id.")
    return Reply(error.status, problem(error.status, [error.fault]).body, PROBLEM_JSON, error.headers, error.fault.code)
