"""A short way to the two busiest handlers, submitting and polling.

Litestar's router, middleware stack and argument binding cost a third of a poll. An `@asgi` handler would pass only
the last, and cannot share its path with other methods. So a request that is plainly for one of these two is taken
through the same steps here: its token, its inputs, the handler, and the one exception handler. Both stay ordinary
routes, and Litestar serves any other spelling of their paths.
"""

import re
from typing import Any, NamedTuple

from litestar import Litestar
from litestar.handlers import HTTPRouteHandler
from litestar.routes import HTTPRoute
from litestar.types import HTTPScope, Receive, Send

from headrace.web.auth.middleware import admit
from headrace.web.errors import answer_error
from headrace.web.inputs import read_inputs
from headrace.web.request import MarketRequest

_UUID = "[0-9a-f-]{36}"


class _Route(NamedTuple):
    pattern: re.Pattern[str]
    template: str
    handler: HTTPRouteHandler


class Shortcut:
    """For handlers with `shortcut=True`. Each takes only the request, has no guards, and returns a `ReadyResponse`."""

    def __init__(self, app: Litestar) -> None:
        self._app = app
        self._routes: dict[str, list[_Route]] = {}
        for route in app.routes:
            if isinstance(route, HTTPRoute):
                for method, (handler, _) in route.route_handler_map.items():
                    if handler.opt.get("shortcut"):
                        self._add(method, route.path_format, handler)

    def _add(self, method: str, template: str, handler: HTTPRouteHandler) -> None:
        if handler.resolve_guards():
            raise TypeError(f"{handler.handler_name} has guards, which a shortcut would pass by.")
        pattern = re.compile(re.sub(r"\{(\w+)\}", rf"(?P<\1>{_UUID})", template))
        self._routes.setdefault(method, []).append(_Route(pattern, template, handler))

    async def __call__(self, scope: HTTPScope, receive: Receive, send: Send) -> None:
        for route in self._routes.get(scope["method"], ()):
            if found := route.pattern.fullmatch(scope["path"]):
                break
        else:
            await self._app(scope, receive, send)
            return
        scope["litestar_app"] = self._app
        scope["route_handler"] = route.handler
        scope["path_template"] = route.template
        scope["path_params"] = found.groupdict()
        request = MarketRequest(scope, receive, send)
        response: Any
        try:
            scope["user"] = await admit(request.context)
            await read_inputs(request)
            response = await route.handler.fn(request)
        except Exception as error:
            response = answer_error(request, error)
        await response.send(scope, receive, send)
