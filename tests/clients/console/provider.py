"""An OpenID Connect provider on loopback that also signs people in, and holds a client to RFC 6749 and RFC 7636."""

import base64
import hashlib
import html
import json
import secrets
import time
from http.server import BaseHTTPRequestHandler
from urllib.parse import parse_qsl, urlencode, urlsplit

from tests.system.operation.issuer import Issuer

CLIENT_ID = "headrace-console"


class SignInProvider(Issuer):
    """Its codes and refresh tokens are good for one use."""

    def __init__(self):
        self.token_seconds = 600
        # What `expires_in` says, where that is not the truth.
        self.said_seconds = None
        # Fields to change in the answer that the browser is sent back with.
        self.tampering = {}
        self.is_down = False
        self.sign_ins = []
        self.grant_types = []
        self.codes = {}
        self.refresh_tokens = set()
        super().__init__()
        self.RequestHandlerClass = _Handler

    def discovery(self):
        return {
            "issuer": self.url,
            "jwks_uri": f"{self.url}/keys",
            "authorization_endpoint": f"{self.url}/authorize?tenant=power",
            "token_endpoint": f"{self.url}/token",
            "revocation_endpoint": f"{self.url}/revoke",
        }

    def sign_in_page(self, asked):
        self.sign_ins.append(asked)
        code = secrets.token_hex()
        self.codes[code] = asked

        def link(text, **answer):
            query = urlencode({"state": asked["state"], "iss": self.url} | answer | self.tampering)
            return f'<a href="{html.escape(asked["redirect_uri"])}?{html.escape(query)}">{text}</a> '

        refusal = link("Refuse", error="access_denied", error_description="<b>Not</b> on this shift")
        return '<!doctype html><link rel="icon" href="/keys">' + link("Allow", code=code) + refusal

    def grants(self, form):
        if form["client_id"] != CLIENT_ID:
            return False
        if form["grant_type"] == "refresh_token":
            known = form["refresh_token"] in self.refresh_tokens
            self.refresh_tokens.discard(form["refresh_token"])
            return known
        asked = self.codes.pop(form["code"], {})
        digest = hashlib.sha256(form["code_verifier"].encode()).digest()
        return (
            asked.get("response_type") == "code"
            and asked.get("code_challenge_method") == "S256"
            and asked.get("code_challenge") == base64.urlsafe_b64encode(digest).rstrip(b"=").decode()
            and asked.get("redirect_uri") == form["redirect_uri"]
            and 43 <= len(form["code_verifier"]) <= 128
        )

    def tokens(self, form):
        if self.is_down:
            return 503, {}
        if not self.grants(form):
            return 400, {"error": "invalid_grant"}
        self.grant_types.append(form["grant_type"])
        refresh_token = secrets.token_hex()
        self.refresh_tokens.add(refresh_token)
        return 200, {
            "access_token": self.token(exp=time.time() + self.token_seconds, jti=secrets.token_hex()),
            "token_type": "Bearer",
            "expires_in": self.said_seconds or self.token_seconds,
            "refresh_token": refresh_token,
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider = self.server
        address = urlsplit(self.path)
        if address.path == "/authorize":
            self._answer(200, provider.sign_in_page(dict(parse_qsl(address.query))), "text/html")
        else:
            self._answer(200, json.dumps(provider.key_set() if address.path == "/keys" else provider.discovery()))

    def do_POST(self):
        provider = self.server
        form = dict(parse_qsl(self.rfile.read(int(self.headers["content-length"])).decode()))
        if self.path == "/revoke":
            provider.refresh_tokens.discard(form["token"])
            self._answer(200, "{}")
        else:
            status, body = provider.tokens(form)
            self._answer(status, json.dumps(body))

    def _answer(self, status, body, content_type="application/json"):
        self.send_response(status)
        self.send_header("Content-Type", content_type)
        self.send_header("Access-Control-Allow-Origin", "*")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
