"""Each test gets a real server process on a database of its own, cloned from a migrated template."""

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants

from headrace.store.embedded import embedded_postgresql
from tests.support.fleet import at, register_fleet
from tests.support.paths import SHARED_DATA
from tests.support.servers import Cluster, worker_process

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")
# Hypothesis also draws on literals in whatever modules are loaded, which would vary with the tests run before.
providers._get_local_constants = Constants


@pytest.fixture(scope="session")
def cluster():
    """The embedded PostgreSQL, or the superuser's URL in HEADRACE_TEST_DATABASE_URL."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="headrace-tests-")))
        url = os.environ.get("HEADRACE_TEST_DATABASE_URL") or stack.enter_context(embedded_postgresql(folder))
        yield stack.enter_context(Cluster(url, folder))


@pytest.fixture
def data_dir():
    """A folder for an embedded PostgreSQL. Under root, tmp_path will not do: pytest keeps its parents private."""
    with tempfile.TemporaryDirectory(prefix="headrace-data-") as folder:
        yield Path(folder)


@pytest.fixture
def start_server(cluster):
    """Starts a server on a new database, or beside another on its `database_url`. Options are those of Settings."""
    with ExitStack() as stack:

        def start(database_url=None, now=at("06:00"), **options):  # noqa: B008
            url = database_url or stack.enter_context(cluster.new_database())
            return stack.enter_context(worker_process(url, cluster.folder, now, **options))

        yield start


@pytest.fixture
def market(start_server):
    """A sandbox with the test fleet, its clock stopped at 06:00 on 2027-07-14."""
    server = start_server()
    register_fleet(server)
    return server


@pytest.fixture
def shared_file():
    def find(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"{name} is public data that is kept outside the project, in ../shared/data")
        return SHARED_DATA / name

    return find
