"""The application's documented handlers, each with what it takes and gives."""

import inspect
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from litestar import Litestar, Response
from litestar.handlers import HTTPRouteHandler
from litestar.routes import HTTPRoute

from headrace.web.guards import roles_admitted
from headrace.web.inputs import declared_inputs
from headrace.web.openapi.route_docs import RouteDocs
from headrace.wire.market import Role


@dataclass(frozen=True, kw_only=True)
class Operation:
    name: str
    method: str
    path: str
    path_parameters: list[str]
    tags: list[str]
    docstring: str
    roles: frozenset[Role]
    query_type: Any
    body_type: Any
    body_required: bool
    # `bytes` where the answer is never JSON.
    answer_type: Any
    docs: RouteDocs


def operations_of(app: Litestar) -> list[Operation]:
    return [
        _operation(route, str(method), handler)
        for route in app.routes
        if isinstance(route, HTTPRoute)
        for handler in sorted(route.route_handlers, key=lambda handler: handler.handler_name)
        for method in handler.http_methods
        if handler.resolve_include_in_schema()
    ]


def _operation(route: HTTPRoute, method: str, handler: HTTPRouteHandler) -> Operation:
    docs: RouteDocs = handler.opt.get("docs") or RouteDocs({handler.status_code: "Done."})
    inputs = declared_inputs(handler)
    returned = inspect.signature(handler.fn).return_annotation
    return Operation(
        name=handler.handler_name,
        method=method,
        path=route.path_format,
        path_parameters=list(route.path_parameters),
        tags=handler.resolve_tags(),
        docstring=inspect.getdoc(handler.fn) or "",
        roles=roles_admitted(handler),
        query_type=inputs.query_type,
        body_type=inputs.body_type or docs.body_type,
        body_required=inputs.body_required or docs.body_type is not None,
        answer_type=get_args(returned)[0] if get_origin(returned) is Response else returned,
        docs=docs,
    )
