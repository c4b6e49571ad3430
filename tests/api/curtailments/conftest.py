import pytest

from tests.api.curtailments.saving import MIXED, save
from tests.support.fleet import at
from tests.unit.curtailments.cases import example


@pytest.fixture
def server(start_server):
    """A sandbox at 16:40, with no facility registered: an exporter needs none."""
    return start_server(now=at("16:40"))


@pytest.fixture
def mixed(server):
    """The server, with the mixed example's case saved at 16:00."""
    server.saved_id = save(server, example(MIXED, "case"))
    return server
