"""Today's OpenAPI document keeps every route, status, field, bound, example and link of the release's."""

import json
from copy import deepcopy
from functools import cache

import pytest
from click.testing import CliRunner

from headrace.cli import main
from tests.support.releases import installed_release

NULL = {"type": "null"}
WORDING = ("description", "summary", "title")


@cache
def documents():
    released = json.loads((installed_release().folder / "openapi/openapi.json").read_text())
    return released, json.loads(CliRunner().invoke(main, ["openapi"]).stdout)


def plain_form(value, document):
    """With references followed, and without the forms that are there for generators: null, and if-then-else."""
    if not isinstance(value, dict):
        return value
    value = dict(value)
    if "$ref" in value:
        _, _, kind, name = value.pop("$ref").split("/")
        return plain_form(document["components"][kind][name] | value, document)
    if "if" in value:
        value["anyOf"] = [*value["else"].get("anyOf", [value["else"]]), value["then"]]
    if "anyOf" in value:
        choices = [each for each in value.pop("anyOf") if each != NULL]
        return plain_form(choices[0] | value, document) if len(choices) == 1 else value | {"anyOf": choices}
    if isinstance(value.get("parameters"), list):
        value["parameters"] = {plain_form(each, document)["name"]: each for each in value["parameters"]}
    return value


def losses(released, today):
    def compare(then, now, path):
        then = plain_form(then, released)
        now = plain_form(now, today)
        if isinstance(then, dict) and isinstance(now, dict):
            for key, value in then.items():
                if key in WORDING and isinstance(value, str):
                    continue
                if key == "default" and key not in now:
                    is_in_words = f"Default: `{json.dumps(value)}`" in now.get("description", "")
                    if value not in (None, [], {}) and not is_in_words:
                        yield f"{path}/default"
                elif key not in now:
                    yield f"{path}/{key}"
                elif key == "enum":
                    yield from (f"{path}/enum/{each}" for each in value if each not in now[key])
                else:
                    yield from compare(value, now[key], f"{path}/{key}")
        elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
            for index, (earlier, later) in enumerate(zip(then, now, strict=True)):
                yield from compare(earlier, later, f"{path}/{index}")
        elif then != now:
            yield f"{path}: {then} is now {now}"

    return list(compare(released["paths"], today["paths"], ""))


def test_nothing_is_lost():
    assert losses(*documents()) == []


@pytest.mark.parametrize(
    "path",
    [
        ("paths", "/v1/outages", "post", "responses", "422"),
        ("paths", "/v1/outages", "post", "responses", "201", "links"),
        ("paths", "/v1/outages", "post", "requestBody", "content", "application/json", "example"),
        ("components", "schemas", "Pair", "properties", "mw", "minimum"),
    ],
)
def test_a_loss_would_be_seen(path):
    released, today = documents()
    part = poorer = deepcopy(today)
    for step in path[:-1]:
        part = part[step]
    del part[path[-1]]
    assert [loss for loss in losses(released, poorer) if loss.endswith(path[-1])]
