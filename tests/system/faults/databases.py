"""PostgreSQL servers and PgBouncers of the tests' own, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import warnings
from contextlib import contextmanager, suppress
from urllib.parse import parse_qs, urlsplit

import asyncpg
import psutil
import pytest

from headrace.store.builds import server_for
from tests.support.servers import sql
from tests.system.faults.load import wait_for

# The library warns, as it is imported, where XDG_RUNTIME_DIR is not set.
with warnings.catch_warnings(action="ignore"):
    from headrace.store.embedded_supervisor import installed_in

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def answers(url):
    with suppress(OSError, asyncpg.PostgresError):
        return bool(sql(url, "select 1"))


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


def kill_with_children(pid):
    """As near to a power cut as signals come: no process of the family gets to tidy up."""
    parent = psutil.Process(pid)
    parent.suspend()
    family = [parent, *parent.children(recursive=True)]
    for stop in (signal.SIGSTOP, signal.SIGKILL):
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.send_signal(stop)
    wait_for(lambda: all(map(is_gone, family)), "the killed processes to go")


def postmaster_in(data_dir):
    return psutil.Process(int((data_dir / "postgresql" / "postmaster.pid").read_text().split()[0]))


class Postgres:
    """A new cluster, or with `standby_of`, a streaming copy of one."""

    def __init__(self, folder, standby_of=None, build=None):
        self.folder = folder
        self.port = free_port()
        self._process = None
        self._install = installed_in(folder, build or server_for(folder))
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        if standby_of:
            if self._install.system_user:
                shutil.chown(folder, self._install.system_user)
            folder.chmod(0o700)
            copy = self._run("pg_basebackup", "-d", standby_of.url, "-D", folder, "-R", "-c", "fast", "--no-sync")
            assert copy.wait() == 0
        else:
            self._install.ensure_pgdata_inited()

    def _run(self, program, *arguments):
        command = [self._install.bin_path / program, *arguments]
        return subprocess.Popen(command, user=self._install.system_user, cwd="/")

    def start(self):
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "--wal_retrieve_retry_interval=100ms"]
        self._process = self._run("postgres", "-D", self.folder, *options)
        wait_for(lambda: answers(self.url), "PostgreSQL to start")

    def kill(self):
        kill_with_children(self._process.pid)
        self._process.wait()

    def stop(self):
        self._process.send_signal(signal.SIGQUIT)
        self._process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def needs_standby(self, names="*"):
        sql(self.url, f"alter system set synchronous_standby_names = '{names}'")
        sql(self.url, "select pg_reload_conf()")

    def has_standby(self):
        return sql(self.url, "select from pg_stat_replication where sync_state = 'sync'")

    def waiting_for_standby(self):
        return [row[0] for row in sql(self.url, "select pid from pg_stat_activity where wait_event = 'SyncRep'")]

    def promote(self):
        assert sql(self.url, "select pg_promote()")[0][0]


@contextmanager
def pgbouncer(database_url, folder, mode):
    if not PGBOUNCER:
        pytest.skip("PgBouncer is not installed")
    target = urlsplit(database_url)
    port = free_port()
    query = {name: values[0] for name, values in parse_qs(target.query).items()}
    where = {"host": target.hostname, "port": target.port, "user": target.username, "password": target.password}
    where |= {name: query[name] for name in ("host", "port") if name in query}
    # Few sessions for many clients, so that in transaction mode they are forever changing hands.
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\nmarket = dbname={target.path[1:]} {' '.join(f'{k}={v}' for k, v in where.items() if v)}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        f"pool_mode = {mode}\ndefault_pool_size = {3 if mode == 'transaction' else 30}\nserver_round_robin = 1\n"
    )
    folder.chmod(0o755)
    # It refuses to run as root, and must be let in at the socket.
    user = None if os.geteuid() else os.stat(query["host"]).st_uid if "host" in query else "nobody"  # noqa: PTH116
    with subprocess.Popen([PGBOUNCER, "-q", folder / "pgbouncer.ini"], user=user, cwd="/") as process:
        try:
            wait_for(lambda: _listens(port), "PgBouncer to start")
            yield f"postgresql://{target.username}@127.0.0.1:{port}/market"
        finally:
            process.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
