from pathlib import Path

import pytest
from lxml import etree

from tests.support.paths import SHARED_DATA


@pytest.fixture(scope="session")
def schema():
    """The market's schema, or None where it is not beside the project."""
    path = Path(SHARED_DATA, "ieso-bid-schema.xsd")
    return etree.XMLSchema(etree.parse(path)) if path.exists() else None
