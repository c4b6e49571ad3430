"""Calling the engine in a process of its own, so that a worker neither loads it nor waits on it."""

import asyncio
import os
import pickle
import sys
from contextlib import suppress
from typing import Any

from headrace.rules.faults import Fault, Refused

MEMORY_BYTES = 2 * 2**30
# How far below the server's own priority a call runs, as a Unix nice value.
MARKET_NICENESS = 5
WHAT_IF_NICENESS = 15


class Overran(Refused):
    def __init__(self, seconds: float) -> None:
        detail = f"The solver was stopped after {seconds:.0f} s. Allow more time, or shrink the case."
        super().__init__(Fault("time_limit", detail))


class Crashed(Exception):
    """The call ended with no answer. Its process may have been killed, so another try may do better.

    The text holds nothing of the case, and is safe to log.
    """


async def call(function: str, *arguments: object, seconds: float, niceness: int = MARKET_NICENESS) -> Any:
    """Gives what "package.module:function" returns. It is named, because to import it would load the engine here.

    Arguments and answer are pickled, so large ones are best passed as JSON bytes. The process ends after `seconds`,
    on cancellation, or with this one. Raises the function's own Refused, or Overran, or Crashed.
    """
    request = pickle.dumps((function, arguments))
    # Each thread of the linear algebra library would reserve memory that counts toward the limit.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    command = [
        sys.executable,
        "-P",
        "-m",
        "headrace.service.schedules.solver_process",
        str(niceness),
        str(MEMORY_BYTES),
    ]
    pipe = asyncio.subprocess.PIPE
    try:
        process = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, env=environment)
    except OSError as error:
        raise Crashed(f"The solver could not be started: {error}") from error
    assert process.stdin
    assert process.stdout
    try:
        async with asyncio.timeout(seconds):
            # Its input stays open: when that closes, the process knows that nobody is waiting.
            process.stdin.write(request)
            answer = await process.stdout.read()
            status = await process.wait()
    except TimeoutError:
        raise Overran(seconds) from None
    finally:
        if process.returncode is None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.stdout.read()
            await process.wait()
        process.stdin.close()
    if status or not answer:
        raise Crashed(f"The solver ended with status {status}.")
    raised, value = pickle.loads(answer)
    if raised:
        raise raised(*value) if issubclass(raised, Refused) else Crashed(value)
    return value
