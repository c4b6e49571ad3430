"""The other end of `solver.call`: reads one call, answers it, and ends."""

import os
import pickle
import pkgutil
import resource
import signal
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path

from headrace.rules.faults import Fault, Refused, TooLarge, WrongState


def main(niceness: int, memory_bytes: int) -> None:
    os.nice(niceness)
    # Ctrl-C reaches the whole process group, and what to do about it is the worker's decision.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (memory_bytes, memory_bytes))
    with suppress(OSError):
        # If the machine runs out of memory, Linux should take this process before a worker or the database.
        Path("/proc/self/oom_score_adj").write_text("1000")
    # Whatever a library prints goes to the log, and not into the answer.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    function, arguments = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_worker, daemon=True).start()
    answer: tuple[type[Exception] | None, object]
    try:
        answer = None, pkgutil.resolve_name(function)(*arguments)
    except Refused as refused:
        answer = next(kind for kind in (TooLarge, WrongState, Refused) if isinstance(refused, kind)), refused.faults
    except MemoryError:
        detail = f"The solver may use {memory_bytes // 2**20:,} MB, and this case needs more. Shrink the case."
        answer = TooLarge, [Fault("memory_limit", detail)]
    except Exception as error:
        # Its text could quote an offer, so the log gets only its kind and its place.
        frames = traceback.extract_tb(error.__traceback__)
        places = ", ".join(f"{Path(frame.filename).name}:{frame.lineno}" for frame in frames)
        answer = RuntimeError, f"The solver raised {type(error).__name__} at {places}."
    with answers:
        pickle.dump(answer, answers)
    os._exit(0)


def _end_with_the_worker() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
