"""Many requests at once, each on a connection of its own, from one thread that does little else."""

import json
import resource
import selectors
import socket
import time
import uuid
from dataclasses import dataclass
from typing import Any, Self
from urllib.parse import urlsplit

from bench.api.servers import Server

SECONDS_OF_SILENCE = 30


@dataclass
class Request:
    raw: bytes
    started: float = 0
    sent: float = 0
    answered: float = 0
    answer: bytes = b""

    @classmethod
    def post(cls, token: str, body: object, path: str = "/v1/submissions") -> Self:
        content = json.dumps(body).encode()
        head = (
            f"POST {path} HTTP/1.1\r\nHost: bench\r\nConnection: close\r\nIdempotency-Key: {uuid.uuid4()}\r\n"
            f"Authorization: Bearer {token}\r\nContent-Type: application/json\r\nContent-Length: {len(content)}\r\n\r\n"
        )
        return cls(head.encode() + content)

    @property
    def status(self) -> str:
        return self.answer[9:12].decode() or "no answer"

    def json(self) -> Any:
        return json.loads(self.answer.partition(b"\r\n\r\n")[2])


def send_at_once(server: Server, requests: list[Request]) -> float:
    """The seconds from the first connection to the last answer."""
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096 if most_files < 0 else most_files, most_files))
    address = urlsplit(server.url)
    with selectors.DefaultSelector() as waiting:
        for request in requests:
            connection = socket.socket()
            connection.connect((address.hostname, address.port))
            request.started = time.time()
            connection.sendall(request.raw)
            request.sent = time.time()
            waiting.register(connection, selectors.EVENT_READ, (connection, request))
        while waiting.get_map() and (ready := waiting.select(SECONDS_OF_SILENCE)):
            for key, _ in ready:
                connection, request = key.data
                if chunk := connection.recv(65_536):
                    request.answer += chunk
                else:
                    request.answered = time.time()
                    waiting.unregister(connection)
                    connection.close()
    return max(request.answered for request in requests) - requests[0].started
