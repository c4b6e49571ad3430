"""What the fork server imports and builds once, for every server process that the tests start."""

from headrace.web.app import application
from headrace.web.server import workers

__all__ = ["workers"]

application()
