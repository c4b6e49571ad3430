"""python -m tests.system.simulation: as many days as you like, or the planted faults."""

import os
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

import click

from headrace.store.embedded import embedded_postgresql
from tests.support.servers import Cluster
from tests.system.simulation.day import Disagreement, play
from tests.system.simulation.plants import PLANTS


def compare(cluster, seeds, steps):
    reached, agreed, failed = Counter(), 0, []
    for seed in seeds:
        try:
            reached += play(cluster, seed, steps)
            agreed += 1
        except KeyboardInterrupt:
            break
        except Disagreement as disagreement:
            print(*disagreement.steps, disagreement, sep="\n", flush=True)
            failed.append(seed)
    for verdict, count in sorted(reached.items()):
        print(f"{count:8,}  {verdict}")
    print(f"{agreed} of {agreed + len(failed)} days of {steps} steps agree.")
    for seed in failed:
        print(f"To repeat: python -m tests.system.simulation --seed {seed} --days 1 --steps {steps}")
    return not failed


def catch(cluster, seeds, steps, plant):
    for seed in seeds:
        try:
            play(cluster, seed, steps, plant)
        except Disagreement as disagreement:
            # It counts only if the same steps pass with nothing planted.
            play(cluster, seed, min(steps, len(disagreement.steps)))
            print(f"{plant}: caught. {' '.join(str(disagreement).splitlines()[:2])}", flush=True)
            return True
    print(f"{plant}: MISSED", flush=True)
    return False


@click.command()
@click.option("--seed", default=0, show_default=True, help="The first day's seed.")
@click.option("--days", default=100, show_default=True, help="Each has the next seed, and a new database.")
@click.option("--steps", default=300, show_default=True, help="Requests that change something, in a day.")
@click.option("--plant", type=click.Choice(["all", *PLANTS]), help="Plant a fault, and play until it is caught.")
def main(seed, days, steps, plant):
    """Play random days against a real server and a model of the rules. Ctrl-C sums up."""
    seeds = range(seed, seed + days)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="headrace-simulation-")))
        url = os.environ.get("HEADRACE_TEST_DATABASE_URL") or stack.enter_context(embedded_postgresql(folder))
        cluster = stack.enter_context(Cluster(url, folder))
        plants = PLANTS if plant == "all" else [plant]
        results = [catch(cluster, seeds, steps, each) if each else compare(cluster, seeds, steps) for each in plants]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
