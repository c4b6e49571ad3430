"""Every route in the OpenAPI document, tried by everyone. A new route fails here until it is given its roles."""

import json

from headrace.files.bid_schema import BIDS
from headrace.web.app import application
from headrace.web.controllers.soap import NOT_SERVED, QUERIES
from tests.api.contract.world import build_world
from tests.support import soap
from tests.support.fleet import DAY

READERS = {"viewer", "trader", "operator"}
TRADER = {"trader"}
OPERATOR = {"operator"}
PUBLIC = None

# Reading is open to every role unless it is listed here. Every route that writes must be listed.
ROLES = {
    "GET /healthz": PUBLIC,
    "GET /readyz": PUBLIC,
    "GET /openapi.json": PUBLIC,
    "GET /docs": PUBLIC,
    "GET /": PUBLIC,
    "GET /v1/sign-in": PUBLIC,
    "GET /metrics": OPERATOR,
    "GET /v1/revocations": OPERATOR,
    "GET /v1/revocations/{id}": OPERATOR,
    "POST /v1/revocations": OPERATOR,
    "POST /v1/schedules": TRADER | OPERATOR,
    "POST /v1/curtailments": OPERATOR,
    "POST /v1/curtailments/{id}/reviews": OPERATOR,
    "PUT /v1/sandbox/clock": READERS,
    "PUT /v1/facilities/{id}": OPERATOR,
    "POST /v1/intervals": OPERATOR,
    "POST /v1/submissions": TRADER,
    "POST /v1/submissions/{id}/decision": OPERATOR,
    "POST /v1/submissions/{id}/withdrawal": TRADER,
    "POST /v1/outages": TRADER,
    "PATCH /v1/outages/{id}": TRADER,
    "POST /v1/outages/{id}/retraction": TRADER,
    "POST /v1/replacements": TRADER,
    "POST /v1/replacements/{id}/decision": OPERATOR,
    "POST /v1/replacements/{id}/release": OPERATOR,
    "POST /v1/replacements/{id}/withdrawal": TRADER,
}
# The operations at POST /soap, by the element of their request.
SOAP_ROLES = {name: READERS if name.endswith("Query") else TRADER for name in soap.requests()}
# These belong to the whole market, and hold no participant's data.
COMMON = {"rulebooks"}


def routes(market):
    for path, item in market.anonymous.get("/openapi.json")["paths"].items():
        for method, spec in item.items():
            label = f"{method.upper()} {path}"
            yield label, ROLES.get(label, READERS) if method == "get" else ROLES[label], spec


def attempt(caller, label, spec, id, bodies):
    method, path = label.split()
    params = {each["name"]: DAY for each in spec["parameters"] if each["in"] == "query" and each["required"]}
    body = bodies.get(label, [{}])[0] if "requestBody" in spec else None
    return caller.send(method, path.replace("{id}", id), body, params=params)


def real_id(label, ids):
    return (ids.get(label) or ids[label.split("/")[2]])[0] if "{id}" in label else ""


def test_each_route_admits_its_roles_and_no_one_else(market):
    ids, bodies = build_world(market)
    callers = {"viewer": market.viewer, "trader": market.desk, "operator": market.operator}
    header, _, signature = market.operator.token.split(".")
    forged = market.with_token(f"{header}.{market.desk.token.split('.')[1]}.{signature}")
    for label, roles, spec in routes(market):
        id = real_id(label, ids)
        for stranger in (market.anonymous, forged):
            assert attempt(stranger, label, spec, id, bodies).status_code == (200 if roles is PUBLIC else 401), label
        assert set(spec["x-roles"]) == (roles or set()), label
        for role, caller in callers.items() if roles else ():
            # Where two roles write, each has a body of its own, and the operator's is the last.
            own = {label: bodies[label][-1:]} if role == "operator" and label in bodies else bodies
            status = attempt(caller, label, spec, id, own).status_code
            assert status in (200, 201, 202, 409) if role in roles else status == 403, (label, role, status)

    assert set(SOAP_ROLES) == {*BIDS, *QUERIES}
    assert set(soap.requests_not_served()) == set(NOT_SERVED)
    for name, fields in (soap.requests() | soap.requests_not_served()).items():
        for stranger in (market.anonymous, forged):
            assert soap.call(stranger, name, fields).status == 401, name
        for role, caller in callers.items():
            answer = soap.call(caller, name, fields)
            if name in SOAP_ROLES:
                assert answer.status == (200 if role in SOAP_ROLES[name] else 403), (name, role, answer.fault)
            else:
                assert answer.fault.startswith(("not_served", "SubmissionFullyRejectedFault: not_served")), name


def test_another_participant_cannot_read_use_or_detect_anything(market):
    ids, bodies = build_world(market)
    secrets = ["TRANSBORD", *(id for kind, some in ids.items() if kind not in COMMON for id in some)]

    def history():
        # The queued schedule moves on by itself.
        return [each for each in market.desk.get("/v1/events", limit=1000)["items"] if "schedule" not in each["type"]]

    before = history()
    for label, roles, spec in routes(market):
        if roles is PUBLIC or "trader" not in roles:
            continue
        answer = attempt(market.rival, label, spec, real_id(label, ids), bodies)
        if "{id}" in label and label.split("/")[2] not in COMMON:
            absent = attempt(market.rival, label, spec, "no-such-id", bodies)
            assert (answer.status_code, answer.content) == (404, absent.content), label
        elif label.startswith("POST") and label != "POST /v1/schedules":
            assert answer.status_code == 422, label
            assert {fault["code"] for fault in answer.json()["errors"]} <= {"unknown_resource", "unknown_outage"}, label
        else:
            assert answer.is_success, label
            # Its own refused submission is listed, and repeats the names that it sent.
            sent = json.dumps(bodies) if label in ("GET /v1/submissions", "GET /v1/events") else ""
            assert [secret for secret in secrets if secret in answer.text and secret not in sent] == [], label
    assert history() == before


def test_over_soap_too_another_participant_cannot_read_use_or_detect_anything(market):
    for name, fields in soap.requests().items():
        if name.endswith("Submit"):
            assert soap.call(market.desk, name, fields).status == 200
    before = market.desk.get("/v1/events", limit=1000)

    def said(name, **names):
        """The rival's answer, less its own transaction and the names that it sent."""
        answer = soap.call(market.rival, name, soap.requests(**names)[name])
        text = repr([leaf for leaf in soap.leaves(answer.content) if not leaf[0].endswith("TransactionId")])
        for sent in names.values():
            text = text.replace(sent, "")
        assert not any(secret in text for secret in ("TRANSBORD", "RAPIDS", "FALLS", "eastforebay")), name
        return answer.status, text

    for name in SOAP_ROLES:
        for real, absent in (("NORTHWIND", "NORTHWIND"), ("TRANSBORD", "NOBODY")):
            theirs = said(name, participant=real, unit="RAPIDS.G1", forebay="RAPIDSmain")
            assert theirs == said(name, participant=absent, unit="NOWHERE.G1", forebay="NOWHEREmain"), name
            assert theirs[0] == 500 or "Bid" not in name, name
    assert market.desk.get("/v1/events", limit=1000) == before


def test_only_public_pages_are_left_out_of_the_document():
    hidden = [
        (method, route.path)
        for route in application().routes
        for handler in route.route_handlers
        for method in handler.http_methods - {"OPTIONS"}
        if not handler.resolve_include_in_schema()
    ]
    assert hidden
    # The market's WSDL describes /soap, and the walks above try each of its operations.
    assert [path for method, path in hidden if method != "GET" or path.startswith("/v1")] == ["/soap"]
