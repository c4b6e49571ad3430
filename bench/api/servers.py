"""Headrace, its release and the baseline as real servers, each with a database of its own in one PostgreSQL."""

import asyncio
import datetime as dt
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import asyncpg
import httpx
import psutil

from headrace.web.auth import tokens
from headrace.wire.market import Identity, Role
from tests.support.releases import Release

WORKERS = "2"
# The limiter runs, and is set above any load here.
NO_REFUSALS = ("--rate-limit", "1000000")
UNITS_IN_A_PLANT = 10
BASELINE_TABLE = """
    create table if not exists submissions (id uuid primary key, key varchar not null unique, status varchar not null,
                                            received_at timestamptz not null, request jsonb not null)"""


def sql(url: str, query: str, *arguments: Any) -> list[asyncpg.Record]:
    async def run() -> list[asyncpg.Record]:
        db = await asyncpg.connect(url)
        try:
            return await db.fetch(query, *arguments)
        finally:
            await db.close()

    return asyncio.run(run())


@dataclass
class Cluster:
    url: str
    folder: Path

    def database(self, name: str, *, keep: bool = False) -> str:
        if not keep:
            sql(self.url, f"drop database if exists {name} with (force)")
        with suppress(asyncpg.DuplicateDatabaseError):
            sql(self.url, f"create database {name}")
        return urlsplit(self.url)._replace(path=f"/{name}").geturl()


@dataclass
class Server:
    name: str
    url: str
    database_url: str
    process: subprocess.Popen[str]
    # Each participant's token. The baseline is sent them too, and ignores them.
    tokens: dict[str, str] = field(default_factory=dict)

    @property
    def is_headrace(self) -> bool:
        return self.name != "Baseline"

    def sql(self, query: str, *arguments: Any) -> list[asyncpg.Record]:
        return sql(self.database_url, query, *arguments)

    def client(self, token: str) -> httpx.Client:
        headers = {"authorization": f"Bearer {token}"}
        return httpx.Client(base_url=self.url, headers=headers, trust_env=False, verify=False, timeout=120)

    def workers(self) -> list[psutil.Process]:
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if "--multiprocessing-fork" in child.cmdline()]


def unit_name(n: int) -> str:
    return f"UNIT{n:04}"


def owner(n: int, participants: int) -> str:
    return f"DESK{n % participants:02}"


def token(cluster: Cluster, role: Role, participant: str | None) -> str:
    return tokens.issue(tokens.signing_key(cluster.folder), Identity("bench", role, participant), 86_400)


def operator(cluster: Cluster, server: Server) -> httpx.Client:
    return server.client(token(cluster, Role.OPERATOR, None))


@contextmanager
def _running(command: list[str], **options: Any) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen([sys.executable, "-m", *command], stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def _desks(cluster: Cluster, participants: int) -> dict[str, str]:
    return {owner(n, participants): token(cluster, Role.TRADER, owner(n, participants)) for n in range(participants)}


@contextmanager
def headrace(
    cluster: Cluster, database_url: str, units: int, participants: int, *options: str, release: Release | None = None
) -> Iterator[Server]:
    """This version, or a release, with `units` units dealt out in turn to `participants` desks."""
    command = ["headrace", "serve", "--port", "0", "--workers", WORKERS, "--log-level", "warning", *options]
    command += ["--data-dir", str(cluster.folder.resolve()), "--database-url", database_url]
    source = {"cwd": release.folder, "env": release.environment()} if release else {}
    with _running(command, **source) as process:
        if not process.stdout or not (address := re.search(r"http://\S+", process.stdout.readline())):
            sys.exit("Headrace did not start.")
        name = "Release" if release else "Headrace"
        server = Server(name, address[0], database_url, process, _desks(cluster, participants))
        _register(cluster, server, units, participants)
        yield server


def _register(cluster: Cluster, server: Server, units: int, participants: int) -> None:
    fleets: dict[str, list[str]] = {}
    for n in range(units):
        fleets.setdefault(owner(n, participants), []).append(unit_name(n))
    with operator(cluster, server) as http:
        for desk, ids in fleets.items():
            for start in range(0, len(ids), UNITS_IN_A_PLANT):
                in_plant = ids[start : start + UNITS_IN_A_PLANT]
                resources = [{"id": id, "kind": "other", "capacity_mw": 200} for id in in_plant]
                plant = {"participant_id": desk, "name": "Plant", "type": "other", "zone": "east"}
                http.put(f"/v1/facilities/{desk}.{start}", json=plant | {"resources": resources}).raise_for_status()


def set_clock(cluster: Cluster, server: Server, now: dt.datetime, *, running: bool = False) -> None:
    with operator(cluster, server) as http:
        http.put("/v1/sandbox/clock", json={"now": now.isoformat(), "running": running}).raise_for_status()


@contextmanager
def baseline(cluster: Cluster, database_url: str, participants: int) -> Iterator[Server]:
    sql(database_url, BASELINE_TABLE)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = ["uvicorn", "bench.api.baseline:app", "--port", str(port), "--workers", WORKERS, "--backlog", "4096"]
    command += ["--loop", "uvloop", "--http", "httptools", "--no-access-log", "--no-proxy-headers"]
    environment = os.environ | {"BASELINE_DATABASE_URL": database_url.replace("postgresql:", "postgresql+asyncpg:", 1)}
    with _running([*command, "--log-level", "warning"], env=environment) as process:
        server = Server("Baseline", f"http://127.0.0.1:{port}", database_url, process, _desks(cluster, participants))
        for _ in range(300):
            with suppress(httpx.TransportError):
                httpx.get(f"{server.url}/docs", trust_env=False)
                break
            time.sleep(0.1)
        else:
            sys.exit("The baseline did not start.")
        # One worker has answered. This is for the other.
        time.sleep(1)
        yield server
