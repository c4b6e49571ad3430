"""What holds while a rerun's solver is at work. The tests pause that process, so that it takes as long as they need."""

import time
from concurrent.futures import ThreadPoolExecutor, as_completed

import psutil
import pytest

from headrace.service.context import TIME_TO_COMMIT
from tests.api.curtailments.saving import MIXED, curtail, review, save
from tests.support.fleet import codes
from tests.support.solvers import started_solver
from tests.unit.curtailments.cases import example


@pytest.fixture
def send(mixed):
    """Starts a rerun, and gives its future response."""
    with ThreadPoolExecutor(8) as pool:

        def start(curtailment, key=None):
            path, headers = f"/v1/curtailments/{curtailment['id']}/reviews", {"Idempotency-Key": key} if key else {}
            return pool.submit(mixed.operator.send, "POST", path, {"method": "rerun"}, headers)

        yield start
        for child in solvers(mixed):
            child.kill()


def solvers(server):
    return psutil.Process(server.process.pid).children()


def paused_solver(server):
    solver = started_solver(server)
    solver.suspend()
    return solver


def test_a_long_rerun_holds_nothing_commits_late_and_is_done_once_for_its_key(mixed, send):
    made = curtail(mixed)
    first = send(made, "k")
    solver, paused_at = paused_solver(mixed), time.monotonic()
    # One runs and three may wait, so of four more tries one is turned away.
    more = [send(made, "k") for _ in range(4)]
    turned_away = next(as_completed(more, 30)).result()
    assert (turned_away.status_code, codes(turned_away.json())) == (429, ["too_many_reviews"])
    assert turned_away.headers["retry-after"]
    assert solvers(mixed) == [solver]
    assert review(mixed, made, "zonal")["tlri_mw"] == 0
    old = "select from pg_stat_activity where datname = current_database() and xact_start < now() - interval '5 s'"
    time.sleep(max(paused_at + TIME_TO_COMMIT.total_seconds() - time.monotonic(), 0))
    assert mixed.sql(old) == []
    solver.resume()

    answers = [each.result() for each in (first, *more)]
    assert sorted(each.status_code for each in answers) == [201, 201, 201, 201, 429]
    assert {each.content for each in answers if each.status_code == 201} == {answers[0].content}
    assert send(made, "k").result().content == answers[0].content
    assert codes(review(mixed, made, "price", 422, {"Idempotency-Key": "k"})) == ["idempotency_key_reused"]
    assert len(mixed.operator.get(f"/v1/curtailments/{made['id']}/reviews", method="rerun")["items"]) == 1
    loaded = " ".join(each.path for each in psutil.Process(mixed.process.pid).memory_maps())
    assert "asyncpg" in loaded
    assert "numpy" not in loaded
    assert "highs" not in loaded


def test_a_solver_that_dies_leaves_the_coding_and_the_key_as_they_were(mixed, send):
    made = curtail(mixed)
    lost = send(made, "k")
    paused_solver(mixed).kill()
    assert (lost.result().status_code, codes(lost.result().json())) == (503, ["solver_failed"])
    assert mixed.operator.get(f"/v1/curtailments/{made['id']}") == made
    assert send(made, "k").result().json()["tlri_mw"] == 140


def test_a_rerun_is_not_stored_if_the_hour_gained_a_curtailment_meanwhile(mixed, send):
    made = curtail(mixed)
    stale = send(made)
    solver = paused_solver(mixed)
    curtail(mixed)
    solver.resume()
    assert (stale.result().status_code, codes(stale.result().json())) == (409, ["curtailments_changed"])
    assert mixed.operator.get(f"/v1/curtailments/{made['id']}") == made


def test_a_key_repeats_a_recording_and_a_refusal(server):
    first, second = {"Idempotency-Key": "1"}, {"Idempotency-Key": "2"}
    refused = curtail(server, 409, first)
    save(server, example(MIXED, "case"))
    assert curtail(server, 409, first) == refused
    assert curtail(server, headers=second) == curtail(server, headers=second)
    assert len(server.operator.get("/v1/curtailments")["items"]) == 1
