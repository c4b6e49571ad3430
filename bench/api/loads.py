"""Changed offers and status polls, sent by wrk and checked afterwards in the database."""

import datetime as dt
import itertools
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from bench.api.servers import Server, owner, sql, unit_name
from headrace.store.backups import BUNDLED_TOOLS

UNITS, PARTICIPANTS, CONNECTIONS = 200, 20, 32
POLLED_IDS = 50_000

_ROUNDS = itertools.count(int(time.time()))


class Figures(NamedTuple):
    rate: float
    p50_ms: float
    p99_ms: float


def _wrk(
    server: Server, load: str, lines: Iterable[str], seconds: int, connections: int, *more: object
) -> tuple[int, Figures]:
    with tempfile.NamedTemporaryFile("w") as file:
        print(*lines, sep="\n", file=file, flush=True)
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "10s"]
        command += ["-s", str(Path(__file__).with_name("load.lua")), server.url, "--", load, file.name, *map(str, more)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    count, microseconds, p50, p99, errors = map(int, output.splitlines()[-1].split()[1:])
    if errors or not count:
        sys.exit(f"{server.name} failed {errors} of {count} {load}.\n{output}")
    return count, Figures(count / microseconds * 1e6, p50 / 1000, p99 / 1000)


def offers(server: Server, seconds: int, connections: int = CONNECTIONS) -> Figures:
    start, round = dt.datetime.now(dt.UTC), next(_ROUNDS)
    before = server.sql("select max(id) from submissions")[0][0] or "" if server.is_headrace else None
    lines = [f"{unit_name(n)} {server.tokens[owner(n, PARTICIPANTS)]}" for n in range(UNITS)]
    dates = [start.date() + dt.timedelta(days=ahead) for ahead in (2, 3)]
    count, figures = _wrk(server, "offers", lines, seconds, connections, round, *dates)
    # What wrk left in flight must finish before the next run starts.
    time.sleep(0.3)
    if server.is_headrace:
        query = """select count(*), count(*) filter (where regexp_count(convert_from(verdict, 'utf8'), $2) <> 3)
                   from submissions where id > $1"""
        ((stored, idle),) = server.sql(query, before, "Accepted in the open window")
    else:
        stored, idle = server.sql("select count(*) from submissions where received_at >= $1", start)[0][0], 0
    if idle or not count <= stored <= count + connections:
        sys.exit(f"{server.name} answered {count} offers and stored {stored}, of which {idle} did not change 3 hours.")
    return figures


def poller(server: Server) -> Callable[..., Figures]:
    """Polls ids drawn evenly from all that are stored, each with its owner's token."""
    participant = "participant_id" if server.is_headrace else "'DESK00'"
    rows = server.sql(f"select id, {participant} from submissions order by random() limit {POLLED_IDS}")
    lines = [f"{id} {server.tokens[desk]}" for id, desk in rows]
    return lambda seconds, connections=CONNECTIONS: _wrk(server, "polls", lines, seconds, connections)[1]


def floor(database_url: str, seconds: int, connections: int = CONNECTIONS) -> float:
    """pgbench's commits a second, each of one row."""
    sql(database_url, "create table if not exists floor (id bigint generated always as identity primary key, t text)")
    command = [BUNDLED_TOOLS / "pgbench", "-n", "-M", "prepared", f"-c{connections}", f"-T{seconds}", "-f", "-"]
    script = "insert into floor (t) values (repeat('x', 250));"
    done = subprocess.run([*command, database_url], input=script, capture_output=True, text=True, check=True)
    return float(re.findall(r"tps = ([\d.]+)", done.stdout)[0])


def compare(title: str, runs: Mapping[str, Callable[[int], Figures]], seconds: int, repeats: int) -> dict[str, Figures]:
    """Warms each up, then takes them in turn, so that a slow spell of the machine falls on all. Returns medians."""
    for run in runs.values():
        run(2)
    results: dict[str, list[Figures]] = {name: [] for name in runs}
    for _ in range(repeats):
        for name, run in runs.items():
            results[name].append(run(seconds))
    print(f"\n{title}: medians of {repeats} runs of {seconds} s")
    medians = {}
    for name, each in results.items():
        rate, p50, p99 = medians[name] = Figures(*map(statistics.median, zip(*each, strict=True)))
        spread = f"({min(each).rate:,.0f} to {max(each).rate:,.0f})"
        print(f"  {name:22} {rate:7,.0f}/s {spread:20} p50 {p50:6.2f} ms  p99 {p99:6.2f} ms")
    return medians


def show_ratio(medians: Mapping[str, Figures], name: str, against: str) -> None:
    one, other = medians[name], medians[against]
    print(f"  {name} against {against}: rate x{one.rate / other.rate:.2f}, p99 x{one.p99_ms / other.p99_ms:.2f}")
