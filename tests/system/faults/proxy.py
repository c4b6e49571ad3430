"""A loopback TCP proxy between a server and its PostgreSQL, which fails on cue."""

import asyncio
import threading
from contextlib import contextmanager, suppress
from urllib.parse import parse_qs, urlsplit

# What a commit looks like on the wire. A group's is its one statement, the only one that carries a content type.
GROUP_COMMIT = b"application/json"
COMMIT = b"commit\0"
# Only a request's transaction has one of these. The server's own work, such as pruning, commits too.
_REQUEST_MARKS = (GROUP_COMMIT, b"savepoint")


class Proxy:
    def __init__(self, database_url):
        self._target = urlsplit(database_url)
        self.cue, self.port, self._silent, self._era, self._writers = None, None, False, 0, []

    @property
    def url(self):
        user = self._target.netloc.rpartition("@")[0]
        return f"postgresql://{user}@127.0.0.1:{self.port}{self._target.path}?sslmode=disable"

    def fail_at(self, marker, how):
        """At the next message that holds `marker`: "cut before" or "cut after" it arrives, or "go silent"."""
        self.cue = marker, how

    def go_silent(self):
        """Like a pulled cable: nothing passes, and neither end is told."""
        self._silent = True

    def heal(self):
        """New connections work. The old ones stay dead."""
        self._era, self._silent = self._era + 1, False

    async def _dial(self):
        query = {name: values[0] for name, values in parse_qs(self._target.query).items()}
        host, port = query.get("host") or self._target.hostname, query.get("port") or self._target.port or 5432
        if host.startswith("/"):
            return await asyncio.open_unix_connection(f"{host}/.s.PGSQL.{port}")
        return await asyncio.open_connection(host, port)

    async def _serve(self, from_client, to_client):
        self._writers.append(to_client)
        if self._silent:
            return
        era = self._era
        fate = None
        in_a_request = False
        try:
            from_database, to_database = await self._dial()
        except OSError:
            to_client.close()
            return
        self._writers.append(to_database)

        def silent():
            return self._silent or era != self._era or fate == "go silent"

        async def relay(reader, writer):
            nonlocal fate, in_a_request
            with suppress(OSError):
                while chunk := await reader.read(65536):
                    if writer is to_database:
                        begins = b"begin isolation" in chunk
                        in_a_request = (in_a_request and not begins) or any(mark in chunk for mark in _REQUEST_MARKS)
                        if in_a_request and self.cue and self.cue[0] in chunk:
                            fate = self.cue[1]
                            self.cue = None
                    if fate == ("cut before" if writer is to_database else "cut after"):
                        break
                    if not silent():
                        writer.write(chunk)
            if not silent():
                to_client.close()
                to_database.close()

        await asyncio.gather(relay(from_client, to_database), relay(from_database, to_client))

    async def _run(self, listening, stop):
        async with await asyncio.start_server(self._serve, "127.0.0.1", 0) as listener:
            self.port = listener.sockets[0].getsockname()[1]
            listening.set()
            await asyncio.to_thread(stop.wait)
            listener.close()
            for writer in self._writers:
                writer.transport.abort()
            await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})


@contextmanager
def proxy_to(database_url):
    proxy, listening, stop = Proxy(database_url), threading.Event(), threading.Event()
    thread = threading.Thread(target=asyncio.run, args=(proxy._run(listening, stop),))
    thread.start()
    try:
        assert listening.wait(30)
        yield proxy
    finally:
        stop.set()
        thread.join()
