"""A change's result as the status and bytes that answer it.

They are made before the change commits, because an idempotency key keeps them in the same transaction.
"""

from collections.abc import Callable
from typing import Protocol

from headrace.rules.faults import Refused
from headrace.rules.statuses import SubmissionStatus
from headrace.store.idempotency import StoredResponse
from headrace.web import problems
from headrace.wire.encoding import encode
from headrace.wire.submissions import Submission


class Identified(Protocol):
    @property
    def id(self) -> str | None: ...


def ok(result: object) -> StoredResponse:
    return StoredResponse(200, encode(result))


def created(result: object, location: str) -> StoredResponse:
    return StoredResponse(201, encode(result), location)


def created_in(collection: str) -> Callable[[Identified], StoredResponse]:
    """For a result that can be read at its id, under that path."""
    return lambda result: created(result, f"{collection}/{result.id}")


def created_or_changed_in(collection: str) -> Callable[[tuple[Identified, bool]], StoredResponse]:
    """For a change that gives its result, and whether that is new."""

    def render(outcome: tuple[Identified, bool]) -> StoredResponse:
        result, is_new = outcome
        return StoredResponse(201 if is_new else 200, encode(result), f"{collection}/{result.id}")

    return render


class HttpRenderer:
    """The answers that the service layer has to store by itself."""

    def refusal(self, error: Refused) -> StoredResponse:
        return problems.refusal(error)

    def submission(self, submission: Submission, as_json: bytes) -> StoredResponse:
        if submission.status is SubmissionStatus.REJECTED:
            return problems.problem(422, submission.errors, submission.id)
        if submission.id is None:
            return StoredResponse(200, as_json)
        return StoredResponse(201, as_json, f"/v1/submissions/{submission.id}")
