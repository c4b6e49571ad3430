"""A loopback proxy that loses, refuses or rewrites what passes between a client and a real server."""

import json
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

PASS, LOSE_REQUEST, LOSE_ANSWER, CUT_ANSWER = "pass", "lose the request", "lose the answer", "cut the answer"


@dataclass
class Seen:
    method: str
    path: str
    headers: dict
    at: float


@dataclass
class Canned:
    """An answer of the proxy's own. The server never sees the request."""

    status: int
    headers: dict = field(default_factory=dict)
    body: bytes = b"<html>The gateway says no</html>"


def problem(status, code, **headers):
    errors = [{"code": code, "detail": "Not now.", "pointer": ""}]
    body = {"type": "urn:test", "title": "No", "status": status, "detail": "Not now.", "errors": errors}
    return Canned(status, {name.replace("_", "-"): value for name, value in headers.items()}, json.dumps(body).encode())


def first(*fates):
    """These fates in turn, and then everything passes."""
    waiting = list(fates)
    return lambda seen: waiting.pop(0) if waiting else PASS


class Proxy(ThreadingHTTPServer):
    """`rule(seen)` gives each request's fate: a constant above, a Canned answer, or a function that edits the JSON."""

    def __init__(self, target, rule):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.target, self.rule, self.seen = urlsplit(target).netloc, rule, []
        self.url = f"http://127.0.0.1:{self.server_port}"


class _Relay(BaseHTTPRequestHandler):
    def relay(self):
        content = self.rfile.read(int(self.headers.get("content-length", 0)))
        seen = Seen(self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, time.monotonic())
        self.server.seen.append(seen)
        fate = self.server.rule(seen)
        # A held request may outlive its test's server.
        with suppress(OSError):
            if fate != LOSE_REQUEST:
                self._answer(fate, fate if isinstance(fate, Canned) else self._forward(seen, content))

    def _forward(self, seen, content):
        upstream = HTTPConnection(self.server.target)
        try:
            upstream.request(seen.method, seen.path, content, seen.headers)
            got = upstream.getresponse()
            body = got.read1() if got.headers["content-type"] == "text/event-stream" else got.read()
            return Canned(got.status, {k: v for k, v in got.getheaders() if k in ("etag", "content-type")}, body)
        finally:
            upstream.close()

    def _answer(self, fate, answer):
        if fate == LOSE_ANSWER:
            return
        body = json.dumps(fate(json.loads(answer.body))).encode() if callable(fate) else answer.body
        self.send_response(answer.status)
        for name, value in (answer.headers | {"content-length": len(body)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fate == CUT_ANSWER else body)

    do_GET = do_POST = do_PUT = do_PATCH = relay

    def log_message(self, *_):
        pass


@contextmanager
def proxy(target, rule):
    with Proxy(target, rule) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
