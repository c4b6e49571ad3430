"""The OpenAPI document, built from the same handlers and structs that the server runs on."""

import json
from functools import cache

from litestar import Litestar

from headrace import __version__
from headrace.rules.registry import Id
from headrace.web.idempotency import KEY_PATTERN
from headrace.web.openapi.operations import Operation, operations_of
from headrace.web.openapi.schemas import Json, Schemas
from headrace.web.problems import KINDS
from headrace.web.responses import JSON, PROBLEM_JSON
from headrace.wire.decoding import YEARS
from headrace.wire.events import Position
from headrace.wire.fields import Problem
from headrace.wire.market import Role

_INTRODUCTION = f"""\
Offers, replacement offers and operator approvals for an Ontario-style electricity market.

- Prices, MW and dollars are JSON numbers, read and written exactly. Their market limits are in `/v1/rulebook`.
- Instants carry an offset. Answers use market time, which is `-05:00` all year.
- An optional field may be null, which is the same as leaving it out unless its schema says otherwise.
- Years run from {YEARS[0]} to {YEARS[-1]}, and no text may hold NUL.
- Every error is an RFC 9457 problem document that lists each fault with a `code` and a `pointer`.
- Another participant's data answers 404, exactly as if it did not exist.
"""


def _header(description: str, *, required: bool = True) -> Json:
    return {"description": description, "required": required, "schema": {"type": "string"}}


_RETRY = {"Retry-After": _header("Seconds to wait before trying again.")}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
_KEPT_STATUSES = (200, 201, 202, 404, 409, 422)
_REPLAYED = "`true` if this is the answer that the Idempotency-Key got before. Nothing new was done."
_ERROR_HEADERS = {401: {"WWW-Authenticate": _header("The bearer challenge.")}, 429: _RETRY, 503: _RETRY}


def _file(media_type: str) -> Json:
    """A media type needs a schema: with none, TypeScript types the whole answer as unknown."""
    if media_type == "*/*":
        return {}
    if media_type == JSON:
        return {"schema": {"type": "object"}}
    if media_type == "text/event-stream":
        return {"schema": {"description": "Each event's `data` is an Event, as JSON.", "type": "string"}}
    return {"schema": {"type": "string"}} if media_type.startswith("text/") else _BYTES


def _parameters(operation: Operation, schemas: Schemas) -> list[Json]:
    found: list[Json] = [
        {"name": name, "in": "path", "required": True, "schema": schemas.of(Id)} for name in operation.path_parameters
    ]
    query = schemas.resolved(schemas.of(operation.query_type))
    for name, field in query["properties"].items():
        # A query string has no null: leaving the parameter out says that.
        schema = next(each for each in field.get("anyOf", [field]) if each.get("type") != "null")
        parameter = {"name": name, "in": "query", "required": name in query["required"], "schema": schema}
        if "description" in schema:
            parameter["description"] = schema["description"]
        found.append(parameter)
    text: Json = {"type": "string"}
    if operation.method == "POST":
        about = "The same key and request give the first answer again, and change nothing."
        found.append(
            {"name": "Idempotency-Key", "in": "header", "description": about, "schema": text | {"pattern": KEY_PATTERN}}
        )
    if operation.docs.polled:
        found.append({"name": "If-None-Match", "in": "header", "description": "The ETag last seen.", "schema": text})
    if "text/event-stream" in operation.docs.gives:
        about = "Resumes a stream after this cursor."
        found.append({"name": "Last-Event-ID", "in": "header", "description": about, "schema": schemas.of(Position)})
    return found


def _shared_errors(operation: Operation) -> set[int]:
    if not operation.roles:
        return set()
    errors = {401, 422, 429, 503}
    errors |= {403} if len(operation.roles) < len(Role) else set()
    errors |= {404} if operation.path_parameters else set()
    return errors | ({400, 408, 413, 415} if operation.body_type else set())


def _responses(operation: Operation, schemas: Schemas) -> Json:
    statuses = {status: f"{KINDS[status][1]}." for status in _shared_errors(operation)} | dict(operation.docs.statuses)
    statuses |= {304: "Nothing has changed."} if operation.docs.polled else {}
    responses = {}
    for status, description in sorted(statuses.items()):
        response: Json = {"description": description}
        headers = dict(_ERROR_HEADERS.get(status, {}))
        if status >= 400:
            response["content"] = {PROBLEM_JSON: {"schema": schemas.of(Problem)}}
        elif status != 304:
            as_json = {} if operation.answer_type is bytes else {JSON: {"schema": schemas.of(operation.answer_type)}}
            response["content"] = as_json | {media_type: _file(media_type) for media_type in operation.docs.gives}
            links = {name: {"operationId": name, "parameters": {"id": at}} for name, at in operation.docs.links.items()}
            # A dry run's answer has no id to follow.
            if links and not (status == 200 and operation.docs.takes):
                response["links"] = links
        if status in (201, 202):
            headers["Location"] = _header("Where to read it.")
        if operation.method == "POST" and status in _KEPT_STATUSES:
            headers["Idempotent-Replayed"] = _header(_REPLAYED, required=False)
        if operation.docs.polled and status < 400:
            headers["ETag"] = _header("Send it back as If-None-Match.")
        responses[str(status)] = response | ({"headers": headers} if headers else {})
    return responses


def _describe(operation: Operation, schemas: Schemas) -> Json:
    summary, _, more = operation.docstring.partition("\n\n")
    roles = f"Roles: {', '.join(sorted(operation.roles))}." if operation.roles else "Needs no token."
    described: Json = {
        "operationId": operation.name,
        "tags": operation.tags,
        "summary": summary.rstrip("."),
        "description": f"{more}\n\n{roles}".strip(),
        "security": [{"bearer": []}] if operation.roles else [],
        "x-roles": sorted(operation.roles),
        "parameters": _parameters(operation, schemas),
        "responses": _responses(operation, schemas),
    }
    if operation.body_type:
        files = dict.fromkeys(operation.docs.takes, _BYTES)
        described["requestBody"] = {
            "required": operation.body_required,
            "content": {JSON: {"schema": schemas.of(operation.body_type), "example": operation.docs.example}} | files,
        }
    return described


@cache
def document(app: Litestar) -> bytes:
    operations = operations_of(app)
    schemas = Schemas(operations)
    paths: dict[str, Json] = {}
    for operation in operations:
        paths.setdefault(operation.path, {})[operation.method.lower()] = _describe(operation, schemas)
    whole = {
        "openapi": "3.1.0",
        "info": {"title": "Headrace", "version": __version__, "description": _INTRODUCTION},
        "paths": paths,
        "components": {
            "schemas": schemas.used_by(paths),
            "securitySchemes": {"bearer": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"}},
        },
    }
    return json.dumps(whole, indent=1).encode() + b"\n"
