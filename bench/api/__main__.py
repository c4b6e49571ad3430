"""Measures the server. Needs wrk and the bench extra. docs/speed.md has the methods and the figures."""

import argparse
import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from bench.api import at_once, fairness, history, memory, rates, rush, workbook
from bench.api.servers import Cluster, sql
from headrace.store.embedded import embedded_postgresql

QUICK_PARTS = {
    "rates": rates.against_the_baseline,
    "release": rates.against_the_release,
    "at-once": at_once.run,
    "rush": rush.run,
    "fairness": fairness.run,
    "largest": memory.largest,
    "workbook": workbook.week,
    "largest-files": workbook.largest,
}
PARTS = QUICK_PARTS | {"history": history.run, "memory": memory.steady}


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m bench.api", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all but the last two")
    parser.add_argument("--seconds", type=int, default=3, help="the length of one run")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--minutes", type=int, default=10, help="the length of the memory part")
    parser.add_argument("--history", type=int, default=1_000_000, help="submissions in the larger history")
    parser.add_argument("--data-dir", type=Path, help="keeps the databases, so that history is loaded only once")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}")
    if min(options.seconds, options.repeats, options.minutes, options.history) < 1:
        parser.error("--seconds, --repeats, --minutes and --history are at least 1")
    return options


def main() -> None:
    options = _options()
    if not shutil.which("wrk"):
        sys.exit("Install wrk, which sends the load.")
    with ExitStack() as stack:
        folder = options.data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cluster = Cluster(stack.enter_context(embedded_postgresql(folder)), folder)
        names = ["server_version", "fsync", "synchronous_commit", "shared_buffers"]
        print(*(f"{name} {sql(cluster.url, f'show {name}')[0][0]}" for name in names), sep=", ")
        for part in options.parts or QUICK_PARTS:
            PARTS[part](cluster, options)


if __name__ == "__main__":
    main()
