"""Turns, limits, and what becomes of a run when its solver or its server stops."""

import asyncio
from contextlib import suppress

import psutil
import pytest

from bench.engine.ontario_day import ontario_day
from headrace.service.schedules import solver
from headrace.service.schedules.runs import turn_to_check
from tests.api.schedules.runs import ask, ended, events, small, solved, until
from tests.support.fleet import codes, offer, submit
from tests.support.solvers import eventually, started_solver


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def next_solver():
    """Finds the next solver that a server starts, and by default suspends it, to stand for a solve of any length."""
    found = []

    def find(server, suspend=True):
        found.append(started_solver(server, besides=found))
        if suspend:
            found[-1].suspend()
        return found[-1]

    yield find
    for process in found:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def copy_run(server, run, times):
    """More of the same in the queue, without the time that it takes to check each."""
    names = (
        "participant_id, stage, date, requested_by, requested_at, rulebook_id, time_limit_seconds, from_book, "
        "saved_case, owners, left_out"
    )
    copies = f"select id || '-' || n, {names} from schedules, generate_series(1, $2) n where id = $1"
    server.sql(f"insert into schedules (id, {names}) {copies}", run["id"], times)


def test_one_desks_runs_hold_up_nobody_else(market, next_solver):
    key = {"Idempotency-Key": "first"}
    first = ask(market.desk, "what_if", small(), headers=key)
    busy = next_solver(market)
    copy_run(market, first, 8)
    ask(market.desk, "what_if", small())

    full = market.desk.send("POST", "/v1/schedules", {"stage": "what_if", "case": small()})
    assert (full.status_code, codes(full.json()), full.headers["retry-after"]) == (429, ["queue_full"], "5")
    assert ask(market.desk, "what_if", small(), headers=key) == first

    theirs = ask(market.rival, "what_if", small())
    operators = solved(market.operator, "real_time", small())
    assert submit(market.desk, offer("RAPIDS.G1", [18], (20, 100)))["status"] == "accepted"
    assert market.desk.get(f"/v1/schedules/{first['id']}")["status"] == "running"

    busy.resume()
    ended(market.rival, theirs)
    order = [each["subject_id"] for each in events(market.operator, "schedule.solved")]
    assert order[:3] == [operators["id"], first["id"], theirs["id"]]


def test_checks_take_turns_too():
    async def order():
        done = []

        async def check(scope, steps):
            async with turn_to_check(scope):
                for _ in range(steps):
                    await asyncio.sleep(0)
            done.append(scope)

        await asyncio.gather(*(check(scope, 10) for scope in "AAAB"), check("*", 1))
        return done

    assert asyncio.run(order()) == ["*", "A", "B", "A", "A"]


def test_a_second_server_solves_for_others_but_gives_nobody_a_second_solver(market, start_server, next_solver):
    first = ask(market.desk, "what_if", small())
    next_solver(market)
    other = start_server(market.database_url)
    second = ask(other.desk, "what_if", small())
    solved(other.rival, "what_if", small())
    statuses = {each["id"]: each["status"] for each in other.desk.get("/v1/schedules")["items"]}
    assert statuses == {first["id"]: "running", second["id"]: "queued"}


def test_a_stopping_server_hands_its_run_back(market, start_server, next_solver):
    run = ask(market.desk, "what_if", small())
    process = next_solver(market)
    market.process.terminate()
    market.process.join()
    eventually(lambda: is_gone(process))
    assert [tuple(row) for row in market.sql("select status, attempts from schedules")] == [("queued", 0)]
    again = ended(start_server(market.database_url).desk, run)
    assert (again["status"], again["attempts"]) == ("solved", 1)


@pytest.mark.parametrize(("attempts", "outcome"), [(1, ("solved", 2, [])), (3, ("failed", 3, ["solver_lost"]))])
def test_a_killed_servers_run_is_taken_up_when_its_lease_ends(market, start_server, next_solver, attempts, outcome):
    run = ask(market.desk, "what_if", small())
    next_solver(market)
    market.process.kill()
    market.sql("update schedules set lease_ends_at = now(), attempts = $1", attempts)
    again = ended(start_server(market.database_url).desk, run)
    assert (again["status"], again["attempts"], codes(again)) == outcome


def test_a_lease_is_renewed_and_a_solver_whose_claim_has_passed_on_is_stopped(market, next_solver):
    kept = ask(market.desk, "what_if", small())
    keeps = next_solver(market)
    lost = ask(market.operator, "real_time", small())
    loses = next_solver(market)
    market.sql("update schedules set claims = claims + 1 where id = $1", lost["id"])
    eventually(lambda: is_gone(loses))
    renewed = "select from schedules where id = $1 and lease_ends_at > claimed_at + interval '22 s'"
    eventually(lambda: market.sql(renewed, kept["id"]))
    assert not is_gone(keeps)


def test_a_case_that_keeps_killing_its_solver_fails(market, next_solver):
    run = ask(market.operator, "pre_dispatch", small())
    for _ in range(3):
        next_solver(market).kill()
    failed = ended(market.operator, run)
    assert (failed["status"], failed["attempts"], codes(failed)) == ("failed", 3, ["solver_lost"])
    assert events(market.operator)[-1]["type"] == "schedule.failed"
    seen = market.desk.get(f"/v1/schedules/{run['id']}")["errors"]
    assert [fault["detail"] for fault in seen] == ["The operator's run found no schedule."]


def test_a_solver_runs_at_low_priority_and_dies_with_its_worker(market, next_solver):
    run = ask(market.desk, "what_if", ontario_day(peak_mw=30_000))
    process = next_solver(market, suspend=False)
    until(market.desk, run, "running")
    eventually(lambda: process.cpu_times().user > 1)
    assert process.nice() == min(psutil.Process(market.process.pid).nice() + 15, 19)
    market.process.kill()
    used = []
    with suppress(psutil.NoSuchProcess):
        eventually(lambda: used.append(process.cpu_times().user) or is_gone(process))
    # Left alone, it would have worked for several seconds more.
    assert not used or used[-1] - used[0] < 1


@pytest.mark.parametrize(
    ("function", "argument", "seconds", "code"),
    [("time:sleep", 60, 0.2, "time_limit"), ("builtins:bytearray", solver.MEMORY_BYTES, 60, "memory_limit")],
)
def test_a_call_is_held_to_its_time_and_memory(function, argument, seconds, code):
    with pytest.raises(solver.Refused) as raised:
        asyncio.run(solver.call(function, argument, seconds=seconds))
    assert [fault.code for fault in raised.value.faults] == [code]


def test_a_call_that_raises_tells_where_but_quotes_no_data(capfd):
    with pytest.raises(solver.Crashed, match=r"^The solver raised ValueError at [a-z_.:0-9, ]+$"):
        asyncio.run(solver.call("builtins:int", "a secret price", seconds=60))
    assert capfd.readouterr().err == ""
