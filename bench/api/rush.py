"""The gate rush: 1,000 units each open a connection and send a whole day, in the last moments before a gate."""

import argparse
import datetime as dt
import sys
from collections import Counter
from typing import Any, NamedTuple

from bench.api.burst import Request, send_at_once
from bench.api.loads import PARTICIPANTS
from bench.api.servers import Cluster, Server, headrace, owner, set_clock, unit_name
from headrace.rules.clock import Hour

UNITS = 1000
STEPS = 19
DATE = dt.date(2027, 7, 14)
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
RUSHES = ((OPEN_WINDOW, PARTICIPANTS), (CLOSURE, PARTICIPANTS), (REVISING, PARTICIPANTS), (CLOSURE, 1))


def run(cluster: Cluster, options: argparse.Namespace) -> None:
    sandbox = ("--sandbox", "--now", "2027-07-13T12:00:00-05:00")
    sound = True
    for gate, participants in RUSHES:
        print(f"\n{UNITS:,} whole days as {gate.name}; desks: {participants}; the default rate limit")
        with headrace(cluster, cluster.database("headrace_rush"), UNITS, participants, *sandbox) as server:
            sound &= _rush(cluster, server, gate)
    if not sound:
        sys.exit("A submission in a rush failed, or was not judged by its arrival.")


def _days(server: Server, gate: Gate, mw_a_step: int) -> list[Request]:
    return [
        Request.post(server.tokens[owner(n, len(server.tokens))], {"offers": _day(n, mw_a_step), "reason": gate.reason})
        for n in range(UNITS)
    ]


def _day(n: int, mw_a_step: int) -> list[dict[str, Any]]:
    return [
        {
            "resource_id": unit_name(n),
            "date": DATE.isoformat(),
            "hours_ending": [hour],
            "curve": [
                {"price": (500 * step + 7 * hour + n) / 100, "mw": mw_a_step * step} for step in range(1, STEPS + 1)
            ],
        }
        for hour in range(1, 25)
    ]


def _rush(cluster: Cluster, server: Server, gate: Gate) -> bool:
    """Whether all were stored, and judged by their arrival."""
    requests = _days(server, gate, mw_a_step=10)
    closes = Hour.of(DATE, 1).starts_at - gate.before_midnight
    if gate.revising:
        set_clock(cluster, server, closes - 2 * LEAD)
        send_at_once(server, _days(server, gate, mw_a_step=9))
    set_clock(cluster, server, closes - LEAD, running=True)
    seconds = send_at_once(server, requests)
    statuses = Counter(request.status for request in requests)
    print(f"  sent in {requests[-1].sent - requests[0].started:.2f} s, answered in {seconds:.2f} s: {dict(statuses)}")
    if set(statuses) != {"201"}:
        return False
    if gate.revising:
        superseded = server.sql("select count(distinct submission_id) from decisions where status = 'superseded'")[0][0]
        print(f"  {superseded:,} earlier requests superseded")
    return _check_stamps(server, requests, closes, gate)


def _check_stamps(server: Server, requests: list[Request], closes: dt.datetime, gate: Gate) -> bool:
    ((reads, since),) = server.sql("select clock_reads, clock_running_since from installation")
    real_gate = (closes - reads + since).timestamp()
    lags = []
    counts: Counter[str] = Counter()
    for request in requests:
        answer = request.json()
        received = dt.datetime.fromisoformat(answer["received_at"])
        stamp = (received - reads + since).timestamp()
        lags.append(stamp - request.sent)
        counts["in time, and answered after the gate"] += stamp < real_gate < request.answered
        counts["stamped early"] += stamp < request.started
        counts["sent in time but stamped late"] += request.sent < real_gate <= stamp
        counts["misjudged"] += answer["hours"][0]["status"] != (gate.in_time if received < closes else gate.too_late)
    lags.sort()
    print(f"  stamped {lags[len(lags) // 2] * 1000:.0f} ms after sending (median), {lags[-1] * 1000:.0f} at most")
    print("  " + "; ".join(f"{count} {what}" for what, count in counts.items()))
    return not (counts["stamped early"] or counts["sent in time but stamped late"] or counts["misjudged"])
