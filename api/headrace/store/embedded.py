"""The embedded PostgreSQL, as its users see it."""

import logging
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from headrace.store.migrations import UnusableDatabase

log = logging.getLogger(__name__)


@contextmanager
def embedded_postgresql(data_dir: Path) -> Iterator[str]:
    """Yields the URL of a PostgreSQL in `data_dir`. It runs until its last user is done."""
    data_dir.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-W", "ignore", "-m", "headrace.store.embedded_supervisor", str(data_dir.resolve())]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as supervisor:
        assert supervisor.stdin
        assert supervisor.stdout
        try:
            first_line = supervisor.stdout.readline().strip()
            if not first_line.startswith("postgresql://"):
                raise UnusableDatabase(f"The embedded PostgreSQL in {data_dir} did not start. {first_line}")
            log.info("The embedded database runs on %s", supervisor.stdout.readline().strip())
            yield first_line
        finally:
            # After Ctrl-C, Popen would not wait, and the caller might delete the folder under a running PostgreSQL.
            supervisor.stdin.close()
            supervisor.wait()
