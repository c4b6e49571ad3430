"""HTTP with a stamp on each request as its last byte arrives, and bounds on what a connection may hold."""

import asyncio
import socket
import struct
import sys
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, cast

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from headrace.rules.faults import Fault
from headrace.web.problems import problem

# The key in a request's scope for the instant at which its last byte came.
ARRIVED = "headrace.arrived"

# Where Linux's struct tcp_info keeps the milliseconds since data last came, and how coarse that figure can be.
_LAST_DATA_RECEIVED = struct.Struct("52xI")
_KERNEL_TICK_MS = 10

MOST_HEADER_BYTES = 32 * 1024
MOST_PIPELINED = 100
# How long the rest of a refused request is read and thrown away, before its connection is closed.
LINGER_SECONDS = 10


class _WholeReplies:
    """Stands in for the transport, to send an answer's head with its body: uvicorn would spend a packet on each."""

    def __init__(self, transport: asyncio.Transport, close: Callable[[], None]) -> None:
        self._transport = transport
        self._close = close
        self._head = b""
        self.is_closing = transport.is_closing

    def write(self, data: bytes) -> None:
        if self._head:
            self._transport.writelines((self._head, data))
            self._head = b""
        # A stream has no length, and its head must not wait for its first event.
        elif data.startswith(b"HTTP/") and b"\r\ncontent-length:" in data:
            self._head = data
        else:
            self._transport.write(data)

    def flush(self) -> None:
        if self._head:
            self.write(b"")

    def close(self) -> None:
        self.flush()
        self._close()


class StampingProtocol(HttpToolsProtocol):
    # Bytes since the last body byte or whole request: so headers, and a chunked body's trailers too.
    _header_bytes = 0
    _state: object = None
    _seconds_stalled = 0
    _body_to_come = False
    _lingering = False
    # The head of a request that asks for another protocol, written out again without that wish.
    _plain_head: bytes | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._replies = _WholeReplies(transport, self._close_after_answer)

    def on_headers_complete(self) -> None:
        if self.parser.should_upgrade() and any(name == b"upgrade" for name, _ in self.headers):
            self._plain_head = self._head_without_upgrade()
            return
        self._body_to_come = True
        super().on_headers_complete()
        if self.cycle:
            self.cycle.transport = cast(asyncio.Transport, self._replies)

    def on_response_complete(self) -> None:
        self._replies.flush()
        super().on_response_complete()

    def _head_without_upgrade(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % (name, value) for name, value in self.headers if name != b"upgrade"]
        return b"\r\n".join(lines) + b"\r\n\r\n"

    def _close_after_answer(self) -> None:
        """Closing on unread bytes resets the connection, and a proxy that is still sending then loses the answer."""
        if not self._body_to_come or self.pipeline or self.transport.is_closing():
            self.transport.close()
            return
        self._lingering = True
        self.transport.write_eof()
        self.loop.call_later(LINGER_SECONDS, self.transport.abort)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while data and not self._lingering and not self.transport.is_closing():
            room = MOST_HEADER_BYTES - self._header_bytes
            if not room:
                detail = f"A request's address and headers hold at most {MOST_HEADER_BYTES // 1024} KB."
                self._refuse(431, Fault("headers_too_large", detail))
                return
            piece = data[:room]
            data = data[room:]
            self._header_bytes += len(piece)
            data = self._parse(piece) + data
            if len(self.pipeline) > MOST_PIPELINED:
                self.transport.abort()

    def _parse(self, data: bytes) -> bytes:
        """Returns what must be parsed again.

        After a head with an Upgrade header, the parser takes even the body for the new protocol. Java's client and
        `curl --http2` send that header unasked, so such a request is started afresh without it.
        """
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserError:
            self._refuse(400, Fault("invalid_request", "This is not a valid HTTP request."))
        except httptools.HttpParserUpgrade as upgrade:
            if self._plain_head:
                again: bytes = self._plain_head + data[upgrade.args[0] :]
                self._plain_head = None
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
                return again
        return b""

    def on_body(self, body: bytes) -> None:
        self._header_bytes = 0
        super().on_body(body)

    def drop_if_stalled(self, seconds: int) -> None:
        """Called once a second, which spares each request a timer of its own."""
        unsent = self.transport.get_write_buffer_size()
        between_requests = self.cycle is None or self.cycle.response_complete
        owed = unsent or (between_requests and self.timeout_keep_alive_task is None)
        state = (self.cycle, unsent) if owed else None
        self._seconds_stalled = self._seconds_stalled + 1 if owed and state == self._state else 0
        self._state = state
        if self._seconds_stalled >= seconds:
            self.transport.abort()

    def on_message_complete(self) -> None:
        self._header_bytes = 0
        if self._plain_head:
            return
        self._body_to_come = False
        waited = self._waited_ms() if self.scope.get("method") != "GET" else 0
        arrived = datetime.now(UTC)
        cast("dict[str, Any]", self.scope)[ARRIVED] = arrived - timedelta(milliseconds=waited) if waited else arrived
        super().on_message_complete()

    def _waited_ms(self) -> int:
        """How long the bytes lay in the kernel while this worker was busy. It errs short, so no stamp is early."""
        if sys.platform == "linux":
            with suppress(OSError, struct.error):
                connection = self.transport.get_extra_info("socket")
                info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_RECEIVED.size)
                return max(int(_LAST_DATA_RECEIVED.unpack(info)[0]) - _KERNEL_TICK_MS, 0)
        return 0

    def _refuse(self, status: int, fault: Fault) -> None:
        body = problem(status, [fault]).body
        headers = b"content-type: application/problem+json\r\nconnection: close\r\ncontent-length: %d\r\n\r\n"
        self.transport.write(STATUS_LINE[status] + headers % len(body) + body)
        self.transport.close()
