"""Worker processes that share one listening socket."""

import asyncio
import ctypes
import gc
import logging
import multiprocessing
import os
import platform
import resource
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from multiprocessing.synchronize import Event
from typing import cast

import uvicorn
import uvloop
from litestar import Litestar

from headrace.web.app import application
from headrace.web.middleware import RequestMiddleware
from headrace.web.server import logs
from headrace.web.server.protocol import StampingProtocol
from headrace.web.services import Services, SharedMemory, WorkerSetup
from headrace.web.settings import Settings

log = logging.getLogger(__name__)

BACKLOG = 4096
# A body can be stamped on time at a busy worker only if the kernel takes all of it meanwhile.
UNREAD_BYTES = 3 * 2**20
SECONDS_TO_FINISH = 30
TICKS_A_SECOND = 10
# How long a thread that is decoding a large body may keep the event loop waiting, at each turn.
SWITCH_SECONDS = 0.00002
# Requests make few cycles. At Python's usual 700 objects, a day's offers would be searched for them several times over.
OBJECTS_BETWEEN_COLLECTIONS = 20_000
# The names are glibc's. Left to itself, it keeps the buffers of a large body, and a set more for each thread.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_ALLOCATOR_BYTES = {_M_TRIM_THRESHOLD: 8 * 2**20, _M_MMAP_THRESHOLD: 2**20}


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    listener = socket.create_server((host, port), family=family, backlog=BACKLOG)
    if sys.platform == "linux":
        # Linux grows a buffer to hold its low-water mark, up to tcp_rmem, and leaves it so. SO_RCVBUF would stop at
        # rmem_max, which is usually 208 KB. Each connection inherits the buffer, which takes memory only as it fills.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVLOWAT, UNREAD_BYTES)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVLOWAT, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Worker(uvicorn.Server):
    def __init__(self, app: Litestar, settings: Settings, ready: Event | None) -> None:
        config = uvicorn.Config(
            RequestMiddleware(app),
            http=StampingProtocol,
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            backlog=BACKLOG,
            timeout_keep_alive=75,
            timeout_lame_duck=settings.drain_seconds,
            timeout_graceful_shutdown=SECONDS_TO_FINISH,
        )
        super().__init__(config)
        self._app = app
        self._ready = ready
        self._parent = os.getppid()

    @property
    def _services(self) -> Services:
        return cast(Services, self._app.state.services)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        gc.collect()
        gc.freeze()
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)

    async def on_tick(self, counter: int) -> bool:
        if self._ready:
            self._ready.set()
            self._ready = None
        if counter % TICKS_A_SECOND == 0:
            self._services.metrics.observe(len(self.server_state.connections), self._services.waiting.taken)
            for connection in list(self.server_state.connections):
                if isinstance(connection, StampingProtocol):
                    connection.drop_if_stalled(self._services.settings.client_timeout)
        # A worker whose supervisor was killed must let go of the port.
        return await super().on_tick(counter) or os.getppid() != self._parent

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._services.draining = True
        asyncio.get_running_loop().call_later(self._services.settings.drain_seconds, self._services.watcher.close)
        await super().shutdown(sockets)


def _give_large_buffers_back() -> None:
    if platform.libc_ver()[0] == "glibc":
        for option, size in _ALLOCATOR_BYTES.items():
            ctypes.CDLL(None).mallopt(option, size)


def run_worker(
    settings: Settings,
    listener: socket.socket,
    ready: Event | None = None,
    shared: SharedMemory | None = None,
    number: int = 0,
) -> None:
    sys.setswitchinterval(SWITCH_SECONDS)
    _give_large_buffers_back()
    for stop in (signal.SIGINT, signal.SIGTERM):
        # uvicorn raises its signal again once it has drained, which must not cut the clean-up short.
        signal.signal(stop, lambda *_: None)
    with suppress(ValueError, OSError):
        # Each waiting client holds a socket, and the usual limit is only 1,024.
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (65_536 if most < 0 else most, most))

    with logs.json_lines(settings.log_level):
        try:
            app = application()
            app.state.setup = WorkerSetup(settings, shared or SharedMemory(app, 1), number)
            worker = _Worker(app, settings, ready)
            uvloop.run(worker.serve([listener]))
        except Exception:
            log.exception("A worker failed")
            sys.exit(1)
    if not worker.started:
        sys.exit(1)


class Workers:
    def __init__(self, settings: Settings, listener: socket.socket) -> None:
        self._settings = settings
        self._listener = listener
        self._context = multiprocessing.get_context("spawn")
        self._processes: list[BaseProcess] = []
        self.shared = SharedMemory(application(), settings.workers)

    def _spawn(self, n: int, ready: Event | None = None) -> BaseProcess:
        process = self._context.Process(target=run_worker, args=(self._settings, self._listener, ready, self.shared, n))
        process.start()
        return process

    def start(self) -> None:
        signals = [self._context.Event() for _ in range(self._settings.workers)]
        self._processes = [self._spawn(n, ready) for n, ready in enumerate(signals)]
        for process, ready in zip(self._processes, signals, strict=True):
            while not ready.wait(0.05):
                if not process.is_alive():
                    raise OSError("A worker failed to start. Its error is above.")

    def supervise(self) -> None:
        """Replaces any worker that dies, until interrupted."""
        while True:
            wait([process.sentinel for process in self._processes])
            for n, process in enumerate(self._processes):
                if not process.is_alive():
                    log.warning("Worker %s ended with status %s, and is being replaced", process.pid, process.exitcode)
                    self._processes[n] = self._spawn(n)
            # A worker cannot start while the database is away, and must not be retried in a tight loop.
            time.sleep(1)

    def stop(self) -> None:
        self._listener.close()
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            process.join(self._settings.drain_seconds + SECONDS_TO_FINISH + 10)
            process.kill()


@contextmanager
def serving(settings: Settings, listener: socket.socket) -> Iterator[Workers]:
    """Enters once every worker answers. On the way out, requests in flight are finished."""
    workers = Workers(settings, listener)
    try:
        workers.start()
        yield workers
    finally:
        workers.stop()
