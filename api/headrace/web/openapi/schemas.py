"""The JSON schemas of the wire structs."""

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


class Schemas:
    """The schemas of all the types, with amounts as the numbers that they are on the wire."""

    def __init__(self, operations: list[Operation]) -> None:
        bodies = [operation.body_type for operation in operations if operation.body_type]
        kinds = [Problem, Id, Position, *bodies]
        for operation in operations:
            kinds += [operation.answer_type] if operation.answer_type is not bytes else []
            kinds.append(operation.query_type)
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
