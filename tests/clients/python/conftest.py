import socket
from contextlib import ExitStack

import pytest

from headrace.client import Client
from tests.clients.python.proxy import proxy


@pytest.fixture
def desk(market):
    with Client(market.url, market.desk.token) as client:
        yield client


@pytest.fixture
def operator(market):
    with Client(market.url, market.operator.token) as client:
        yield client


@pytest.fixture
def through(market):
    """Gives a client whose requests meet the rule, and the list of those requests."""
    with ExitStack() as stack:

        def connect(rule, token=None, **options):
            between = stack.enter_context(proxy(market.url, rule))
            return stack.enter_context(Client(between.url, token or market.desk.token, **options)), between.seen

        yield connect


@pytest.fixture
def dead_url():
    """A port that is ours, on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
