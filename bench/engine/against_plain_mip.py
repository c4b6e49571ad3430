"""Both passes of the Ontario-size day: the engine, then the same programs handed whole to HiGHS, to the same gap."""

import argparse
import json
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ontario_day import ontario_day

from headrace.engine import solve_case
from headrace.engine.build import build_model
from headrace.engine.highs import branch_and_bound
from headrace.engine.passes import usual_gap
from headrace.engine.program import dot
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.decoding import decode
from headrace.wire.encoding import encode

sys.path.append(str(Path(__file__).parents[2]))
from tests.unit.engine.checker import audit


@dataclass
class Stopwatch:
    wall: float = 0
    cpu: float = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        wall = time.perf_counter()
        cpu = time.process_time()
        yield
        self.wall += time.perf_counter() - wall
        self.cpu += time.process_time() - cpu

    def __str__(self) -> str:
        return f"{self.wall:.1f} s wall, {self.cpu:.1f} s CPU"


def compare(seed: int, peak_mw: int, time_limit: float, engine_only: bool) -> None:
    day = ontario_day(seed, peak_mw)
    case = decode(json.dumps(day).encode(), Case)
    engine = Stopwatch()
    with engine.running():
        result = solve_case(case, Rulebook())
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    audit(day, json.loads(encode(result)))
    for name, outcome in (("dispatch", result.dispatch), ("market", result.market)):
        standing = f"gap ${outcome.gap:,.0f}, {len(outcome.violations)} violations, finished {outcome.finished}"
        print(f"engine, {name}: ${outcome.objective:,.0f}, {standing}")
    print(f"engine: {engine}, {peak_mb:.0f} MB at most; the checker agrees", flush=True)
    if engine_only:
        return
    plain = Stopwatch()
    cut_short = False
    for name in ("dispatch", "market"):
        with plain.running():
            model = build_model(case, Rulebook(), dispatch=name == "dispatch")
            matrix = model.program.finish()
            found = branch_and_bound(matrix, usual_gap(model), time_limit)
        cut_short |= found.timed_out
        size = f"{len(matrix.cost):,} columns, {matrix.integer.sum():,} binaries, {len(matrix.row_lower):,} rows"
        cost = float("inf") if found.values is None else dot(matrix.cost, found.values)
        print(f"plain, {name}: ${cost:,.0f}, gap ${cost - found.bound:,.0f}, finished {not found.timed_out} ({size})")
    print(f"plain: {plain}, with no prices and no ties shared")
    ratios = f"{plain.wall / engine.wall:.1f} times as fast by wall time, {plain.cpu / engine.cpu:.1f} by CPU time"
    print(f"the engine is {'at least ' if cut_short else ''}{ratios}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--peak-mw", type=int, default=22_000)
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each pass of the plain MIP")
    parser.add_argument("--engine-only", action="store_true")
    compare(**vars(parser.parse_args()))
