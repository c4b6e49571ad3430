"""Ending tokens early."""

import base64

import jwt

from tests.support.fleet import codes
from tests.support.servers import headrace
from tests.system.operation.probes import connect, eventually, head, open_stream, outcome, until_closed, waiting_clients

# The order of the curve P-256, from FIPS 186-4.
P256_ORDER = 0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551


def test_a_revoked_token_ends_on_every_server_with_its_streams_and_polls(start_server):
    first = start_server()
    second = start_server(first.database_url)
    lost, spare = second.desk, second.caller("trader", "TRANSBORD", "desk")
    stream = open_stream(second, lost)
    poll = connect(second, head("GET", "/v1/events?after=latest&wait=100", lost.token, connection="close"))
    eventually(lambda: waiting_clients(second) == 2)

    revocation = first.operator.post("/v1/revocations", {"token": lost.token, "note": "Pasted in a chat"}, 201)

    stream.settimeout(5)
    until_closed(stream)
    assert b"token_revoked" in until_closed(poll)
    assert (outcome(lost), outcome(spare)) == ("token_revoked", "ok")
    assert outcome(start_server(first.database_url).with_token(lost.token)) == "token_revoked"

    (event,) = first.operator.get("/v1/events")["items"]
    assert (event["type"], event["actor"], event["data"]) == ("token.revoked", "control-room", revocation)
    assert spare.get("/v1/events")["items"] == []
    assert first.operator.get("/v1/revocations")["items"] == [revocation]
    assert first.operator.get(f"/v1/revocations/{revocation['id']}") == revocation
    assert not any(part in str(first.sql("select r::text from revocations r")) for part in lost.token.split("."))


def test_a_subjects_earlier_tokens_end_and_later_ones_work(start_server):
    server = start_server()
    namesake = server.caller("trader", "NORTHWIND", "desk")
    server.operator.post("/v1/revocations", {"subject": "desk", "participant_id": "TRANSBORD"}, 201)
    later = server.caller("trader", "TRANSBORD", "desk")
    eventually(lambda: outcome(server.desk) == "token_revoked")
    assert [outcome(each) for each in (later, namesake, server.viewer)] == ["ok"] * 3

    token_id = jwt.decode(server.viewer.token, options={"verify_signature": False})["jti"]
    server.operator.post("/v1/revocations", {"subject": "desk"}, 201)
    server.operator.post("/v1/revocations", {"token_id": token_id}, 201)
    eventually(lambda: [outcome(each) for each in (later, namesake, server.viewer)] == ["token_revoked"] * 3)
    assert outcome(server.rival) == "ok"


def test_a_providers_token_stays_revoked_with_its_signature_rewritten(issuer, trusting):
    server = trusting()
    operator, token = server.with_token(issuer.token(sub="control", role="operator")), issuer.token()
    signed, _, signature = token.rpartition(".")
    raw = base64.urlsafe_b64decode(signature + "==")
    mirrored = raw[:32] + (P256_ORDER - int.from_bytes(raw[32:])).to_bytes(32)
    twin = server.with_token(f"{signed}.{base64.urlsafe_b64encode(mirrored).decode().rstrip('=')}")
    undated = server.with_token(issuer.token(sub="undated", iat=None))
    assert outcome(twin) == outcome(undated) == "ok"

    operator.post("/v1/revocations", {"token": token}, 201)
    operator.post("/v1/revocations", {"subject": "undated"}, 201)
    eventually(lambda: outcome(twin) == outcome(undated) == "token_revoked")


def test_a_revocation_must_be_an_operators_and_name_one_thing(start_server):
    server = start_server()
    assert codes(server.desk.post("/v1/revocations", {"subject": "rival"}, 403)) == ["wrong_role"]
    for body in ({}, {"subject": "a", "token_id": "b"}, {"token_id": "b", "participant_id": "TRANSBORD"}):
        assert codes(server.operator.post("/v1/revocations", body, 422)) == ["unclear_revocation"]
    assert codes(server.operator.post("/v1/revocations", {"token": server.desk.token[:50]}, 422)) == ["not_a_token"]
    assert server.operator.get("/v1/revocations")["items"] == []


def test_the_command_needs_only_the_database(start_server):
    server = start_server()
    done = headrace("revoke", "-", "--database-url", server.database_url, input=server.desk.token + "\n")
    assert done.returncode == 0, done.stderr
    eventually(lambda: outcome(server.desk) == "token_revoked")
    assert [event["actor"] for event in server.operator.get("/v1/events")["items"]] == ["headrace revoke"]
