"""Which databases a server will open."""

import asyncio
from importlib.resources import files

import pytest

from headrace.rules.rulebook import Rulebook
from headrace.service.system.installation import prepare
from headrace.store.connecting import connect
from headrace.store.migrations import UnusableDatabase
from tests.support.servers import sql


def start(url, sandbox=False):
    return prepare(url, Rulebook(), sandbox=sandbox)


def test_servers_that_start_at_once_migrate_once_and_agree_on_what_the_database_is(cluster):
    async def race(url):
        return await asyncio.gather(*(start(url, sandbox=n % 2 == 1) for n in range(6)), return_exceptions=True)

    with cluster.new_database(migrated=False) as url:
        results = asyncio.run(race(url))
        ((sandbox,),) = sql(url, "select sandbox from installation")
        assert [type(each) for each in results] == [
            type(None) if n % 2 == sandbox else UnusableDatabase for n in range(6)
        ]
        scripts = sorted(each.name for each in files("headrace").joinpath("db", "migrations").iterdir())
        assert [row[0] for row in sql(url, "select name from migrations order by name")] == scripts


@pytest.mark.parametrize(("sandbox", "advice"), [(True, "Start with --sandbox"), (False, "Start without --sandbox")])
def test_a_sandbox_never_opens_as_production_nor_the_reverse(cluster, sandbox, advice):
    with cluster.new_database() as url:
        asyncio.run(start(url, sandbox))
        with pytest.raises(UnusableDatabase, match=advice):
            asyncio.run(start(url, not sandbox))
        asyncio.run(start(url, sandbox))


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        ("insert into migrations values ('9999_later.sql', '')", "A later version"),
        ("update migrations set digest = ''", "not the one that this database was built with"),
    ],
)
def test_a_schema_that_this_version_did_not_build_is_refused(cluster, damage, reason):
    with cluster.new_database() as url:
        sql(url, damage)
        with pytest.raises(UnusableDatabase, match=reason):
            asyncio.run(start(url))


@pytest.mark.parametrize(
    ("default", "used"), [("off", "on"), ("local", "on"), ("remote_write", "on"), ("remote_apply", "remote_apply")]
)
def test_commits_are_durable_whatever_the_database_defaults_to(cluster, default, used):
    async def setting(url):
        db = await connect(url)
        try:
            return await db.fetchval("show synchronous_commit")
        finally:
            await db.close()

    with cluster.new_database() as url:
        sql(url, f"alter database {sql(url, 'select current_database()')[0][0]} set synchronous_commit = {default}")
        assert asyncio.run(setting(url)) == used
