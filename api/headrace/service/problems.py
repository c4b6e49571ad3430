"""The one mapping from an error to a problem document."""

from http import HTTPStatus

from headrace.rules.faults import Fault, NotFound, Refused, TooLarge, Unreadable, WrongState
from headrace.store.idempotency import StoredResponse
from headrace.wire.decoding import MOST_FAULTS
from headrace.wire.encoding import encode
from headrace.wire.fields import Problem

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


def problem(status: int, faults: list[Fault], submission_id: str | None = None) -> StoredResponse:
    name, title = KINDS.get(status) or (str(status), HTTPStatus(status).phrase)
    more = f" ({len(faults) - 1:,} more in errors.)" if len(faults) > 1 else ""
    if len(faults) >= MOST_FAULTS:
        more = f" (Only the first {MOST_FAULTS:,} faults are listed.)"
    document = Problem(
        f"urn:headrace:problem:{name}", title, status, faults[0].detail + more, faults[:MOST_FAULTS], submission_id
    )
    return StoredResponse(status, encode(document))


def refusal(error: Refused) -> StoredResponse:
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 422)
    return problem(status, error.faults)
