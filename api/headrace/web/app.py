"""The Litestar application.

A request passes, in order: `middleware` (its id and its log line), `auth.middleware` (its token and the rate limit),
the handler's `guards` (its role), `inputs` (its body, arrival stamp, path and query), and a handler in `controllers`.
Whatever is raised on the way is answered by `errors`. `shortcut` takes the two busiest routes through the same steps.
"""

from functools import cache
from typing import cast

from litestar import Litestar
from litestar.di import Provide
from litestar.types import BeforeRequestHookHandler

from headrace.web.auth.middleware import BearerAuthentication
from headrace.web.controllers import all_controllers
from headrace.web.errors import answer_error
from headrace.web.inputs import provide_params, read_inputs
from headrace.web.lifespan import open_services
from headrace.web.request import MarketRequest
from headrace.web.responses import ExactResponse


@cache
def application() -> Litestar:
    """This process's application. A worker puts its `WorkerSetup` in `state.setup` before it starts it."""
    return Litestar(
        route_handlers=all_controllers(),
        middleware=[BearerAuthentication],
        before_request=cast(BeforeRequestHookHandler, read_inputs),
        dependencies={"params": Provide(provide_params)},
        request_class=MarketRequest,
        response_class=ExactResponse,
        exception_handlers={Exception: answer_error},
        lifespan=[open_services],
        # Litestar's document shows amounts as text and drops the bounds of a list's items. See `openapi`.
        openapi_config=None,
        logging_config=None,
    )
