"""Real databases and server processes, and HTTP callers in each role."""

import asyncio
import json
import multiprocessing
import re
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager
from datetime import datetime
from decimal import Decimal
from urllib.parse import urlsplit

import asyncpg
import httpx

from headrace.service.system import installation
from headrace.store.migrations import migrate
from headrace.web.auth import tokens
from headrace.web.server.workers import address_of, listen, run_worker
from headrace.web.settings import Settings
from headrace.wire.encoding import encode
from headrace.wire.market import Identity, Role
from tests.support.fleet import at

# Forking from a process that has the imports loaded starts a server in a tenth of the time.
_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["tests.support.preload"])


def on_database(url, action):
    """Runs `await action(connection)` on a connection of its own."""

    async def run():
        db = await asyncpg.connect(url)
        try:
            return await action(db)
        finally:
            await db.close()

    return asyncio.run(run())


def sql(url, query, *arguments):
    return on_database(url, lambda db: db.fetch(query, *arguments))


class Cluster:
    def __init__(self, url, folder):
        self.url, self.folder, self._stack = url, folder, ExitStack()

    def __enter__(self):
        template = self._stack.enter_context(self.new_database(migrated=False))
        on_database(template, migrate)
        self._template = urlsplit(template).path[1:]
        return self

    def __exit__(self, *_):
        self._stack.close()

    @contextmanager
    def new_database(self, migrated=True):
        name = f"test_{uuid.uuid4().hex}"
        sql(self.url, f"create database {name} template {self._template if migrated else 'template0'}")
        try:
            yield urlsplit(self.url)._replace(path=f"/{name}").geturl()
        finally:
            sql(self.url, f"drop database {name} with (force)")


def exact(response):
    """The JSON body, with amounts as Decimals."""
    return json.loads(response.content, parse_float=Decimal)


class Caller:
    """`get`, `post`, `put` and `patch` check the status and return the exact body. `send` returns the response."""

    def __init__(self, url, token):
        self.token = token
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        # Loopback is plain HTTP, and loading certificates would slow every test.
        self.http = httpx.Client(base_url=url, headers=headers, trust_env=False, verify=False, timeout=60)

    def send(self, method, path, body=None, headers=None, **options):
        if body is not None:
            options["content"], headers = encode(body), {"Content-Type": "application/json", **(headers or {})}
        return self.http.request(method, path, headers=headers, **options)

    def _checked(self, method, path, body, status, **options):
        response = self.send(method, path, body, **options)
        assert response.status_code == status if status else response.is_success, (response.status_code, response.text)
        return exact(response)

    def get(self, path, status=200, **params):
        return self._checked("GET", path, None, status, params=params or None)

    def post(self, path, body=None, status=None, **options):
        return self._checked("POST", path, body, status, **options)

    def put(self, path, body, status=None):
        return self._checked("PUT", path, body, status)

    def patch(self, path, body, status=200):
        return self._checked("PATCH", path, body, status)


class Server:
    """`desk` and `viewer` are TRANSBORD's; `rival` is NORTHWIND's trader."""

    def __init__(self, url, data_dir, process, database_url=None):
        self.url, self.data_dir, self.process, self.database_url = url, data_dir, process, database_url
        self._callers = []
        self.anonymous = self.with_token(None)
        self.operator = self.caller("operator", None, "control-room")
        self.desk = self.caller("trader", "TRANSBORD", "desk")
        self.viewer = self.caller("viewer", "TRANSBORD", "analyst")
        self.rival = self.caller("trader", "NORTHWIND", "rival")

    def with_token(self, token):
        self._callers.append(Caller(self.url, token))
        return self._callers[-1]

    def caller(self, role, participant, subject="someone", seconds=3600):
        identity = Identity(subject, Role(role), participant)
        return self.with_token(tokens.issue(tokens.signing_key(self.data_dir), identity, seconds))

    def set_clock(self, time, running=False):
        """A time of the test day, such as "10:40", or a whole instant."""
        return self.operator.put("/v1/sandbox/clock", {"now": time if "T" in time else at(time), "running": running})

    def sql(self, query, *arguments):
        return sql(self.database_url, query, *arguments)

    def close(self):
        for caller in self._callers:
            caller.http.close()


@contextmanager
def worker_process(database_url, data_dir, now, **options):
    settings = Settings(database_url=database_url, data_dir=data_dir, **({"sandbox": True, "rate_limit": 0} | options))
    stopped_at = datetime.fromisoformat(now) if settings.sandbox else None
    asyncio.run(installation.prepare(database_url, settings.rulebook, sandbox=settings.sandbox, now=stopped_at))
    with listen("127.0.0.1", 0) as listener:
        process = _PROCESSES.Process(target=run_worker, args=(settings, listener))
        process.start()
        server = Server(address_of(listener), data_dir, process, database_url)
    try:
        server.anonymous.get("/healthz")
        yield server
    finally:
        server.close()
        process.kill()
        process.join()


def headrace(*arguments, **options):
    """Runs the command to its end."""
    command = [sys.executable, "-m", "headrace", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


@contextmanager
def serve_command(data_dir, *arguments, **options):
    """`headrace serve` itself, with its supervisor and, by default, its embedded PostgreSQL."""
    command = [sys.executable, "-m", "headrace", "serve", "--port", "0", "--data-dir", data_dir, *arguments]
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, "the server did not start"
            server = Server(address[0], data_dir, process)
            try:
                yield server
            finally:
                server.close()
        finally:
            process.terminate()
