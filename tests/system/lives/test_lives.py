"""Random lives of a station, against the three promises of cover.

A long run, which also prints what the lives reached:

    LIVES=300 FIRST_LIFE=100 python -m pytest tests/system/lives -s
"""

import ast
import os
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.fleet import curve
from tests.system.lives import checker
from tests.system.lives.checker import Unit
from tests.system.lives.life import Life
from tests.system.lives.station import BrokenPromise

FIRST_LIFE = int(os.environ.get("FIRST_LIFE", 0))
LIVES = int(os.environ.get("LIVES", 6))
MOVES_IN_A_LIFE = 20
MUST_REACH = [
    *("step: take_back", "step: restore", "step: cover", "step: withdraw"),
    *("by hand: accepted", "by hand: pending_approval", "decision: deny", "cover_overwritten"),
    *("changed: available_mw", "a sister trips while it covers", "hour with MW moved", "put right: covered"),
]


def test_the_three_promises_hold_through_random_lives(start_server):
    server = start_server()
    reached = Counter()
    broken = []
    for number in range(LIVES):
        life = Life(server, FIRST_LIFE + number, date(2027, 7, 16) + timedelta(days=2 * number))
        try:
            reached += life.play(MOVES_IN_A_LIFE)
        except BrokenPromise as promise:
            broken.append(str(promise))
    print(*(f"{count:7,}  {what}" for what, count in sorted(reached.items())), sep="\n")
    if broken:
        pytest.fail("\n\n".join([f"{len(broken)} of {LIVES} lives broke a promise.", *broken]), pytrace=False)
    assert [what for what in MUST_REACH if not reached[what]] == []


@pytest.mark.parametrize(
    ("b_available", "c_takes", "excess"),
    [(100, 0, 0), (100, 75, 75), (0, 75, 0), (10, 65, 0), (10, Decimal("65.1"), Decimal("0.1"))],
)
def test_the_checker_sees_mw_moved_twice(b_available, c_takes, excess):
    """A has lost 75 MW, and B's offer holds them all."""
    units = [Unit("A", 1, 100, 75, 0), Unit("B", 2, 100, 0, b_available), Unit("C", 3, 100, 0, 100)]
    curves = {"B": curve(("20.01", 75), ("75.02", 100)), "C": curve(("20.01", c_takes), ("75.03", 100))}
    assert checker.excess(units, curves) == excess


def test_the_checker_imports_nothing_from_the_product():
    nodes = list(ast.walk(ast.parse(Path(checker.__file__).read_text())))
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    assert not any(name.startswith(("headrace", "tests")) for name in modules)
