"""The one mapping from an error to an RFC 9457 problem document."""

import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import NamedTuple

from litestar.exceptions import ClientException, MethodNotAllowedException, NotFoundException

from headrace.rules.faults import Fault, NotFound, Refused, TooLarge, Unreadable, WrongState
from headrace.store.database import CommitUnknown, OutOfTime, Unavailable
from headrace.store.idempotency import StoredResponse
from headrace.wire.decoding import MOST_FAULTS
from headrace.wire.encoding import encode
from headrace.wire.fields import Problem

log = logging.getLogger(__name__)

# The type and title are part of the contract, so they do not follow Python's names for the statuses.
KINDS = {
    400: ("unreadable", "The request cannot be read"),
    401: ("unauthenticated", "A valid bearer token is needed"),
    403: ("forbidden", "This role may not do that"),
    404: ("not-found", "Not found"),
    405: ("method-not-allowed", "This path does not take that method"),
    408: ("timeout", "The request took too long to arrive"),
    409: ("wrong-state", "The request does not fit how things stand"),
    413: ("too-large", "The request is too large"),
    415: ("unsupported-media-type", "This content type is not accepted"),
    422: ("refused", "The request was refused"),
    429: ("rate-limited", "Too many requests"),
    500: ("internal-error", "The server failed"),
    503: ("unavailable", "The service is unavailable for now"),
}
_STATUSES = {Unreadable: 400, NotFound: 404, WrongState: 409, TooLarge: 413}


class HttpError(Exception):
    """A refusal that has to do with HTTP, not with the market."""

    def __init__(self, status: int, code: str, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status = status
        self.fault = Fault(code, detail)
        self.headers = dict(headers or {})


class ErrorAnswer(NamedTuple):
    answer: StoredResponse
    code: str
    headers: dict[str, str]


def problem(status: int, faults: list[Fault], submission_id: str | None = None) -> StoredResponse:
    name, title = KINDS.get(status) or (str(status), HTTPStatus(status).phrase)
    detail = faults[0].detail
    if len(faults) >= MOST_FAULTS:
        detail += f" (Only the first {MOST_FAULTS:,} faults are listed.)"
    elif len(faults) > 1:
        detail += f" ({len(faults) - 1:,} more in errors.)"
    document = Problem(f"urn:headrace:problem:{name}", title, status, detail, faults[:MOST_FAULTS], submission_id)
    return StoredResponse(status, encode(document))


def refusal(error: Refused) -> StoredResponse:
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)
    return problem(status, error.faults)


def problem_for(error: Exception) -> ErrorAnswer:
    if isinstance(error, Refused):
        return ErrorAnswer(refusal(error), error.faults[0].code, {})
    failure = _as_http_error(error)
    return ErrorAnswer(problem(failure.status, [failure.fault]), failure.fault.code, failure.headers)


def allow_header(methods: Iterable[str]) -> str:
    """Whatever takes GET takes HEAD too."""
    allowed = set(methods)
    return ", ".join(sorted(allowed | {"HEAD"} if "GET" in allowed else allowed))


def _as_http_error(error: Exception) -> HttpError:
    match error:
        case HttpError():
            return error
        case CommitUnknown():
            detail = "The database was lost during the commit. Send the request again with the same Idempotency-Key."
            return HttpError(503, "commit_unknown", detail, {"retry-after": "1"})
        case OutOfTime():
            detail = "The server was too busy to get to this request in time, and nothing was stored. Send it again."
            return HttpError(503, "out_of_time", detail, {"retry-after": "1"})
        case Unavailable():
            detail = "The database did not answer in time, and nothing was stored. Send the request again."
            return HttpError(503, "database_unavailable", detail, {"retry-after": "1"})
        case NotFoundException():
            return HttpError(404, "not_found", "There is no such route. /docs lists them all.")
        case MethodNotAllowedException():
            allowed = allow_header((error.headers or {})["allow"].split(", "))
            return HttpError(405, "method_not_allowed", f"This path takes {allowed}.", {"allow": allowed})
        case ClientException():
            return HttpError(error.status_code, "invalid_request", error.detail)
    log.error("A request failed", exc_info=error)
    return HttpError(500, "internal_error", "The server failed. Its log has the cause, under this X-Request-Id.")
