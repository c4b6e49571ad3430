"""Catching a server's solver process, which a test can then suspend to stand for a solve of any length."""

import time
from contextlib import suppress

import psutil


def eventually(find):
    for _ in range(30_000):
        if found := find():
            return found
        time.sleep(0.005)
    raise AssertionError("it never happened")


def started_solver(server, besides=()):
    def find():
        for child in psutil.Process(server.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if child not in besides and "headrace.service.schedules.solver_process" in child.cmdline():
                    return child

    return eventually(find)
