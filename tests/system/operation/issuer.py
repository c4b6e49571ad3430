"""An OpenID Connect provider on loopback, whose keys a test can change."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import jwt
from cryptography.hazmat.primitives.asymmetric import ec, rsa

AUDIENCE = "market"


class Issuer(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.keys, self.published, self.fetches = {}, set(), 0
        # A test may set (status, body) in place of the key set, or clear `answering` to hang.
        self.instead, self.answering = None, threading.Event()
        self.answering.set()
        self.add_key("first")
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, *_):
        """A server that gives up on an answer closes the connection, which is no fault of the test's."""

    def add_key(self, id, rsa_bits=None, publish=True):
        self.keys[id] = (
            (rsa.generate_private_key(65537, rsa_bits), "RS256")
            if rsa_bits
            else (ec.generate_private_key(ec.SECP256R1()), "ES256")
        )
        self.published |= {id} if publish else set()

    def key_set(self):
        def public(key, algorithm):
            return jwt.get_algorithm_by_name(algorithm).to_jwk(key.public_key(), as_dict=True)

        return {"keys": [public(*self.keys[id]) | {"kid": id} for id in sorted(self.published)]}

    def claims(self, **changes):
        """A TRANSBORD trader's. None leaves a claim out."""
        now = int(time.time())
        usual = {"iss": self.url, "aud": AUDIENCE, "iat": now, "exp": now + 600}
        usual |= {"sub": "u-17", "role": "trader", "participant": "TRANSBORD"}
        return {name: value for name, value in (usual | changes).items() if value is not None}

    def token(self, key="first", kid=None, algorithm=None, **changes):
        private, usual = self.keys[key]
        return jwt.encode(self.claims(**changes), private, algorithm or usual, {"kid": kid or key})


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        issuer = self.server
        if self.path == "/.well-known/openid-configuration":
            status, body = 200, json.dumps({"issuer": issuer.url, "jwks_uri": f"{issuer.url}/keys"})
        else:
            issuer.fetches += 1
            issuer.answering.wait()
            status, body = issuer.instead or (200, json.dumps(issuer.key_set()))
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
