import pytest

from tests.support.fleet import at, register_fleet
from tests.support.servers import worker_process


@pytest.fixture(scope="module")
def common_market(cluster):
    """One sandbox for a module's tests that leave the book alone. Its clock reads 06:00."""
    with cluster.new_database() as url, worker_process(url, cluster.folder, at("06:00")) as server:
        register_fleet(server)
        yield server
