"""Earlier releases, unpacked from this repository's history and run on this environment's dependencies."""

import atexit
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest

from tests.support.paths import ROOT
from tests.support.servers import Server

RELEASE_COMMITS = {"0.1.0": "61dd84dbbad24a6b57d79cb239e716a476d80fe2"}


@dataclass
class Release:
    """A release's source. What runs through it imports that `headrace`, and that `tests`, in place of today's."""

    folder: Path

    def environment(self, **variables):
        search_path = os.pathsep.join([str(self.folder / "api"), str(self.folder)])
        return {**os.environ, "PYTHONPATH": search_path, **variables}

    def python(self, *arguments, **variables):
        """Runs Python to its end. Keywords are environment variables."""
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=self.environment(**variables),
            capture_output=True,
            text=True,
            timeout=180,
        )

    def headrace(self, *arguments, **variables):
        """Runs the release's command to its end."""
        return self.python("-m", "headrace", *arguments, **variables)

    @contextmanager
    def serve(self, data_dir, *arguments, database_url=None):
        """The release's `headrace serve`. With no `database_url` it keeps an embedded PostgreSQL in `data_dir`."""
        command = [sys.executable, "-m", "headrace", "serve", "--port", "0", "--data-dir", data_dir, *arguments]
        if database_url:
            command += ["--database-url", database_url]
        with subprocess.Popen(
            list(map(str, command)), cwd=self.folder, env=self.environment(), stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                address = re.search(r"http://\S+", process.stdout.readline())
                assert address, "the release's server did not start"
                with closing(Server(address[0], data_dir, process, database_url)) as server:
                    yield server
            finally:
                process.terminate()


@cache
def installed_release(version="0.1.0"):
    """Unpacked once for a test run, and removed at its end. Skips the test in a clone that lacks the commit."""
    commit = RELEASE_COMMITS[version]
    try:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        pytest.skip(f"release {version} is commit {commit[:7]}, which git cannot find here. Fetch the whole history")
    release = Release(Path(tempfile.mkdtemp(prefix=f"headrace-{version}-")))
    atexit.register(shutil.rmtree, release.folder)
    subprocess.run(["tar", "-x", "-C", release.folder], input=archive, check=True)
    imported = release.python("-c", "import headrace; print(headrace.__file__)").stdout
    assert Path(imported.strip()).resolve().is_relative_to(release.folder.resolve()), imported
    return release
