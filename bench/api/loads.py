"""Offers, whole days and polls, sent by wrk and checked afterwards in the database."""

import argparse
import datetime as dt
import itertools
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from bench.api.servers import Server, owner, unit_name

UNITS = 200
PARTICIPANTS = 20
CONNECTIONS = 32
POLLED_IDS = 50_000
WARM_UP_SECONDS = 1
HOURS_IN = {"offers": 3, "days": 24}

# Each run sends curves that no earlier one did, even in a database that was kept.
ROUNDS = itertools.count(int(time.time()))


class Figures(NamedTuple):
    rate: float
    p50_ms: float
    p99_ms: float


class WrkResult(NamedTuple):
    answered: int
    failed: int
    figures: Figures


def wrk(server: Server, load: str, lines: Iterable[str], seconds: int, connections: int, *more: object) -> WrkResult:
    """load.lua says what `load`, `lines` and `more` may be."""
    with tempfile.NamedTemporaryFile("w") as file:
        print(*lines, sep="\n", file=file, flush=True)
        command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout", "10s"]
        command += ["-s", str(Path(__file__).with_name("load.lua")), server.url, "--", load, file.name, *map(str, more)]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    answered, microseconds, p50, p99, failed = map(int, output.splitlines()[-1].split()[1:])
    return WrkResult(answered, failed, Figures(answered / microseconds * 1e6, p50 / 1000, p99 / 1000))


def _without_failures(server: Server, result: WrkResult) -> WrkResult:
    if result.failed or not result.answered:
        sys.exit(f"{server.name} failed {result.failed} of {result.answered} requests.")
    return result


def offers(server: Server, seconds: int, connections: int = CONNECTIONS, load: str = "offers") -> Figures:
    """Stops the benchmark unless every request counted was stored, with all its hours accepted as changes."""
    start = dt.datetime.now(dt.UTC)
    last_id = server.sql("select coalesce(max(id), '') from submissions")[0][0] if server.is_headrace else None
    lines = [f"{unit_name(n)} {server.tokens[owner(n, PARTICIPANTS)]}" for n in range(UNITS)]
    dates = [start.date() + dt.timedelta(days=ahead) for ahead in (2, 3)]
    result = _without_failures(server, wrk(server, load, lines, seconds, connections, next(ROUNDS), *dates))
    # What wrk left in flight must finish before the next run starts.
    time.sleep(0.3)
    if server.is_headrace:
        query = """select count(*) from submissions
                   where id > $1 and cardinality(string_to_array(convert_from(verdict, 'utf8'), $2)) = $3 + 1"""
        stored = server.sql(query, last_id, "Accepted in the open window", HOURS_IN[load])[0][0]
    else:
        stored = server.sql("select count(*) from submissions where received_at >= $1", start)[0][0]
    if not result.answered <= stored <= result.answered + connections:
        sys.exit(f"{server.name} answered {result.answered} requests, and stored {stored} that changed every hour.")
    return result.figures


def poller(server: Server) -> Callable[..., Figures]:
    """Polls ids drawn evenly from all that are stored, each with its owner's token."""
    participant = "participant_id" if server.is_headrace else "'DESK00'"
    rows = server.sql(f"select id, {participant} from submissions order by random() limit {POLLED_IDS}")
    lines = [f"{id} {server.tokens[desk]}" for id, desk in rows]

    def poll(seconds: int, connections: int = CONNECTIONS) -> Figures:
        return _without_failures(server, wrk(server, "polls", lines, seconds, connections)).figures

    return poll


def compare(
    title: str, runs: Mapping[str, Callable[[int], Figures]], options: argparse.Namespace
) -> dict[str, Figures]:
    """Warms each up, then takes them in turn, so that a slow spell of the machine falls on all. Returns medians."""
    for run in runs.values():
        run(WARM_UP_SECONDS)
    results: dict[str, list[Figures]] = {name: [] for name in runs}
    for _ in range(options.repeats):
        for name, run in runs.items():
            results[name].append(run(options.seconds))
    print(f"\n{title}: medians of {options.repeats} runs of {options.seconds} s")
    medians = {}
    for name, figures in results.items():
        median = Figures(*map(statistics.median, zip(*figures, strict=True)))
        spread = f"({min(figures).rate:,.0f} to {max(figures).rate:,.0f})"
        print(f"  {name:22} {median.rate:7,.0f}/s {spread:20} p50 {median.p50_ms:6.2f} ms  p99 {median.p99_ms:6.2f} ms")
        medians[name] = median
    return medians


def show_ratio(medians: Mapping[str, Figures], name: str, against: str) -> None:
    rate = medians[name].rate / medians[against].rate
    p99 = medians[name].p99_ms / medians[against].p99_ms
    print(f"  {name} against {against}: rate x{rate:.2f}, p99 x{p99:.2f}")
