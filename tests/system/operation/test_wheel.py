"""The wheel, built by way of the sdist, as an installer would build it."""

import subprocess
import sys
import tarfile
import zipfile

import pytest

from tests.support.paths import ROOT


def build(target, source, into):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target, "--directory", into]
    subprocess.run(command, cwd=source, check=True, capture_output=True)
    (built,) = into.iterdir()
    return built


def test_the_wheel_holds_every_file_that_the_server_reads(tmp_path):
    pytest.importorskip("hatchling")
    with tarfile.open(build("sdist", ROOT, tmp_path / "sdist")) as sdist:
        sdist.extraction_filter = getattr(tarfile, "data_filter", None)
        sdist.extractall(tmp_path / "source")
    with zipfile.ZipFile(build("wheel", next((tmp_path / "source").iterdir()), tmp_path / "wheel")) as wheel:
        shipped = {name for name in wheel.namelist() if name.startswith("headrace/")}

    def files(folder, prefix):
        found = (path.relative_to(ROOT / folder) for path in (ROOT / folder).rglob("*") if path.is_file())
        return {f"{prefix}/{path}" for path in found if "__pycache__" not in path.parts}

    expected = files("api/headrace", "headrace") | files("db", "headrace/db")
    assert "headrace/db/migrations/0001_market.sql" in expected
    assert shipped == expected
