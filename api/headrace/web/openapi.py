"""The OpenAPI document, built from the same declarations and structs that the server runs on."""

import inspect
import json
from functools import cache
from typing import Any

import msgspec

from headrace import __version__
from headrace.rules.registry import Id
from headrace.service.problems import KINDS
from headrace.web.exchange import KEY_PATTERN
from headrace.web.operations import Operation, all_operations
from headrace.web.replies import JSON, PROBLEM_JSON
from headrace.wire.decoding import LARGEST_AMOUNT, YEARS
from headrace.wire.events import Position
from headrace.wire.fields import Problem

Json = dict[str, Any]

_REF = "#/components/schemas/"
_INTRODUCTION = f"""\
Offers, replacement offers and operator approvals for an Ontario-style electricity market.

- Prices, MW and dollars are JSON numbers, read and written exactly. Their market limits are in `/v1/rulebook`.
- Instants carry an offset. Answers use market time, which is `-05:00` all year.
- Years run from {YEARS[0]} to {YEARS[-1]}, and no text may hold NUL.
- Every error is an RFC 9457 problem document that lists each fault with a `code` and a `pointer`.
- Another participant's data answers 404, exactly as if it did not exist.
"""


def _header(description: str, *, required: bool = True) -> Json:
    return {"description": description, "required": required, "schema": {"type": "string"}}


_RETRY = {"Retry-After": _header("Seconds to wait before trying again.")}
_ERROR_HEADERS = {401: {"WWW-Authenticate": _header("The bearer challenge.")}, 429: _RETRY, 503: _RETRY}


class _Schemas:
    """The schemas of all the types, with amounts as the numbers that they are on the wire."""

    def __init__(self, operations: list[Operation]) -> None:
        bodies = [operation.body for operation in operations if operation.body]
        kinds = [Problem, Id, Position, *bodies]
        for operation in operations:
            kinds += [operation.returns] if operation.returns is not bytes else []
            kinds += [operation.parameters["query"].annotation] if "query" in operation.parameters else []
        schemas, components = msgspec.json.schema_components(kinds, ref_template=_REF + "{name}")
        self._by_kind = dict(zip(kinds, _restated(list(schemas)), strict=True))
        self._components: Json = _restated(components)
        for name in self._reached([self.of(body) for body in bodies]):
            if "properties" in self._components[name]:
                self._components[name]["additionalProperties"] = False

    def of(self, kind: Any) -> Json:
        return dict(self._by_kind[kind])

    def resolved(self, schema: Json) -> Json:
        return dict(self._components[schema["$ref"].removeprefix(_REF)]) if "$ref" in schema else schema

    def used_by(self, value: Any) -> Json:
        return {name: self._components[name] for name in sorted(self._reached(value))}

    def _reached(self, value: Any) -> set[str]:
        names: set[str] = set()
        todo = [value]
        while todo:
            each = todo.pop()
            if isinstance(each, dict | list):
                todo += each.values() if isinstance(each, dict) else each
            elif isinstance(each, str) and each.startswith(_REF) and (name := each.removeprefix(_REF)) not in names:
                names.add(name)
                todo.append(self._components[name])
        return names


def _restated(value: Any) -> Any:
    if isinstance(value, list):
        return [_restated(each) for each in value]
    if not isinstance(value, dict):
        return value
    schema = {key: _restated(each) for key, each in value.items()}
    if schema.get("format") == "decimal":
        del schema["format"]
        schema |= {"type": "number", "maximum": schema.get("maximum", LARGEST_AMOUNT)}
        if "exclusiveMinimum" not in schema:
            schema.setdefault("minimum", -LARGEST_AMOUNT)
    elif schema.get("type") == "string" and "maxLength" in schema:
        schema.setdefault("pattern", "^[^\\u0000]*$")
    elif schema.get("type") == "integer":
        schema = {"minimum": -LARGEST_AMOUNT, "maximum": LARGEST_AMOUNT} | schema
    takes_numbers = any(isinstance(s, dict) and s.get("type") == "number" for s in [schema, *schema.get("anyOf", [])])
    if takes_numbers and isinstance(schema.get("default"), str):
        schema["default"] = json.loads(schema["default"])
    if isinstance(schema.get("description"), str):
        schema["description"] = inspect.cleandoc(schema["description"])
    return schema


def _parameters(operation: Operation, schemas: _Schemas) -> list[Json]:
    found: list[Json] = []
    if "{id}" in operation.path:
        found.append({"name": "id", "in": "path", "required": True, "schema": schemas.of(Id)})
    if "query" in operation.parameters:
        query = schemas.resolved(schemas.of(operation.parameters["query"].annotation))
        for name, field in query["properties"].items():
            # A query string has no null: leaving the parameter out says that.
            schema = next(each for each in field.get("anyOf", [field]) if each.get("type") != "null")
            described = {"description": schema["description"]} if "description" in schema else {}
            found.append(
                {"name": name, "in": "query", "required": name in query["required"], "schema": schema} | described
            )
    text: Json = {"type": "string"}
    if operation.method == "POST":
        about = "The same key and request give the first answer again, and change nothing."
        found.append(
            {"name": "Idempotency-Key", "in": "header", "description": about, "schema": text | {"pattern": KEY_PATTERN}}
        )
    if operation.polled:
        found.append({"name": "If-None-Match", "in": "header", "description": "The ETag last seen.", "schema": text})
    if "text/event-stream" in operation.gives:
        about, cursor = "Resumes a stream after this cursor.", schemas.of(Position)
        found.append({"name": "Last-Event-ID", "in": "header", "description": about, "schema": cursor})
    return found


def _shared_errors(operation: Operation) -> set[int]:
    if not operation.roles:
        return set()
    errors = {401, 422, 429, 503}
    errors |= {403} if len(operation.roles) < 3 else set()
    errors |= {404} if "{id}" in operation.path else set()
    return errors | ({400, 408, 413, 415} if operation.body else set())


def _responses(operation: Operation, schemas: _Schemas) -> Json:
    statuses = {status: f"{KINDS[status][1]}." for status in _shared_errors(operation)} | dict(operation.statuses)
    statuses |= {304: "Nothing has changed."} if operation.polled else {}
    responses = {}
    for status, description in sorted(statuses.items()):
        response: Json = {"description": description}
        headers = dict(_ERROR_HEADERS.get(status, {}))
        if status >= 400:
            response["content"] = {PROBLEM_JSON: {"schema": schemas.of(Problem)}}
        elif status != 304:
            as_json = {} if operation.returns is bytes else {JSON: {"schema": schemas.of(operation.returns)}}
            response["content"] = as_json | {media_type: {} for media_type in operation.gives}
            links = {name: {"operationId": name, "parameters": {"id": at}} for name, at in operation.links.items()}
            # A dry run's answer has no id to follow.
            if links and not (status == 200 and operation.takes):
                response["links"] = links
        if status in (201, 202):
            headers["Location"] = _header("Where to read it.")
        if operation.polled and status < 400:
            headers["ETag"] = _header("Send it back as If-None-Match.")
        responses[str(status)] = response | ({"headers": headers} if headers else {})
    return responses


def _describe(operation: Operation, schemas: _Schemas) -> Json:
    summary, _, more = (inspect.getdoc(operation.handler) or "").partition("\n\n")
    roles = f"Roles: {', '.join(sorted(operation.roles))}." if operation.roles else "Needs no token."
    described: Json = {
        "operationId": operation.name,
        "tags": [operation.handler.__module__.rpartition(".")[2]],
        "summary": summary.rstrip("."),
        "description": f"{more}\n\n{roles}".strip(),
        "security": [{"bearer": []}] if operation.roles else [],
        "x-roles": sorted(operation.roles),
        "parameters": _parameters(operation, schemas),
        "responses": _responses(operation, schemas),
    }
    if operation.body:
        body = operation.parameters.get("body")
        files = {media_type: {"schema": {"type": "string", "format": "binary"}} for media_type in operation.takes}
        described["requestBody"] = {
            "required": body is None or body.default is inspect.Parameter.empty,
            "content": {JSON: {"schema": schemas.of(operation.body), "example": operation.example}} | files,
        }
    return described


@cache
def document() -> bytes:
    operations = [operation for operation in all_operations() if operation.documented]
    schemas = _Schemas(operations)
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
