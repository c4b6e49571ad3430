"""Tokens from an identity provider."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor

import jwt
import pytest
from click.testing import CliRunner

from headrace.cli import main
from headrace.web.settings import ClaimNames
from headrace.wire.market import Role
from tests.support.servers import serve_command
from tests.system.operation.probes import eventually, open_stream, outcome, until_closed


def test_only_the_providers_sound_tokens_pass(issuer, trusting):
    issuer.add_key("rsa", rsa_bits=2048)
    issuer.add_key("weak", rsa_bits=1024)
    issuer.add_key("unpublished", publish=False)
    server = trusting()
    with warnings.catch_warnings(action="ignore"):
        weak = issuer.token("weak")
    me = server.with_token(issuer.token()).get("/v1/me")
    assert me == {"subject": "u-17", "role": "trader", "participant_id": "TRANSBORD"}

    cases = {
        "RSA": (issuer.token("rsa"), "ok"),
        "one audience of several": (issuer.token(aud=["mail", "market"]), "ok"),
        "no key id": (jwt.encode(issuer.claims(), *issuer.keys["first"]), "ok"),
        "expired": (issuer.token(exp=1), "token_expired"),
        "no exp": (issuer.token(exp=None), "invalid_token"),
        "wrong issuer": (issuer.token(iss=f"{issuer.url}/"), "invalid_token"),
        "wrong audience": (issuer.token(aud="mail"), "invalid_token"),
        "an algorithm that is not pinned": (issuer.token("rsa", algorithm="RS512"), "invalid_token"),
        "alg none": (jwt.encode(issuer.claims(), None, "none", {"kid": "first"}) + "AAAA", "invalid_token"),
        "a shared secret": (jwt.encode(issuer.claims(), "s" * 32, "HS256", {"kid": "first"}), "invalid_token"),
        "another type of key": (issuer.token("rsa", kid="first"), "invalid_token"),
        "a stranger's key under a known id": (issuer.token("unpublished", kid="first"), "invalid_token"),
        "a short RSA key": (weak, "invalid_token"),
        "two participants": (issuer.token(participant=["TRANSBORD", "NORTHWIND"]), "invalid_token"),
        "the data folder's key": (server.operator.token, "invalid_token"),
    }
    found = {name: outcome(server.with_token(text)) for name, (text, _) in cases.items()}
    assert found == {name: expected for name, (_, expected) in cases.items()}


def test_claims_may_be_renamed_nested_and_listed(issuer, trusting):
    roles = {"desk": Role.TRADER, "audit": Role.VIEWER}
    names = ClaimNames(subject="email", role="access.my.app.roles", participant="urn:x.y/firm", roles=roles)
    server = trusting(claims=names, jwks_url=f"{issuer.url}/keys", trust_signing_key=True)

    def holding(*values):
        claims = {"email": "night-desk", "access": {"my.app": {"roles": values}}, "urn:x.y/firm": ["NORTHWIND"]}
        return server.with_token(issuer.token(**claims))

    me = holding("staff", "audit", {}, "desk").get("/v1/me")
    assert me == {"subject": "night-desk", "role": "trader", "participant_id": "NORTHWIND"}
    assert holding("audit").get("/v1/me")["role"] == "viewer"
    assert outcome(holding("operator")) == "invalid_token"
    assert outcome(server.operator) == "ok"


def test_a_new_key_is_learned_and_a_removed_one_ends_its_tokens_and_streams(issuer, trusting):
    server = trusting(refresh_seconds=0.2)
    old = server.with_token(issuer.token())
    stream = open_stream(server, old)
    stream.settimeout(5)

    issuer.add_key("second")
    new = server.with_token(issuer.token("second"))
    eventually(lambda: outcome(new) == "ok")
    assert outcome(old) == "ok"

    issuer.published.remove("first")
    until_closed(stream)
    assert (outcome(old), outcome(new)) == ("invalid_token", "ok")


def test_unknown_key_ids_share_one_fetch(issuer, trusting):
    server = trusting()
    assert {outcome(server.with_token(issuer.token(kid=f"guess-{n}"))) for n in range(40)} <= {
        "identity_provider_unavailable",
        "invalid_token",
    }
    assert issuer.fetches <= 2


def test_a_key_that_is_newer_than_the_last_fetch_gets_503_until_the_next(issuer, trusting):
    server = trusting(refresh_seconds=4)
    assert outcome(server.with_token(issuer.token())) == "ok"
    issuer.add_key("rotated")
    rotated = server.with_token(issuer.token("rotated"))
    stranger = server.with_token(issuer.token(kid="never-published"))
    seen = [outcome(stranger), outcome(rotated)]
    eventually(lambda: seen.append(outcome(rotated)) or seen[-1] == "ok")
    assert set(seen[1:-1]) == {"identity_provider_unavailable"}
    assert outcome(stranger) == "invalid_token"


def test_a_failing_provider_leaves_known_keys_in_force(issuer, trusting):
    server = trusting(refresh_seconds=0.05)
    assert outcome(server.with_token(issuer.token())) == "ok"
    empty = '{"keys": []}'
    oversized = '{"keys": [], "padding": "%s"}' % ("x" * 300_000)
    for n, answer in enumerate(
        [(500, empty), (200, empty), (200, "<html>"), (200, "[]"), (200, "{}"), (200, oversized)]
    ):
        issuer.instead = answer
        before = issuer.fetches
        eventually(lambda before=before: issuer.fetches > before + 1)
        assert outcome(server.with_token(issuer.token(sub=f"u{n}"))) == "ok"

    issuer.answering.clear()
    with ThreadPoolExecutor() as threads:
        stranger = threads.submit(outcome, server.with_token(issuer.token(kid="new")))
        assert outcome(server.with_token(issuer.token(sub="served meanwhile"))) == "ok"
        issuer.answering.set()
        assert stranger.result() == "identity_provider_unavailable"


@pytest.mark.parametrize("answer", [(503, ""), (200, '{"keys": []}')])
def test_a_server_is_not_ready_until_it_has_the_keys(issuer, trusting, answer):
    issuer.instead = answer
    server = trusting(refresh_seconds=0.2)
    desk = server.with_token(issuer.token())
    assert outcome(server.anonymous, "/readyz") == outcome(desk) == "identity_provider_unavailable"

    issuer.instead = None
    eventually(lambda: outcome(desk) == "ok")
    assert outcome(server.anonymous, "/readyz") == "ok"


def test_the_command_takes_a_provider_from_options_and_the_environment(issuer, cluster, tmp_path):
    variables = {"HEADRACE_OIDC_ISSUER": issuer.url, "HEADRACE_OIDC_ROLE": "trader=desk operator=control"}
    options = ["--oidc-audience", "market", "--oidc-role-claim", "access.roles", "--log-level", "warning"]
    with (
        cluster.new_database() as url,
        serve_command(tmp_path, "--database-url", url, *options, env=os.environ | variables) as server,
    ):
        assert server.with_token(issuer.token(access={"roles": ["control"]})).get("/v1/me")["role"] == "operator"
        assert outcome(server.operator) == "invalid_token"


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("--oidc-audience market", "needs both"),
        ("--oidc-role-claim roles", "needs both"),
        ("--oidc-issuer ftp://127.0.0.1", "https"),
        ("--oidc-algorithm HS256", "is not one of"),
        ("--oidc-role admin=x", "ROLE=VALUE"),
        ("--database-url postgresql://me:hunter/2@127.0.0.1/market", "percent-encoded"),
    ],
)
def test_options_that_cannot_work_are_refused_before_anything_starts(arguments, advice):
    result = CliRunner().invoke(main, ["serve", *arguments.split()])
    assert result.exit_code == 2
    assert advice in result.output
    assert "hunter" not in result.output
