"""A short run. `python -m tests.system.simulation` is the long one."""

import ast
from pathlib import Path

import pytest

from tests.system.simulation.day import Disagreement, play


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_the_server_and_the_model_agree(cluster, seed):
    reached = play(cluster, seed, 150)
    assert reached["hour on arrival: covered"], "the day never reached a replacement"


# Each is caught within the steps that the test above shows to pass.
@pytest.mark.parametrize(
    ("plant", "seed"), [("open_window_at_the_edge", 2), ("boundary_skipped", 0), ("key_forgotten", 0)]
)
def test_a_planted_fault_is_caught(cluster, plant, seed):
    with pytest.raises(Disagreement):
        play(cluster, seed, 150, plant)


def test_the_model_imports_nothing_from_the_product():
    trees = [ast.parse(path.read_text()) for path in (Path(__file__).parent / "model").glob("*.py")]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    ours = {name for name in modules if name.startswith(("headrace", "tests"))}
    assert ours
    assert all(name.startswith("tests.system.simulation.model") for name in ours)
