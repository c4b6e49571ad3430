"""The application's one exception handler."""

from typing import Any

from litestar import Request, Response

from headrace.web.context import RequestContext
from headrace.web.problems import problem_for
from headrace.web.responses import respond


def answer_error(request: Request[Any, Any, Any], error: Exception) -> Response[Any]:
    problem = problem_for(error)
    RequestContext.of(request.scope).error_code = problem.code
    return respond(problem.answer, problem.headers)
