"""The JSON schemas of the wire structs, true to the decoder, and in forms that client generators can use."""

import inspect
import json
from typing import Any

import msgspec

from headrace.rules.registry import Id
from headrace.web.openapi.operations import Operation
from headrace.wire.decoding import LARGEST_AMOUNT
from headrace.wire.events import Position
from headrace.wire.fields import Problem

Json = dict[str, Any]

_REF = "#/components/schemas/"
_NULL = {"type": "null"}


class Schemas:
    def __init__(self, operations: list[Operation]) -> None:
        bodies = [operation.body_type for operation in operations if operation.body_type]
        answers = [operation.answer_type for operation in operations if operation.answer_type is not bytes]
        queries = [operation.query_type for operation in operations]
        kinds = [Problem, Id, Position, *bodies, *answers, *queries]
        schemas, components = msgspec.json.schema_components(kinds, ref_template=_REF + "{name}")
        self._by_kind = dict(zip(kinds, _restated(list(schemas)), strict=True))
        self._components: Json = _restated(components)
        for name in self._reached([self.of(body) for body in bodies]):
            if "properties" in self._components[name]:
                self._components[name] = _as_request(self._components[name])
        self._components = _without_number_or_list_unions(self._components)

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
    """Amounts as the numbers that they are on the wire, and the bounds that the decoder puts on every field."""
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
    takes_numbers = any(each.get("type") == "number" for each in _choices(schema))
    if takes_numbers and isinstance(schema.get("default"), str):
        schema["default"] = json.loads(schema["default"])
    if isinstance(schema.get("description"), str):
        schema["description"] = inspect.cleandoc(schema["description"])
    return schema


def _choices(schema: Json) -> list[Json]:
    return list(schema.get("anyOf", [schema]))


def _as_request(struct: Json) -> Json:
    properties = {
        name: field if name in struct["required"] else _as_optional(field)
        for name, field in struct["properties"].items()
    }
    return struct | {"properties": properties, "additionalProperties": False}


def _as_optional(field: Json) -> Json:
    """It may be null. Its default goes in words, as openapi-typescript makes a field with a `default` required."""
    field = dict(field)
    default = field.pop("default", None)
    sentences = [field["description"]] if "description" in field else []
    if default not in (None, [], (), {}):
        sentences.append(f"Default: `{json.dumps(default)}`.")
    optional = field if "anyOf" in field else {"anyOf": [field]}
    if _NULL not in optional["anyOf"]:
        optional["anyOf"] = [*optional["anyOf"], _NULL]
    return optional | {"description": " ".join(sentences)} if sentences else optional


def _without_number_or_list_unions(value: Any) -> Any:
    """openapi-generator's Java for a union with a list does not compile. A condition says the same, as an Object."""
    if isinstance(value, list):
        return [_without_number_or_list_unions(each) for each in value]
    if not isinstance(value, dict):
        return value
    schema = {key: _without_number_or_list_unions(each) for key, each in value.items()}
    lists = [each for each in schema.get("anyOf", []) if each.get("type") == "array"]
    others = [each for each in schema.get("anyOf", []) if each not in lists]
    if not lists or others in ([], [_NULL]):
        return schema
    del schema["anyOf"]
    parts = [
        others[0].get("description"),
        "One value, or a list.",
        lists[0].get("description"),
        schema.get("description"),
    ]
    return schema | {
        "description": " ".join(filter(None, parts)),
        "if": {"type": "array"},
        "then": lists[0],
        "else": others[0] if len(others) == 1 else {"anyOf": others},
    }
