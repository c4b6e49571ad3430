"""Whatever goes wrong at /soap, as a SOAP fault."""

from datetime import datetime
from typing import Any

import msgspec
from litestar import Request, Response

from headrace.web.context import RequestContext
from headrace.web.problems import problem_for
from headrace.web.soap import messages
from headrace.web.soap.messages import FAULT_STATUS, FaultCode, Message, ProtocolFault
from headrace.wire.fields import Problem

FULLY_REJECTED = "SubmissionFullyRejectedFault"
PARTIALLY_REJECTED = "SubmissionPartiallyRejectedFault"
# The schema demands a TransactionId even of an upload that was refused before it could be stored.
NOT_STORED = "NOTSTORED"
# These speak of HTTP, and clients and proxies act on them, so they are kept.
_HTTP_STATUSES = (401, 403, 405, 408, 413, 415, 429, 503)
_CHALLENGE = 'Basic realm="Headrace", charset="UTF-8"'

problem_from = msgspec.json.Decoder(Problem).decode


def answer_error(
    request: Request[Any, Any, Any], error: Exception, call_name: str = "", at: datetime | None = None
) -> Response[Any]:
    """`call_name` is the request's element and `at` its stamp, once known. They decide the fault's detail."""
    answer, code, headers = problem_for(error)
    RequestContext.of(request.scope).error_code = code
    problem = problem_from(answer.body)
    sentence = f"{code}: {problem.detail}"
    fault_code: FaultCode = "Server" if problem.status >= 500 else "Client"
    detail = ""
    if isinstance(error, ProtocolFault):
        fault_code = error.fault_code
    elif call_name.endswith("Query"):
        detail = messages.query_fault(sentence)
    # After a failure of the server's, an upload may have been stored, so it must not read as rejected.
    elif call_name.endswith(("Submit", "Cancel")) and fault_code == "Client" and at:
        errors = [Message("ERROR", fault.code, fault.detail) for fault in problem.errors]
        detail = messages.processing_status(at, NOT_STORED, errors)
        sentence = f"{FULLY_REJECTED}: {sentence}"
    if problem.status == 401:
        # Many SOAP clients send a password only when they are challenged for one.
        headers = headers | {"www-authenticate": _CHALLENGE}
    status = problem.status if problem.status in _HTTP_STATUSES else FAULT_STATUS
    return messages.answer(messages.fault(fault_code, sentence, detail), status, headers)
