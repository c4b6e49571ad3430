"""libpq's parameters: each is honoured, or refused by name."""

import asyncio
import socket

import pytest

from headrace.store.connecting import connect
from headrace.store.direct import connected
from headrace.store.migrations import UnusableDatabase


async def setting(url, name):
    async with connected(url) as db:
        return await db.fetchval(f"show {name}")


def with_query(url, query):
    return f"{url}{'&' if '?' in url else '?'}{query}"


@pytest.mark.parametrize(
    "query",
    [
        "channel_binding=require",
        "gssencmode=require",
        "require_auth=scram-sha-256",
        "hostaddr=127.0.0.1",
        "load_balance_hosts=random",
        "client_encoding=latin1",
        "connect_timeout=soon",
        "target_session_attrs=standby",
        "sslrootcert=system&sslmode=require",
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(cluster, query):
    with pytest.raises(UnusableDatabase, match=query.partition("=")[0]):
        asyncio.run(setting(with_query(cluster.url, query), "port"))


def test_a_variable_counts_as_its_parameter_does(cluster, monkeypatch):
    monkeypatch.setenv("PGCHANNELBINDING", "require")
    with pytest.raises(UnusableDatabase, match="PGCHANNELBINDING"):
        asyncio.run(setting(cluster.url, "port"))


def test_the_rest_connect_and_other_names_are_settings(cluster):
    query = "channel_binding=prefer&gssencmode=disable&keepalives=1&connect_timeout=0&client_encoding=UTF8&work_mem=7MB"
    assert asyncio.run(setting(with_query(cluster.url, query), "work_mem")) == "7MB"


def test_connect_timeout_gives_up_on_a_silent_host():
    async def attempt(port):
        # Without the parameter, a host has 10 s.
        async with asyncio.timeout(8):
            await connect(f"postgresql://me@127.0.0.1:{port}/market?connect_timeout=1")

    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(ConnectionError, match="in time"):
        asyncio.run(attempt(silent.getsockname()[1]))
