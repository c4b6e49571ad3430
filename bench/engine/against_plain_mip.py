"""Both passes of the Ontario-size day: the engine, then the same programs handed whole to HiGHS, to the same gap."""

import argparse
import json
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ontario_day import ontario_day

from headrace.engine import solve_case
from headrace.engine.build import build_model
from headrace.engine.highs import branch_and_bound
from headrace.engine.passes import default_gap
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.decoding import decode
from headrace.wire.encoding import encode

sys.path.append(str(Path(__file__).parents[2]))
from tests.unit.engine.checker import audit


@contextmanager
def timed(seconds: list[float]) -> Iterator[None]:
    """Adds the wall and CPU seconds to the two in the list."""
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    seconds[0] += time.perf_counter() - wall
    seconds[1] += time.process_time() - cpu


def compare(seed: int, peak_mw: int, time_limit: float, engine_only: bool) -> None:
    day, rulebook, ours, plain = ontario_day(seed, peak_mw), Rulebook(), [0.0, 0.0], [0.0, 0.0]
    case = decode(json.dumps(day).encode(), Case)
    with timed(ours):
        result = solve_case(case, rulebook, time_limit=2 * time_limit)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    audit(day, json.loads(encode(result)))
    for name, outcome in (("dispatch", result.dispatch), ("market", result.market)):
        standing = f"gap ${outcome.gap:,.0f}, {len(outcome.violations)} violations, finished {outcome.finished}"
        print(f"engine, {name}: ${outcome.objective:,.0f}, {standing}")
    print(
        f"engine: {ours[0]:.1f} s wall, {ours[1]:.1f} s CPU, {peak_mb:.0f} MB at most; the checker agrees", flush=True
    )
    if engine_only:
        return
    for name in ("dispatch", "market"):
        with timed(plain):
            matrix = build_model(case, rulebook, dispatch=name == "dispatch").program.finish()
            found = branch_and_bound(matrix, default_gap(case), time_limit)
        size = f"{len(matrix.cost):,} columns, {matrix.integer.sum():,} binaries, {len(matrix.row_lower):,} rows"
        cost = float("inf") if found.values is None else matrix.cost @ found.values
        print(f"plain, {name}: ${cost:,.0f}, gap ${cost - found.bound:,.0f}, finished {not found.timed_out} ({size})")
    print(f"plain: {plain[0]:.1f} s wall, {plain[1]:.1f} s CPU, with no prices")
    print(f"the engine is {plain[0] / ours[0]:.1f} times as fast by wall time, {plain[1] / ours[1]:.1f} by CPU time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--peak-mw", type=int, default=22_000)
    parser.add_argument("--time-limit", type=float, default=300, help="seconds for each pass")
    parser.add_argument("--engine-only", action="store_true")
    compare(**vars(parser.parse_args()))
