"""The guard, with the server's own key."""

import time

import jwt
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from headrace.web.auth.tokens import signing_key
from tests.support.servers import headrace
from tests.system.operation.probes import eventually, outcome


def test_only_a_whole_and_current_token_of_this_server_passes(start_server):
    server, now = start_server(), int(time.time())
    key = signing_key(server.data_dir)

    def token(key=key, algorithm="EdDSA", **changes):
        claims = {"iss": "headrace", "aud": "headrace", "exp": now + 600, "sub": "a", "role": "operator"} | changes
        return jwt.encode({name: value for name, value in claims.items() if value is not None}, key, algorithm)

    cases = {
        "sound": (token(), "ok"),
        "issued by a clock 10 s ahead": (token(iat=now + 10), "ok"),
        "expired a second ago": (token(exp=now - 1), "token_expired"),
        "expired long ago": (token(exp=1), "token_expired"),
        "no exp": (token(exp=None), "invalid_token"),
        "exp is a list": (token(exp=[now + 600]), "invalid_token"),
        "exp is endless": (token(exp=float("inf")), "invalid_token"),
        "not yet valid": (token(nbf=now + 300), "invalid_token"),
        "alg none": (token(None, "none"), "invalid_token"),
        "alg none, with a signature": (token(None, "none") + "AAAA", "invalid_token"),
        "the public key as a secret": (token(key.public_key().public_bytes_raw(), "HS256"), "invalid_token"),
        "another key": (token(Ed25519PrivateKey.generate()), "invalid_token"),
        "wrong issuer": (token(iss="elsewhere"), "invalid_token"),
        "wrong audience": (token(aud="elsewhere"), "invalid_token"),
        "no audience": (token(aud=None), "invalid_token"),
        "no subject": (token(sub=None), "invalid_token"),
        "NUL in the subject": (token(sub="a\0"), "invalid_token"),
        "unknown role": (token(role="admin"), "invalid_token"),
        "a trader of nobody": (token(role="trader"), "invalid_token"),
        "a trader of everybody": (token(role="trader", participant="*"), "invalid_token"),
        "not a token": ("a.b.c", "invalid_token"),
    }
    found = {name: outcome(server.with_token(text)) for name, (text, _) in cases.items()}
    assert found == {name: expected for name, (_, expected) in cases.items()}


def test_tokens_expire_by_real_time_whatever_the_sandbox_clock(start_server):
    server = start_server(now="2001-01-01T00:00:00-05:00")
    brief = server.caller("trader", "TRANSBORD", seconds=3)
    assert outcome(brief) == "ok"
    eventually(lambda: outcome(brief) == "token_expired")

    server.set_clock("2999-01-01T00:00:00-05:00")
    assert outcome(server.desk) == "ok"


def test_servers_that_share_a_key_take_the_same_tokens(start_server, tmp_path):
    signing_key(tmp_path)
    shared = tmp_path / "signing-key.pem"
    assert shared.stat().st_mode & 0o777 == 0o600
    server = start_server(signing_key=shared)
    made = headrace("token", "--role", "operator", "--signing-key", shared, "--data-dir", tmp_path / "unused")

    assert outcome(server.with_token(made.stdout.strip())) == "ok"
    assert outcome(server.operator) == "invalid_token"
    assert not (tmp_path / "unused").exists()
