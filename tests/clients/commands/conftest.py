import json
import os
from decimal import Decimal

import pytest
from click.testing import CliRunner

from headrace.cli import main
from tests.clients.python.conftest import dead_url
from tests.support import fleet

__all__ = ["dead_url"]


@pytest.fixture(autouse=True)
def no_inherited_settings(monkeypatch):
    for name in list(os.environ):
        if name.startswith("HEADRACE_") and not name.startswith("HEADRACE_TEST_"):
            monkeypatch.delenv(name)


class Shell:
    """Runs a command with one token, and checks its exit code."""

    def __init__(self, url, token):
        self.env = {"HEADRACE_URL": url, "HEADRACE_TOKEN": token}

    def __call__(self, *arguments, code=0, input=None, **env):
        words = list(map(str, arguments))
        result = CliRunner().invoke(main, words, input, self.env | env, catch_exceptions=False, prog_name="headrace")
        assert result.exit_code == code, result.output
        # Tables pad and wrap, so most checks read the words alone.
        result.words = " ".join(result.output.split())
        return result

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).stdout, parse_float=Decimal)


@pytest.fixture
def desk(market):
    return Shell(market.url, market.desk.token)


@pytest.fixture
def operator(market):
    return Shell(market.url, market.operator.token)


@pytest.fixture
def offline(dead_url):
    return Shell(dead_url, "token")


@pytest.fixture
def morning(market):
    """10:40, with nothing reported. G1 offers 100 MW at $20 and runs at 75. G2 offers 100 MW at $75, and is idle."""
    day = range(10, 25)
    fleet.submit(market.desk, fleet.offer("RAPIDS.G1", day, (20, 100)), fleet.offer("RAPIDS.G2", day, (75, 100)))
    market.set_clock("10:40")
    fleet.feed(market, "10:25", 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": 0, "RAPIDS.G4": 70})
    fleet.feed(market, "10:30", 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": 0, "RAPIDS.G4": 70})
    return market
