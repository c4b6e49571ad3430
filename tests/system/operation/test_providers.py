"""Tokens shaped as Keycloak, Entra ID and Cognito document theirs, from a provider of the tests' own."""

import time

from headrace.web.settings import ClaimNames
from tests.support.servers import serve_command
from tests.system.operation.probes import eventually, outcome

ENTRA_V1 = "https://sts.windows.net/a-tenant/"


def test_the_answer_and_the_log_name_the_claim_at_fault(issuer, cluster, tmp_path):
    cases = [
        ("claim aud", issuer.token(aud="account"), "Keycloak's default"),
        ("claim iss", issuer.token(iss=ENTRA_V1), "requestedAccessTokenVersion"),
        ("claim role", issuer.token(role="a-secret-role"), "must hold"),
        ("claim participant", issuer.token(participant="a secret firm"), "malformed"),
        ("claim exp", issuer.token(exp=None), "missing"),
        ("claim nbf", issuer.token(nbf=time.time() + 300), "clocks"),
    ]
    options = ["--oidc-issuer", issuer.url, "--oidc-audience", "market"]
    with (
        cluster.new_database() as url,
        (tmp_path / "log").open("w") as log,
        serve_command(tmp_path, "--database-url", url, *options, stderr=log) as server,
    ):
        for claim, token, _ in cases * 2:
            assert claim in server.with_token(token).get("/v1/me", 401)["detail"]
    logged = (tmp_path / "log").read_text()
    for claim, _, advice in cases:
        (line,) = [line for line in logged.splitlines() if f"refused for its {claim}" in line]
        assert advice in line
    assert "secret" not in logged
    assert "a-tenant" not in logged


def test_a_cognito_access_token_is_known_by_its_client_id(issuer, trusting):
    server = trusting(claims=ClaimNames(audience="client_id", role="cognito:groups"))

    def access_token(client_id):
        claims = {"aud": None, "role": None, "token_use": "access", "cognito:groups": ["trader"]}
        return server.with_token(issuer.token(client_id=client_id, **claims))

    assert outcome(access_token("market")) == "ok"
    assert outcome(access_token("another-app")) == outcome(access_token(None)) == "invalid_token"


def test_an_entra_token_is_revoked_by_its_uti(issuer, trusting):
    server = trusting(trust_signing_key=True)
    leaked = server.with_token(issuer.token(uti="AbC-123_xyz", iat=int(time.time()) - 300))
    other = server.with_token(issuer.token(uti="another"))
    assert outcome(leaked) == "ok"
    server.operator.post("/v1/revocations", {"token_id": "AbC-123_xyz"}, 201)
    eventually(lambda: outcome(leaked) == "token_revoked")
    assert outcome(other) == "ok"
