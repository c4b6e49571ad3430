"""JSON lines on standard error, holding nothing that a request's body, query or token said."""

import logging
import os
import random
import re
import select
import threading
import traceback
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

import msgspec

from headrace.store.database import Unavailable
from headrace.wire.market import Identity

log = logging.getLogger("headrace.requests")

LEVELS = ("debug", "info", "warning", "error")
REQUEST_ID: ContextVar[str | None] = ContextVar("request_id", default=None)
MOST_UNWRITTEN_LINES = 20_000

_PLAIN_ID = re.compile(rb"[A-Za-z0-9_-]{1,64}")
_PROBES = ("/healthz", "/readyz", "/metrics")
_STANDARD_ERROR = 2


def new_request_id(offered: bytes | None) -> str:
    # Random, since a counter would tell one desk how busy the others are.
    return offered.decode() if offered and _PLAIN_ID.fullmatch(offered) else random.randbytes(12).hex()


class _Lines(logging.Handler):
    """A thread writes the lines, and the oldest are dropped if it is stuck: a full log pipe must not stop trading."""

    def __init__(self) -> None:
        super().__init__(logging.CRITICAL)
        self.unwritten: deque[bytes] = deque(maxlen=MOST_UNWRITTEN_LINES)

    def emit(self, record: logging.LogRecord) -> None:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "message": _message(record).encode(errors="replace").decode(),
            "logger": record.name,
        }
        if request_id := REQUEST_ID.get():
            line["request_id"] = request_id
        line |= getattr(record, "fields", {})
        if record.exc_info and record.exc_info[1]:
            line["errors"] = [_describe(error) for error in _causes(record.exc_info[1])]
        self.unwritten.append(msgspec.json.encode(line))

    def write_until(self, stop: threading.Event) -> None:
        while not stop.wait(0.1):
            self._write()
        self._write()

    def _write(self) -> None:
        while self.unwritten:
            # Writes of this size are atomic, so workers' lines never interleave.
            batch = self.unwritten.popleft() + b"\n"
            while self.unwritten and len(batch) + len(self.unwritten[0]) < select.PIPE_BUF:
                batch += self.unwritten.popleft() + b"\n"
            with suppress(OSError):
                os.write(_STANDARD_ERROR, batch)


_LINES = _Lines()


def _message(record: logging.LogRecord) -> str:
    """An exception's text, or a library's, may quote the data that it met, so only fixed wording is kept."""
    if not record.name.startswith("headrace") or not isinstance(record.msg, str):
        return re.split(r"[^\w ,.]", record.msg, maxsplit=1)[0].strip() if isinstance(record.msg, str) else "An error"
    if not isinstance(record.args, tuple) or not record.args:
        return record.msg
    return record.msg % tuple(_kinds(each) if isinstance(each, BaseException) else each for each in record.args)


def _causes(error: BaseException) -> list[BaseException]:
    chain = [error]
    while len(chain) < 4 and (cause := chain[-1].__cause__ or chain[-1].__context__):
        chain.append(cause)
    return chain


def _kinds(error: BaseException) -> str:
    if isinstance(error, Unavailable):
        # Its text says why a connection failed, and never comes from a query.
        return str(error)
    return " from ".join(type(each).__name__ for each in _causes(error))


def _describe(error: BaseException) -> dict[str, Any]:
    frames = list(traceback.walk_tb(error.__traceback__))[-12:]
    places = [f"{'/'.join(PurePath(frame.f_code.co_filename).parts[-2:])}:{line}" for frame, line in frames]
    facts = {name: value for name in ("sqlstate", "constraint_name", "errno") if (value := getattr(error, name, None))}
    return {"type": type(error).__name__, **facts, "at": places}


def answered(method: str, route: str, status: int, code: str | None, seconds: float, caller: Identity | None) -> None:
    """A request's line."""
    level = logging.DEBUG if route in _PROBES else logging.INFO
    if status >= 500:
        level = logging.WARNING
    if not log.isEnabledFor(level):
        return
    fields = {"method": method, "route": route, "status": status, "microseconds": int(seconds * 1e6)}
    if code:
        fields["code"] = code
    if caller:
        fields["subject"] = caller.subject
        if caller.participant_id:
            fields["participant_id"] = caller.participant_id
    log.log(level, "request", extra={"fields": fields})


@contextmanager
def json_lines(level: str) -> Iterator[None]:
    _LINES.setLevel(level.upper())
    logging.getLogger("headrace").setLevel(level.upper())
    logging.getLogger().addHandler(_LINES)
    logging.captureWarnings(True)
    stop = threading.Event()
    writer = threading.Thread(target=_LINES.write_until, args=(stop,), daemon=True)
    writer.start()
    try:
        yield
    finally:
        logging.getLogger().removeHandler(_LINES)
        stop.set()
        writer.join(1)
