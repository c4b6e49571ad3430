"""`headrace serve` and its embedded PostgreSQL are killed, stopped and starved of space."""

import errno
import os
import signal
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import asyncpg
import psutil
import pytest

from headrace.store.embedded import embedded_postgresql
from headrace.wire.encoding import encode
from tests.support.fleet import at
from tests.support.servers import serve_command, sql
from tests.system.faults.databases import is_gone, kill_with_children, postmaster_in
from tests.system.faults.load import OPEN, ROUNDS, UNITS, Load, change, register, send, wait_for

SANDBOX = ("--sandbox", "--now", at("06:00"), "--rate-limit", "0", "--log-level", "warning")


def test_killing_the_server_or_its_postgresql_under_load_loses_nothing(data_dir):
    # Spaces and quotes trouble pg_ctl, and a socket's path cannot be this long.
    folder = data_dir / "Long Rapids' desk" / ("é" * 60)
    with ExitStack() as stack:
        server = stack.enter_context(serve_command(folder, *SANDBOX))
        with Load(server, connections_break=True) as load:
            for _ in range(ROUNDS):
                for _ in range(min(ROUNDS, 3)):
                    kill_with_children(postmaster_in(folder).pid)
                    load.flows()

                database = postmaster_in(folder)
                supervisor = psutil.Process(server.process.pid)
                workers = [each for each in supervisor.children() if "spawn_main" in " ".join(each.cmdline())]
                family = supervisor.children()
                for process in (supervisor, *workers):
                    process.kill()
                wait_for(lambda: all(map(is_gone, [database, *family])), "PostgreSQL to stop")  # noqa: B023
                server = load.servers[0] = stack.enter_context(serve_command(folder, *SANDBOX))
                load.flows()
        assert {"no connection", "database_unavailable"} <= set(load.failures)
        database = postmaster_in(folder)
    assert is_gone(database)


def test_postgresql_starts_again_after_everything_is_killed_and_nothing_reaped(data_dir):
    """As in a container whose first process is the server: a dead orphan's process id stays taken."""
    folder = data_dir / "with a space"
    with embedded_postgresql(folder) as url:
        sql(url, "create table kept as select 7 as n")
    lock = folder / "postgresql" / "postmaster.pid"
    with subprocess.Popen(["true"], user=None if os.geteuid() else lock.parent.stat().st_uid) as zombie:
        wait_for(lambda: is_gone(psutil.Process(zombie.pid)), "a zombie")
        lock.write_text(f"{zombie.pid}\n{lock.parent}\n{int(psutil.Process(zombie.pid).create_time())}\n5432\n")
        os.chown(lock, lock.parent.stat().st_uid, -1)
        with embedded_postgresql(folder) as url:
            assert sql(url, "select n from kept")[0][0] == 7


def test_ctrl_c_waits_for_postgresql_to_stop(data_dir):
    with suppress(KeyboardInterrupt), embedded_postgresql(data_dir):
        database = postmaster_in(data_dir)
        # A slow stop, as on a busy machine.
        database.suspend()
        threading.Timer(1, database.resume).start()
        raise KeyboardInterrupt
    assert not (data_dir / "postgresql" / "postmaster.pid").exists()


def test_sigterm_finishes_requests_in_flight_and_lets_waiting_clients_go(data_dir):
    with serve_command(data_dir, *SANDBOX) as server, ThreadPoolExecutor() as threads:
        register(server)
        database, address = postmaster_in(data_dir), urlsplit(server.url)
        path = send(server, change(UNITS[0], OPEN, 1), "first").headers["location"]
        known = {"If-None-Match": server.viewer.send("GET", path).headers["etag"]}

        def begin(request, *headers):
            client = socket.create_connection((address.hostname, address.port), timeout=60)
            lines = [f"{request} HTTP/1.1", "Host: headrace", f"Authorization: Bearer {server.desk.token}", *headers]
            client.sendall("\r\n".join([*lines, "", ""]).encode())
            return client

        def rest_of(client):
            with client, client.makefile("rb") as reply:
                return reply.read()

        body = encode(change(UNITS[0], OPEN, 2))
        poll = begin(f"GET {path}?wait=120", f"If-None-Match: {known['If-None-Match']}")
        stream = begin("GET /v1/events", "Accept: text/event-stream")
        upload = begin("POST /v1/submissions", "Content-Type: application/json", f"Content-Length: {len(body)}")
        server.desk.get(path)
        stream.recv(1, socket.MSG_PEEK)

        server.process.send_signal(signal.SIGTERM)
        polled, streamed = threads.map(rest_of, [poll, stream])
        assert polled.startswith(b"HTTP/1.1 304")
        assert streamed.endswith(b"\r\n0\r\n\r\n")
        upload.sendall(body)
        assert rest_of(upload).startswith(b"HTTP/1.1 201")
        assert server.process.wait(60) == 0
        assert is_gone(database)


@pytest.fixture
def small_disk(data_dir):
    try:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", data_dir], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("a tmpfs cannot be mounted here, and no other disk may be filled")
    yield data_dir
    subprocess.run(["umount", "--lazy", data_dir], check=True)


def fill(ballast):
    assert ballast.parent.is_mount()
    with ballast.open("ab", buffering=0) as file, pytest.raises(OSError, match=os.strerror(errno.ENOSPC)):  # noqa: PT012
        while True:
            file.write(bytes(1 << 20))


def test_a_full_disk_loses_nothing_and_service_returns_with_the_space(small_disk):
    ballast = small_disk / "ballast"
    with serve_command(small_disk, *SANDBOX) as server, embedded_postgresql(small_disk) as url, Load(server) as load:
        for _ in range(min(ROUNDS, 4)):
            fill(ballast)
            load.is_refused()

            # So far tables could not grow. With no room for its log either, PostgreSQL goes down.
            def goes_down(database=postmaster_in(small_disk)):  # noqa: B008
                fill(ballast)
                with suppress(OSError, asyncpg.PostgresError, asyncpg.InterfaceError):
                    sql(url, "select pg_logical_emit_message(true, '', ''), pg_switch_wal()")
                    return is_gone(database)
                return True

            load.wait_for(goes_down, "PostgreSQL to go down")
            load.is_refused()
            ballast.unlink()
            load.flows()
