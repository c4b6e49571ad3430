"""The server does what its OpenAPI document says."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.contract.world import build_world
from tests.support.fleet import at

# A 422 for sound data is allowed here, and held to the market's own codes by a check in contract_hooks.
# So is a 400, since a generated file is only bytes; that same check refuses it for JSON.
CONFIG = """
[checks.positive_data_acceptance]
expected-statuses = ["2xx", "304", "400", "403", "404", "409", "422", "429"]

[generation]
max-examples = 5

[phases.stateful.generation]
max-examples = 20

# Only the links that the document declares.
[phases.stateful.inference]
algorithms = []
"""
# A route that the role may not use says 403 before it reads anything, so generating its data would prove no more.
FORBIDDEN = """
[[operations]]
include-name = {labels}
phases.coverage.enabled = false
phases.fuzzing.enabled = false
"""


def operations(document):
    return [
        (f"{method.upper()} {path}", spec) for path, item in document["paths"].items() for method, spec in item.items()
    ]


@pytest.mark.parametrize("role", ["trader", "operator", "viewer"])
def test_schemathesis_finds_nothing_and_reaches_every_success(market, tmp_path, role):
    ids, bodies = build_world(market)
    caller = {"trader": market.desk, "operator": market.operator, "viewer": market.viewer}[role]
    log = tmp_path / "log"
    described = operations(market.anonymous.get("/openapi.json"))
    forbidden = [label for label, spec in described if spec["x-roles"] and role not in spec["x-roles"]]
    (tmp_path / "schemathesis.toml").write_text(CONFIG + FORBIDDEN.format(labels=json.dumps(forbidden)))
    world = {"ids": ids, "bodies": bodies, "now": at("10:40"), "log": str(log)}
    environment = os.environ | {
        "SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("contract_hooks.py")),
        "HEADRACE_CONTRACT_WORLD": json.dumps(world),
        "NO_PROXY": "127.0.0.1",
    }
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{market.url}/openapi.json", "--checks", "all"]
    command += ["--header", f"Authorization: Bearer {caller.token}", "--seed", "1"]
    command += ["--generation-database", "none", "--suppress-health-check", "too_slow", "--no-shrink", "--no-color"]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-20_000:] + run.stderr
    assert "Stateful" in run.stdout

    answered = set(log.read_text().splitlines())
    unreached = [
        label
        for label, spec in described
        if role in spec["x-roles"] and f"{label} {max(s for s in spec['responses'] if s < '300')}" not in answered
    ]
    assert unreached == []


def test_every_operation_is_described_and_every_body_has_an_example(common_market):
    document = common_market.anonymous.get("/openapi.json")
    names = {spec["operationId"] for _, spec in operations(document)}
    for label, spec in operations(document):
        assert spec["summary"], label
        if body := spec.get("requestBody"):
            assert body["content"]["application/json"]["example"], label
        links = {
            link["operationId"]
            for response in spec["responses"].values()
            for link in response.get("links", {}).values()
        }
        assert links <= names, label


def test_the_docs_page_is_served_whole_from_here(common_market):
    page = common_market.anonymous.send("GET", "/docs").text
    assets = [part.partition('"')[0] for part in page.split('="')[1:] if part.startswith(("/", "http"))]
    assert len(assets) == 3
    for asset in assets:
        assert asset.startswith("/docs/")
        assert common_market.anonymous.send("GET", asset).status_code == 200
