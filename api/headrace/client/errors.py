"""What a call raises when it gives no answer that can be used."""

from headrace.rules.faults import Fault
from headrace.wire.fields import Problem


class HeadraceError(Exception):
    """The base of the client's errors."""


class ApiError(HeadraceError):
    """The server said no. `submission_id` names the stored proof of a rejected submission."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem
        self.status: int = problem.status
        self.errors: list[Fault] = problem.errors
        self.codes: list[str] = [fault.code for fault in problem.errors]
        self.submission_id: str | None = problem.submission_id

    def __str__(self) -> str:
        return f"{self.status} {', '.join(dict.fromkeys(self.codes))}: {self.problem.detail}"


class RefusedError(ApiError):
    """400, 413, 415 or 422: faulty data, or a market rule."""


class AccessError(ApiError):
    """401 or 403: the token is not valid, or its role may not do this."""


class NotFoundError(ApiError):
    """404: absent, or another participant's."""


class WrongStateError(ApiError):
    """409: the request does not fit how things stand."""


class UnavailableError(HeadraceError):
    """The server could not be reached, or gave no answer that can be read. The call changed nothing."""


class OutcomeUnknownError(HeadraceError):
    """A change was sent, and may have been made. The same call with this `idempotency_key` finds out safely."""

    def __init__(self, cause: str, idempotency_key: str | None) -> None:
        super().__init__(cause, idempotency_key)
        self.cause = cause
        self.idempotency_key = idempotency_key

    def __str__(self) -> str:
        again = f" Send it again with the idempotency key {self.idempotency_key}." if self.idempotency_key else ""
        return f"{self.cause} The request may have been carried out.{again}"


_BY_STATUS = {
    **dict.fromkeys((400, 413, 415, 422), RefusedError),
    **dict.fromkeys((401, 403), AccessError),
    404: NotFoundError,
    409: WrongStateError,
}


def error_for(problem: Problem) -> ApiError:
    return _BY_STATUS.get(problem.status, ApiError)(problem)
