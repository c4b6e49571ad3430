"""Loaded by schemathesis. It steers sound requests onto real ids, so that they get past the refusals."""

import itertools
import json
import os
from collections import defaultdict
from pathlib import Path

import schemathesis

WORLD = json.loads(os.environ.get("HEADRACE_CONTRACT_WORLD", "{}"))
_turns, _counts = {}, defaultdict(itertools.count)


def _next(name, choices):
    return next(_turns.setdefault(name, itertools.cycle(choices)))


@schemathesis.hook
def before_call(context, case, kwargs):
    if isinstance(case.query, dict) and str(case.query.get("wait")) in map(str, range(121)):
        # A sound wait is honoured, and would only slow the run.
        case.query["wait"] = 0
    if case.meta is None or not case.meta.generation.mode.is_positive:
        return
    label = case.operation.label
    if label == "PUT /v1/sandbox/clock":
        # The clock never goes back, so one generated instant would close every hour for the rest of the run.
        case.body["now"] = WORLD["now"]
    if label == "POST /v1/revocations" and case.body.get("subject") == "control-room":
        # Schemathesis reuses values that it has seen in answers, and would lock itself out.
        case.body["subject"] = "someone-else"
    # Most are sent as generated: the first few of each operation are steered, and then one in ten.
    if (turn := next(_counts[label])) >= 6 and turn % 10 and case.meta.phase.name != "stateful":
        return
    path = case.operation.path
    ids = (WORLD["ids"].get(label) or WORLD["ids"].get(path.split("/")[2])) if "{id}" in path else None
    if ids and case.method != "PUT":
        case.path_parameters["id"] = _next(f"{label} id", ids)
    if label.endswith("/draft"):
        case.query = {}
    if (bodies := WORLD["bodies"].get(label)) and case.media_type == "application/json":
        case.body, case.query = _next(f"{label} body", bodies), {}
        if case.headers:
            case.headers.pop("Idempotency-Key", None)


@schemathesis.hook
def after_call(context, case, response):
    with Path(WORLD["log"]).open("a") as log:
        log.write(f"{case.operation.label} {response.status_code}\n")


@schemathesis.check
def sound_data_meets_only_market_rules(context, response, case):
    """What fits the schema may break a market rule, but `invalid_field` would mean that the schema is wrong."""
    sent_as_json = case.media_type in (None, "application/json")
    if case.meta and case.meta.generation.mode.is_positive and sent_as_json:
        assert response.status_code != 400, response.text
        if response.status_code == 422:
            assert "invalid_field" not in [fault["code"] for fault in response.json()["errors"]], response.text
