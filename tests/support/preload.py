"""What the fork server imports once, for every server process that the tests start."""

from headrace.web import server
from headrace.web.operations import all_operations

__all__ = ["server"]

all_operations()
