"""Judges a request's body against the tests' fleet and an empty book, with no server."""

from datetime import datetime

import msgspec

from headrace.decisions.evaluation import ParsedSubmission, Receipt, evaluate
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules.registry import FacilityType, Resource, Unit
from headrace.rules.rulebook import Rulebook
from headrace.wire.decoding import decode
from headrace.wire.encoding import encode
from headrace.wire.market import Identity, Role
from headrace.wire.submissions import SubmissionRequest
from tests.support.fleet import FLEET, at

DESK = Identity("desk", Role.TRADER, "TRANSBORD")
UNITS = {
    resource["id"]: Unit(msgspec.convert(resource, Resource), id, FacilityType(facility["type"]))
    for id, facility in FLEET.items()
    for resource in facility["resources"]
    if facility["participant_id"] == DESK.participant_id
}


def judge(*offers, time="06:00", **more):
    """Returns the evaluation: its `submission` is the answer, and its `judgement.versions` would enter the book."""
    raw = encode({"offers": list(offers)} | more)
    parsed = ParsedSubmission(content_type="application/json", raw=raw, request=decode(raw, SubmissionRequest))
    snapshot = BookSnapshot(resources={id: unit.resource for id, unit in UNITS.items()})
    return evaluate(parsed, snapshot, Receipt("1", DESK, datetime.fromisoformat(at(time)), Rulebook(), ""))
