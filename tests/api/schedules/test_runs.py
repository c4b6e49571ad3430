"""Asking for a run, and reading it."""

import json
from datetime import date, datetime

import asyncpg
import psutil
import pytest

from headrace.store import schedules
from headrace.store.queries import EVERYONE, Scope
from headrace.wire.results import PassResult
from headrace.wire.schedules import PassView, Stage
from tests.api.schedules.runs import TOMORROW, ask, case, ended, events, small, solved, unit
from tests.support.fleet import DAY, at, codes, curve, places
from tests.support.paths import ROOT
from tests.support.servers import on_database

WAIT = {"wait": 120}
EXAMPLE = ROOT / "examples" / "schedules" / "1-two-units.json"


def test_the_sources_example_as_a_what_if(market):
    sent = json.loads(EXAMPLE.read_text())
    response = market.desk.send("POST", "/v1/schedules", {"stage": "what_if", "case": sent})
    queued = response.json()
    assert (response.status_code, queued["status"], queued["result"]) == (202, "queued", None)
    assert (queued["participant_id"], queued["requested_at"], queued["from_book"]) == ("TRANSBORD", at("06:00"), False)

    run = ended(market.viewer, queued)
    assert market.desk.get(response.headers["location"]) == run
    dispatch = run["result"]["dispatch"]
    assert dispatch["energy_mw"]["A"][16] == 25
    assert [(v["constraint"], v["hour_ending"], v["amount"], v["price"]) for v in dispatch["violations"]] == [
        ("cascade_over_generation", 19, 25, 37_000)
    ]
    assert dispatch["objective"] == 25 * 37_000 + 75 * 30 + (2400 - 75) * 60
    assert [each["type"] for each in events(market.desk)] == ["schedule.queued", "schedule.started", "schedule.solved"]
    tag = market.desk.send("GET", response.headers["location"]).headers["etag"]
    assert market.desk.send("GET", response.headers["location"], headers={"If-None-Match": tag}).status_code == 304

    saved = market.viewer.get(f"/v1/schedules/{run['id']}/case")
    assert (saved["security_limits"], saved["description"]) == (sent["security_limits"], sent["description"])
    loaded = " ".join(each.path for each in psutil.Process(market.process.pid).memory_maps())
    assert ("asyncpg" in loaded, "highspy" in loaded, "numpy" in loaded) == (True, False, False)


def test_the_documented_pass_has_every_field_that_the_engine_gives():
    assert set(PassView.__struct_fields__) == set(PassResult.__struct_fields__)


def test_each_stage_belongs_to_one_role(market):
    for caller, stage in (
        (market.operator, "what_if"),
        (market.desk, "pre_dispatch"),
        (market.desk, "real_time"),
        (market.viewer, "what_if"),
    ):
        assert codes(ask(caller, stage, small(), 403)) == ["wrong_role"]
    assert market.operator.get("/v1/schedules")["items"] == []


def test_a_faulty_case_is_refused_with_the_place_of_every_fault(market):
    stuck = unit("B", 20, available_mw=30, offers=[{"curve": curve((20, 100)), "hourly_must_run_mw": 50}])
    faulty = case(
        links=[{"from": "northeast", "to": "south"}],
        resources=[unit("A", 2500, zone="west", min_daily_energy_mwh=9, max_daily_energy_mwh=8), stuck],
    )
    problem = ask(market.desk, "what_if", faulty, 422)
    assert sorted(places(problem)) == [
        ("hard_limits_conflict", "/case/resources/1"),
        ("min_energy_above_max", "/case/resources/0/min_daily_energy_mwh"),
        ("price_out_of_range", "/case/resources/0/offers/0/curve/0/price"),
        ("unknown_zone", "/case/links/0/to"),
        ("unknown_zone", "/case/resources/0/zone"),
    ]
    conflict = next(fault["detail"] for fault in problem["errors"] if fault["code"] == "hard_limits_conflict")
    assert all(words in conflict for words in ("B in HE1", "must-run of 50 MW", "30 MW"))

    malformed = ask(market.operator, "real_time", case([1, 2], -5), 422, time_limit_seconds=121)
    assert [pointer for _, pointer in places(malformed)] == [
        "/case/zones/0/demand_mw",
        "/case/zones/1/demand_mw",
        "/time_limit_seconds",
    ]
    assert market.operator.get("/v1/schedules")["items"] == []


def test_a_case_that_is_too_large_is_refused(market):
    many = ask(market.desk, "what_if", case(resources=[unit(f"U{n}", 20) for n in range(301)]), 413)
    assert places(many) == [("case_too_large", "/case/resources")]
    limits = [{"id": f"L{n}", "factors": {f"U{k}": 1 for k in range(30)}, "limit_mw": 1} for n in range(200)]
    dense = ask(market.desk, "what_if", small(security_limits=limits), 413)
    assert places(dense) == [("case_too_large", "/case/security_limits")]


def test_a_repeated_request_makes_one_run(market):
    faulty = case(resources=[unit("A", 20, zone="west")])
    assert codes(ask(market.desk, "what_if", faulty, 422, {"Idempotency-Key": "faulty"})) == ["unknown_zone"]
    key = {"Idempotency-Key": "morning"}
    first = ask(market.desk, "what_if", small(), headers=key)
    assert ask(market.desk, "what_if", small(), headers=key) == first
    assert [each["id"] for each in market.desk.get("/v1/schedules")["items"]] == [first["id"]]


def test_runs_are_listed_and_the_latest_saved_case_is_found(market):
    early = solved(market.operator, "pre_dispatch", small())["id"]
    market.set_clock("07:00")
    late = solved(market.operator, "pre_dispatch", small(description="the later one"))["id"]
    next_day = solved(market.operator, "real_time", small(date=TOMORROW))["id"]
    own = solved(market.desk, "what_if", small())["id"]

    def listed(caller, **query):
        return [each["id"] for each in caller.send("GET", "/v1/schedules", params=query).json()["items"]]

    assert listed(market.operator) == listed(market.viewer) == [early, late, next_day, own]
    assert listed(market.rival) == [early, late, next_day]
    assert listed(market.desk, date=DAY, stage="pre_dispatch", order="newest") == [late, early]
    assert listed(market.desk, date=TOMORROW, status="solved") == [next_day]
    assert listed(market.desk, status="queued") == []
    first = market.desk.get("/v1/schedules", limit=3)
    assert listed(market.desk, after=first["next"]) == [own]

    def saved_by(time, stage=Stage.PRE_DISPATCH, scope=EVERYONE):
        day, instant = date.fromisoformat(DAY), datetime.fromisoformat(at(time))
        return on_database(market.database_url, lambda db: schedules.latest_solved(db, scope, day, stage, instant))

    assert [saved_by(time).id for time in ("06:00", "06:59:59.999999", "07:00")] == [early, early, late]
    assert saved_by("07:00").case().description == "the later one"
    assert saved_by("07:00").result().market.prices["northeast"] == [20] * 24
    assert (
        saved_by("05:59") is saved_by("08:00", Stage.REAL_TIME) is saved_by("08:00", scope=Scope("TRANSBORD")) is None
    )

    for change in (
        "update schedules set saved_case = ''",
        "update schedules set result = ''",
        "truncate schedules cascade",
    ):
        with pytest.raises(asyncpg.RestrictViolationError):
            market.sql(change)


def test_a_wait_ends_when_the_run_changes(market):
    run = ask(market.desk, "what_if", small())
    path, seen = f"/v1/schedules/{run['id']}", []
    response = market.desk.send("GET", path)
    while response.json()["status"] != "solved":
        # A wait that nothing woke would outlast the caller's own timeout.
        response = market.desk.send("GET", path, headers={"If-None-Match": response.headers["etag"]}, params=WAIT)
        seen.append(response.status_code)
    assert 304 not in seen
