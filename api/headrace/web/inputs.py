"""Stamping a request and reading what it says, strictly, before its handler runs.

A handler's signature says what there is to read:

    id: FromPath[str]                    the path's {id}
    params: NamedDependency[SomeQuery]   the whole query string, as that struct
    data: JSONBody[SomeRequest]          the JSON body, as that struct; with a default, it may be left out

Litestar copies the handler for each guard, and checks each argument again. Together that would add a quarter to a
poll, so the two busiest routes give `role_guard=` and `query_type=` instead, and read `request.decoded_query`.
"""

import re
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple, cast

from litestar import Response
from litestar.handlers import BaseRouteHandler
from litestar.typing import FieldDefinition

from headrace.rules.faults import NotFound, Refused
from headrace.rules.registry import Id
from headrace.service.context import StampedRequest
from headrace.web.bodies import LARGE_BODY_BYTES, decode_json, receive_body, unsupported
from headrace.web.envelopes import open_upload, unpack
from headrace.web.guards import RoleGuard
from headrace.web.idempotency import key_of
from headrace.web.problems import HttpError, allow_header
from headrace.web.query import NoQuery, read_query
from headrace.web.request import MarketRequest
from headrace.web.responses import JSON
from headrace.web.server.protocol import ARRIVED
from headrace.wire.decoding import convert

# Generated Java clients send null for a body that they leave out.
_LEFT_OUT = (b"", b"null")
# Every id that the server makes, which need no closer look.
_ID = re.compile("[0-9a-f-]{36}")


class DeclaredInputs(NamedTuple):
    query_type: Any
    body_type: Any
    body_required: bool
    takes_files: bool
    role_guard: RoleGuard | None


@cache
def declared_inputs(handler: BaseRouteHandler) -> DeclaredInputs:
    parameters = handler.parsed_fn_signature.parameters
    params = parameters.get("params")
    data = parameters.get("data")
    return DeclaredInputs(
        query_type=params.annotation if params else handler.opt.get("query_type", NoQuery),
        body_type=_without_none(data) if data else None,
        body_required=data is not None and not data.has_default,
        takes_files="docs" in handler.opt and bool(handler.opt["docs"].takes),
        role_guard=handler.opt.get("role_guard"),
    )


def _without_none(data: FieldDefinition) -> Any:
    choices = data.inner_types if data.is_optional else (data,)
    return next(each.annotation for each in choices if not each.is_none_type)


async def read_inputs(request: MarketRequest) -> Response[None] | None:
    """The application's `before_request` hook."""
    method = request.method
    if method == "OPTIONS":
        return _options(request)
    caller = request.context.caller
    if caller is None:
        return None
    declared = declared_inputs(request.route_handler)
    if declared.role_guard:
        declared.role_guard.check(caller)
    request.query_string = request.scope["query_string"]
    if method != "GET":
        request.body_type = request.header(b"content-type")
        request.raw_body = await receive_body(request)
    arrived = cast("datetime | None", request.scope.get(ARRIVED)) or datetime.now(UTC)
    now = await request.market.time_at(arrived)
    if request.raw_body:
        await unpack(request)
        if declared.takes_files:
            await open_upload(request)
    request.stamped = StampedRequest(caller, arrived, now, key_of(request))
    if len(request.raw_body) > LARGE_BODY_BYTES:
        await _wait_behind_own_large_bodies(request)

    for text in request.scope["path_params"].values():
        _check_id(text, method)
    request.decoded_query = read_query(request.query_string, declared.query_type)
    if declared.body_type and (declared.body_required or request.raw_body not in _LEFT_OUT):
        if not request.is_json:
            raise unsupported(request, JSON)
        request.decoded_body = await decode_json(request, declared.body_type)
    return None


async def provide_params(request: MarketRequest) -> Any:
    return request.decoded_query


async def _wait_behind_own_large_bodies(request: MarketRequest) -> None:
    """The request is stamped already, so the wait cannot cost it a gate."""
    line = (request.route_handler.handler_name, request.context.account)
    await request.context.take_turn(request.services.large_turns.take(line))
    if request.stamped.after_reading().seconds_left() <= 0:
        detail = "Your other large requests used up this one's time. Nothing was done: send this one again."
        raise HttpError(429, "too_many_large_bodies", detail, {"retry-after": "1"})


def _check_id(text: str, method: str) -> None:
    if _ID.fullmatch(text):
        return
    try:
        convert(text, Id)
    except Refused:
        # Nothing can have such an id, but a PUT would be giving it one.
        if method == "PUT":
            raise
        raise NotFound("id") from None


def _options(request: MarketRequest) -> Response[None]:
    """Litestar's own answer names only the methods of the path's first handler."""
    route = next(route for route in request.app.routes if route.path_format == request.scope["path_template"])
    return Response(None, status_code=204, headers={"allow": allow_header(route.methods)})
