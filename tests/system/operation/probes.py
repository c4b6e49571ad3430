"""Ways to watch a test's own server from outside."""

import socket
import time
from urllib.parse import urlsplit

from prometheus_client.parser import text_string_to_metric_families


def eventually(check, seconds=10):
    end = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < end, "it never came true"
        time.sleep(0.05)
    return result


def outcome(caller, path="/v1/me"):
    """ "ok", or the refusal's code."""
    response = caller.send("GET", path)
    return "ok" if response.is_success else response.json()["errors"][0]["code"]


def connect(server, first=b""):
    connection = socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=20)
    connection.sendall(first)
    return connection


def head(method, path, token, **headers):
    lines = [f"{method} {path} HTTP/1.1", "host: test", f"authorization: Bearer {token}"]
    lines += [f"{name.replace('_', '-')}: {value}" for name, value in headers.items()]
    return "\r\n".join([*lines, "", ""]).encode()


def until_closed(connection):
    received = b""
    with connection:
        try:
            while more := connection.recv(65536):
                received += more
        except ConnectionResetError:
            pass
    return received


def open_stream(server, caller):
    path = "/v1/events?after=latest"
    stream = connect(server, head("GET", path, caller.token, accept="text/event-stream", connection="close"))
    received = b""
    while b"still here" not in received:
        received += (more := stream.recv(4096))
        assert more, received
    return stream


def metric(text, name, **labels):
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return sum(each.value for each in samples if each.name == name and labels.items() <= each.labels.items())


def waiting_clients(server):
    return metric(server.operator.send("GET", "/metrics").text, "headrace_waiting_clients")
