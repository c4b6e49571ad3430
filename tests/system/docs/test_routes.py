"""The manual's table of routes is the server's."""

import json
import re

from click.testing import CliRunner

from headrace.cli import main
from tests.support.paths import ROOT


def listed_routes():
    """`…/x` is under the `{id}` that was named before it."""
    table = (ROOT / "docs" / "api.md").read_text().partition("| Under `/v1`")[2].partition("\n\n")[0]
    parent = ""
    for cell in re.findall(r"^\|([^|]+)\|", table, re.MULTILINE):
        for route in re.findall(r"`([^`]+)`", cell):
            whole = route.replace("…", parent)
            parent = whole.partition("{id}")[0] + "{id}"
            yield f"/v1/{whole}"


def test_the_table_names_every_route_and_no_other():
    paths = json.loads(CliRunner().invoke(main, ["openapi"]).stdout)["paths"]
    assert set(listed_routes()) == {path for path in paths if path.startswith("/v1/")}
