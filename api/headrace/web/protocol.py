"""HTTP with a stamp on each request as its last byte arrives."""

import socket
import struct
import sys
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from headrace.rules.faults import Fault
from headrace.service.problems import problem
from headrace.web.exchange import ARRIVED

# Where Linux's struct tcp_info keeps the milliseconds since data last came, and how coarse that figure can be.
_LAST_DATA_RECEIVED = struct.Struct("52xI")
_KERNEL_TICK_MS = 10


class StampingProtocol(HttpToolsProtocol):
    def on_message_complete(self) -> None:
        waited = self._waited_ms() if self.scope.get("method") != "GET" else 0
        arrived = datetime.now(UTC)
        cast(dict[str, Any], self.scope)[ARRIVED] = arrived - timedelta(milliseconds=waited) if waited else arrived
        super().on_message_complete()

    def _waited_ms(self) -> int:
        """How long the bytes lay in the kernel while this worker was busy. It errs short, so no stamp is early."""
        if sys.platform == "linux":
            with suppress(OSError, struct.error):
                connection = self.transport.get_extra_info("socket")
                info = connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _LAST_DATA_RECEIVED.size)
                return max(int(_LAST_DATA_RECEIVED.unpack(info)[0]) - _KERNEL_TICK_MS, 0)
        return 0

    def send_400_response(self, msg: str) -> None:
        body = problem(400, [Fault("invalid_request", "This is not a valid HTTP request.")]).body
        headers = b"content-type: application/problem+json\r\nconnection: close\r\ncontent-length: %d\r\n\r\n"
        self.transport.write(STATUS_LINE[400] + headers % len(body) + body)
        self.transport.close()
