"""The gate rush: 1,000 units each open a connection and send a whole day, in the last moments before a gate."""

import datetime as dt
import json
import resource
import selectors
import socket
import time
import uuid
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple
from urllib.parse import urlsplit

from bench.api.servers import Cluster, Server, operator, owner, unit_name
from headrace.rules.clock import Hour

UNITS, STEPS = 1000, 19
# Sending starts this long before the gate, so that most of the judging happens after it.
LEAD = dt.timedelta(seconds=0.5)


class Gate(NamedTuple):
    name: str
    before_midnight: dt.timedelta
    reason: dict[str, str] | None
    # What becomes of HE1 if it arrives before the gate, and if it does not.
    in_time: str
    too_late: str
    # Whether each unit already has a request waiting, which the new one supersedes.
    revising: bool = False


OPEN_WINDOW = Gate("the open window ends", dt.timedelta(hours=2), None, "accepted", "rejected")
CLOSURE = Gate("the gate closes", dt.timedelta(minutes=10), {"code": "forced_derate"}, "pending_approval", "rejected")
REVISING = CLOSURE._replace(name="the gate closes on earlier requests", revising=True)


@dataclass
class Call:
    request: bytes
    started: float = 0
    sent: float = 0
    answered: float = 0
    answer: bytes = b""

    @property
    def status(self) -> str:
        return self.answer[9:12].decode() or "no answer"


def _call(server: Server, n: int, date: dt.date, gate: Gate, mw: int = 10) -> Call:
    offers = [
        {
            "resource_id": unit_name(n),
            "date": date.isoformat(),
            "hours_ending": [hour],
            "curve": [{"price": (500 * step + 7 * hour + n) / 100, "mw": mw * step} for step in range(1, STEPS + 1)],
        }
        for hour in range(1, 25)
    ]
    body = json.dumps({"offers": offers, "reason": gate.reason}).encode()
    head = (
        f"POST /v1/submissions HTTP/1.1\r\nHost: bench\r\nConnection: close\r\nIdempotency-Key: {uuid.uuid4()}\r\n"
        f"Authorization: Bearer {server.tokens[owner(n, len(server.tokens))]}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    return Call(head.encode() + body)


def _send_all(server: Server, calls: list[Call]) -> None:
    address = urlsplit(server.url)
    with selectors.DefaultSelector() as waiting:
        for call in calls:
            connection = socket.socket()
            connection.connect((address.hostname, address.port))
            call.started = time.time()
            connection.sendall(call.request)
            call.sent = time.time()
            waiting.register(connection, selectors.EVENT_READ, (connection, call))
        while waiting.get_map() and (ready := waiting.select(30)):
            for key, _ in ready:
                connection, call = key.data
                if chunk := connection.recv(65_536):
                    call.answer += chunk
                else:
                    call.answered = time.time()
                    waiting.unregister(connection)
                    connection.close()


def _set_clock(cluster: Cluster, server: Server, now: dt.datetime, *, running: bool) -> None:
    with operator(cluster, server) as http:
        http.put("/v1/sandbox/clock", json={"now": now.isoformat(), "running": running}).raise_for_status()


def rush(cluster: Cluster, server: Server, date: dt.date, gate: Gate) -> tuple[float, bool]:
    """The seconds from the first connection to the last answer, and whether all were stored and judged right."""
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096 if most_files < 0 else most_files, most_files))
    calls = [_call(server, n, date, gate) for n in range(UNITS)]
    closes = Hour.of(date, 1).starts_at - gate.before_midnight
    if server.is_headrace:
        if gate.revising:
            _set_clock(cluster, server, closes - 2 * LEAD, running=False)
            _send_all(server, [_call(server, n, date, gate, mw=9) for n in range(UNITS)])
        _set_clock(cluster, server, closes - LEAD, running=True)
    _send_all(server, calls)
    start, statuses = calls[0].started, Counter(call.status for call in calls)
    seconds, sound = max(call.answered for call in calls) - start, set(statuses) == {"201"}
    print(f"  {server.name:9} sent in {calls[-1].sent - start:.2f} s, answered in {seconds:.2f} s: {dict(statuses)}")
    if server.is_headrace:
        sound &= _check_stamps(server, [call for call in calls if call.status == "201"], closes, gate)
    return seconds, sound


def _check_stamps(server: Server, calls: list[Call], closes: dt.datetime, gate: Gate) -> bool:
    ((reads, since),) = server.sql("select clock_reads, clock_running_since from installation")
    real_gate = (closes - reads + since).timestamp()
    lags, early, misjudged, wronged, answered_after = [], 0, 0, 0, 0
    for call in calls:
        answer = json.loads(call.answer.partition(b"\r\n\r\n")[2])
        received = dt.datetime.fromisoformat(answer["received_at"])
        stamp = (received - reads + since).timestamp()
        lags.append(stamp - call.sent)
        early += stamp < call.started
        misjudged += answer["hours"][0]["status"] != (gate.in_time if received < closes else gate.too_late)
        wronged += call.sent < real_gate <= stamp
        answered_after += stamp < real_gate < call.answered
    lags.sort()
    print(
        f"{'':12}stamped {lags[len(lags) // 2] * 1000:.0f} ms after sending (median), {lags[-1] * 1000:.0f} at most, "
        f"{early} early; {answered_after} in time but answered after the gate; "
        f"{wronged} sent in time but stamped late; {misjudged} misjudged"
    )
    return not (early or misjudged or wronged)


def settle(cluster: Cluster, server: Server) -> None:
    """Moves the clock past every pending hour's gate, and waits until their expiry is written down."""
    while server.is_headrace and (last := server.sql("select max(closes_at) from pending_hours")[0][0]):
        _set_clock(cluster, server, last, running=False)
        time.sleep(0.5)
