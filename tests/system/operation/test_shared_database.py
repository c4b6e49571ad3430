"""An operator's own PostgreSQL: TLS required, a role with its own schema, and another application beside Headrace."""

import asyncio
import datetime as dt
import ipaddress
import json
import shutil
import socket
import subprocess
import tempfile
import uuid
from pathlib import Path

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from headrace.store import backups, builds
from headrace.store.connecting import connect
from headrace.store.direct import connected
from headrace.store.migrations import UnusableDatabase, migrate
from tests.support.fleet import at, offer, submit
from tests.support.servers import on_database, sql, worker_process
from tests.system.faults.databases import Postgres
from tests.system.operation import release
from tests.system.operation.test_backup import refusal, succeeds

RELEASED = release.RELEASES / "0.1.0.dump"
# Its tables have names that Headrace uses too. Headrace's role may not read them.
NEIGHBOUR = """
create table public.payroll (id serial primary key, salary numeric);
create table public.migrations (batch integer);
insert into public.payroll (salary) values (90000);
"""


def write_certificate(folder):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=database")
    now = dt.datetime.now(dt.UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - dt.timedelta(days=1), now + dt.timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (folder / "server.crt").write_bytes(certificate.public_bytes(pem))
    (folder / "server.key").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    (folder / "server.key").chmod(0o600)
    shutil.chown(folder / "server.key", folder.stat().st_uid)


@pytest.fixture(scope="module")
def postgres():
    build = next((build for build in builds.builds_with("postgres") if not build.bundled), None)
    if build is None:
        pytest.skip("Only the bundled PostgreSQL is installed, and it has no TLS")
    with tempfile.TemporaryDirectory(prefix="headrace-tls-") as folder:
        server = Postgres(Path(folder), build=build)
        write_certificate(server.folder)
        (server.folder / "postgresql.auto.conf").write_text("ssl = on\n")
        (server.folder / "pg_hba.conf").write_text(
            "hostssl all postgres 127.0.0.1/32 trust\nhostssl all all 127.0.0.1/32 scram-sha-256\n"
        )
        with server:
            yield server


class Tenancy:
    """A new database, with a neighbour in `public`, and a new role that owns nothing but the schema of its name."""

    def __init__(self, postgres):
        self.role = f"market_{uuid.uuid4().hex[:8]}"
        sql(postgres.url, f"create role {self.role} login password 'p@ss'")
        sql(postgres.url, f"create database {self.role}")
        self.admin = f"postgresql://postgres@127.0.0.1:{postgres.port}/{self.role}"
        self.url = f"postgresql://{self.role}:p%40ss@127.0.0.1:{postgres.port}/{self.role}"
        on_database(self.admin, lambda db: db.execute(f"{NEIGHBOUR} create schema authorization {self.role}"))


def test_a_market_goes_round_trip_and_the_neighbour_is_left_alone(postgres, tmp_path):
    source = Tenancy(postgres)
    target = Tenancy(postgres)
    file = tmp_path / "market.dump"
    recorded = json.loads(RELEASED.with_suffix(".json").read_text())

    succeeds("restore", RELEASED, "--database-url", f"{source.url}?sslmode=require")
    on_database(source.url, migrate)
    sql(source.admin, f"create table {source.role}.notes_of_the_administrator (note text)")
    succeeds("backup", file, "--database-url", f"{source.url}?sslmode=require&keepalives=1&connect_timeout=20")
    listing = subprocess.check_output([builds.BUNDLED_FOLDER / "pg_restore", "--list", file], text=True)
    assert "offer_versions" in listing
    assert "payroll" not in listing
    assert "notes_of" not in listing

    succeeds("restore", file, "--database-url", f"{target.url}?sslmode=require")
    with worker_process(f"{target.url}?sslmode=require", tmp_path, at("06:00")) as server:
        assert release.changes_since(recorded, server) == []
        submit(server.desk, offer("RAPIDS.G1", [20], (22, 100)))
    in_public = sql(target.admin, "select tablename from pg_tables where schemaname = 'public' order by 1")
    assert [row[0] for row in in_public] == ["migrations", "payroll"]
    assert sql(target.admin, "select salary from payroll")[0][0] == 90000


def test_a_backup_never_goes_without_the_tls_that_the_server_gets(postgres, tmp_path, monkeypatch):
    url = Tenancy(postgres).url
    on_database(url, migrate)
    backup = ("backup", tmp_path / "market.dump", "--database-url", url)
    assert "SSL support is not compiled in" in refusal(*backup, "--pg-tools", builds.BUNDLED_FOLDER)
    only_bundled = [builds.build_in(builds.BUNDLED_FOLDER, "pg_dump")]
    monkeypatch.setattr(backups, "builds_with", lambda _program: only_bundled)
    assert "Install postgresql-client-" in refusal(*backup)


def test_a_market_is_never_built_over_a_neighbours_table_nor_in_front_of_another_market(postgres):
    tenancy = Tenancy(postgres)
    with pytest.raises(UnusableDatabase, match=r"Another application has a table public\.migrations"):
        on_database(tenancy.admin, migrate)
    assert "public.migrations" in refusal("restore", RELEASED, "--database-url", tenancy.admin)

    on_database(tenancy.url, migrate)
    behind_public = f"{tenancy.admin}?options=-csearch_path%3Dpublic,{tenancy.role}"
    with pytest.raises(UnusableDatabase, match=f"The market is in the schema {tenancy.role}"):
        on_database(behind_public, migrate)
    assert "never overwrites" in refusal("restore", RELEASED, "--database-url", behind_public)


def test_the_systems_roots_are_used_to_verify_the_server(postgres, tmp_path, monkeypatch):
    async def is_encrypted(url):
        async with connected(url) as db:
            return await db.fetchval("select ssl from pg_stat_ssl where pid = pg_backend_pid()")

    tenancy = Tenancy(postgres)
    on_database(tenancy.url, migrate)
    url = f"{tenancy.url}?sslrootcert=system&channel_binding=prefer"
    write_certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "server.crt"))
    with pytest.raises(UnusableDatabase, match="certificate verify failed"):
        asyncio.run(is_encrypted(url))
    monkeypatch.setenv("SSL_CERT_FILE", str(postgres.folder / "server.crt"))
    assert asyncio.run(is_encrypted(url))
    succeeds("backup", tmp_path / "market.dump", "--database-url", url)


def test_keepalives_and_the_applications_name_are_honoured(postgres):
    async def settings(query):
        db = await connect(f"{postgres.url}?{query}")
        try:
            return (
                db.socket.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE),
                db.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE),
                await db.fetchval("show application_name"),
            )
        finally:
            await db.close()

    assert asyncio.run(settings("keepalives_idle=17")) == (1, 17, "headrace")
    assert asyncio.run(settings("keepalives=0&keepalives_idle=9&application_name=east%20desk")) == (0, 9, "east desk")
