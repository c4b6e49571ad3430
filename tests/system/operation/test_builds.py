"""Which PostgreSQL the embedded database runs on."""

import logging

import pytest

from headrace.store import builds
from headrace.store.embedded import embedded_postgresql
from headrace.store.migrations import UnusableDatabase
from tests.support.fleet import at, book, offer, register_fleet, submit
from tests.support.releases import installed_release
from tests.support.servers import sql, worker_process


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Installs programs that only tell their version, as {place: major}, and hides the real machine's."""
    monkeypatch.delenv(builds.BIN_VARIABLE, raising=False)
    monkeypatch.setenv("CONDA_PREFIX", str(tmp_path / "conda"))
    monkeypatch.setenv("PATH", str(tmp_path / "path" / "bin"))
    monkeypatch.setattr(builds, "DEBIAN_FOLDER", tmp_path / "debian")

    def install(majors):
        for place, major in majors.items():
            program = tmp_path / place / "bin" / "postgres"
            program.parent.mkdir(parents=True)
            program.write_text(f"#!/bin/sh\necho 'postgres (PostgreSQL) {major}.1'\n")
            program.chmod(0o755)
        if "named" in majors:
            monkeypatch.setenv(builds.BIN_VARIABLE, str(tmp_path / "named" / "bin"))

    return install


@pytest.mark.parametrize(
    ("installed", "folders_version", "chosen"),
    [
        ({}, None, "bundled"),
        ({"debian/14": 14}, None, "bundled"),
        ({"debian/15": 15}, None, "debian/15"),
        ({"conda": 16, "path": 15, "debian/17": 17}, None, "debian/17"),
        ({"conda": 17, "path": 17, "debian/17": 17}, None, "conda"),
        ({"path": 17, "debian/17": 17}, None, "path"),
        ({"named": 15, "conda": 17}, None, "named"),
        ({"named": 17, "debian/15": 15}, 15, "debian/15"),
        ({"named": 15, "debian/19": 19}, 18, "bundled"),
        ({"debian/18": 18}, 18, "debian/18"),
    ],
)
def test_the_build_that_a_folder_gets(machine, tmp_path, installed, folders_version, chosen):
    machine(installed)
    if folders_version:
        (tmp_path / "PG_VERSION").write_text(f"{folders_version}\n")
    expected = builds.BUNDLED_FOLDER if chosen == "bundled" else tmp_path / chosen / "bin"
    assert builds.server_for(tmp_path).folder == expected.resolve()


def test_a_folder_whose_version_is_missing_says_what_to_install(machine, data_dir):
    (data_dir / "postgresql").mkdir()
    (data_dir / "postgresql" / "PG_VERSION").write_text("99\n")
    with pytest.raises(UnusableDatabase, match="Install postgresql-99"), embedded_postgresql(data_dir):
        pass


def test_a_named_folder_that_will_not_do_is_not_passed_over(machine, tmp_path):
    machine({"named": 14, "conda": 17})
    with pytest.raises(UnusableDatabase, match="HEADRACE_POSTGRES_BIN"):
        builds.server_for(tmp_path)


def test_a_folder_made_by_the_bundled_copy_opens_whatever_the_machine_has(data_dir, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "headrace")
    with monkeypatch.context() as environment:
        environment.setenv(builds.BIN_VARIABLE, str(builds.BUNDLED_FOLDER))
        with embedded_postgresql(data_dir) as url:
            sql(url, "create table kept as select 75 as mw")
    assert "PostgreSQL 18" in caplog.text
    assert "the bundled copy" in caplog.text
    with embedded_postgresql(data_dir) as url:
        assert sql(url, "select mw from kept")[0][0] == 75


def test_a_data_folder_of_the_release_opens(data_dir):
    with installed_release().serve(data_dir, "--sandbox", "--now", at("06:00"), "--log-level", "warning") as released:
        register_fleet(released)
        submit(released.desk, offer("RAPIDS.G1", [20], (20, 75)))
    with embedded_postgresql(data_dir) as url, worker_process(url, data_dir, at("06:00")) as server:
        assert book(server.with_token(released.desk.token), "RAPIDS.G1") == {20: [(20, 75)]}
