"""Backups, and the ones that earlier releases made."""

import json
import subprocess

import pytest
from click.testing import CliRunner

from headrace.cli import main
from headrace.store import builds, migrations
from headrace.store.database_url import DatabaseUrl
from headrace.store.embedded import embedded_postgresql
from tests.support.fleet import at, offer, submit
from tests.support.servers import sql, worker_process
from tests.system.faults.databases import Postgres
from tests.system.operation import release


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def succeeds(*arguments):
    result = command(*arguments)
    assert result.exit_code == 0, result.output


def refusal(*arguments):
    result = command(*arguments)
    assert result.exit_code != 0
    return result.output


def test_a_running_market_goes_to_the_embedded_database_and_on_to_an_older_one(
    start_server, data_dir, tmp_path, monkeypatch
):
    first = tmp_path / "first.dump"
    second = tmp_path / "a second.dump"
    data_dir.chmod(0o755)
    source = start_server()
    recorded = release.play(source, (release.play_the_market, release.play_revocations))
    succeeds("backup", first, "--database-url", source.database_url)
    assert first.stat().st_mode & 0o777 == 0o600
    submit(source.desk, offer("RAPIDS.G1", [20], (21, 100)))
    assert release.changes_since(recorded, source)

    oldest = min(builds.builds_with("postgres"), key=lambda build: build.major)
    monkeypatch.setenv(builds.BIN_VARIABLE, str(builds.BUNDLED_FOLDER))
    with embedded_postgresql(data_dir / "new"):
        succeeds("restore", first, "--data-dir", data_dir / "new")
        assert "never overwrites" in refusal("restore", first, "--data-dir", data_dir / "new")
        succeeds("backup", second, "--data-dir", data_dir / "new")

    with Postgres(data_dir / "older", build=oldest) as older:
        succeeds("restore", second, "--database-url", older.url)
        with worker_process(older.url, data_dir, at("06:00")) as restored:
            assert release.changes_since(recorded, restored) == []
            latest = restored.operator.get("/v1/events", limit=1000)["items"][-1]["cursor"]
            sent = submit(restored.desk, offer("RAPIDS.G1", [20], (22, 100)))
            assert restored.operator.get("/v1/events", after=latest)["items"][0]["subject_id"] == sent["id"]


def test_nothing_is_overwritten_and_nothing_is_half_done(market, cluster, tmp_path):
    file = tmp_path / "market.dump"
    source = ("--database-url", market.database_url)
    file.write_text("last night's")
    assert "--overwrite" in refusal("backup", file, *source)
    assert "no database in" in refusal("backup", file, "--overwrite", "--data-dir", tmp_path / "mistyped")
    assert "cannot be read as a backup" in refusal("restore", file, "--data-dir", tmp_path / "new")
    with cluster.new_database(migrated=False) as empty:
        assert "not one that" in refusal("backup", file, "--overwrite", "--database-url", empty)
        assert [each.name for each in tmp_path.iterdir()] == [file.name]
        assert file.read_text() == "last night's"

        succeeds("backup", file, "--overwrite", *source)
        file.write_bytes(file.read_bytes()[:-100])
        assert "Nothing was restored" in refusal("restore", file, "--database-url", empty)
        assert sql(empty, "select from pg_tables where schemaname = 'public'") == []

        subprocess.run([builds.BUNDLED_FOLDER / "pg_dump", "-Fc", "-f", file, empty], check=True)
        assert "other than Headrace" in refusal("restore", file, "--database-url", empty)


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("postgresql://me:p%40ss+1@one:1,two:2/market?sslmode=require", "me@one:1,two:2/market?sslmode=require"),
        ("postgres:///market?password=p%40ss+1&host=%2Frun", "/market?host=%2Frun"),
    ],
)
def test_a_password_goes_by_the_environment(url, shown):
    assert DatabaseUrl.parse(url).for_command_line() == (f"postgresql://{shown}", {"PGPASSWORD": "p@ss+1"})


def test_a_backup_covers_every_table_and_free_sequence_that_the_migrations_make(cluster):
    relations = """select relname from pg_class c where relnamespace = 'public'::regnamespace
                   and (relkind in ('r', 'p', 'm') or relkind = 'S' and not exists (
                        select from pg_depend where objid = c.oid and deptype in ('a', 'i')))"""
    with cluster.new_database() as url:
        assert {row[0] for row in sql(url, relations)} == migrations.tables_after(migrations.scripts())


def test_a_restored_market_has_the_constraints_and_triggers_of_a_new_one(market, cluster, tmp_path):
    guards = """select conrelid::regclass::text, conname, pg_get_constraintdef(oid) from pg_constraint
                where connamespace = 'public'::regnamespace
                union all select tgrelid::regclass::text, tgname, tgenabled::text from pg_trigger where not tgisinternal
                order by 1, 2"""
    succeeds("backup", tmp_path / "market.dump", "--database-url", market.database_url)
    with cluster.new_database(migrated=False) as url:
        succeeds("restore", tmp_path / "market.dump", "--database-url", url)
        assert sql(url, guards) == market.sql(guards)


def test_a_later_answer_may_add_fields_but_not_lose_or_change_any():
    then = {"items": [{"mw": 75, "note": None}]}
    assert release.differences(then, {"items": [{"mw": 75, "note": None, "new": 1}], "next": None}) == []
    for now in ({"items": [{"mw": 76, "note": None}]}, {"items": [{"mw": 75}]}, {"items": []}, 404):
        assert release.differences(then, now)


@pytest.mark.parametrize("dump", sorted(release.RELEASES.glob("*.dump")), ids=lambda dump: dump.stem)
def test_each_releases_backup_opens_and_gives_the_same_answers(cluster, dump):
    with cluster.new_database(migrated=False) as url:
        succeeds("restore", dump, "--database-url", url)
        with worker_process(url, cluster.folder, at("06:00")) as server:
            assert release.changes_since(json.loads(dump.with_suffix(".json").read_text()), server) == []
            submit(server.desk, offer("RAPIDS.G1", [20], (22, 100)))
