"""The release itself stores data and makes requests, and this version honours both."""

import json
import pkgutil
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.fleet import DAY, at, book, cover, feed, offer, submit, verdicts
from tests.support.releases import installed_release
from tests.support.servers import worker_process
from tests.support.steps import cover_of, send_steps
from tests.system.operation.release import answers, differences
from tests.system.upgrade.public_names import shape

HERE = Path(__file__).parent
OWN_OFFER = [(75, 100)]
MOVED = [(20, 75), (75, 100)]


def printed(run):
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout, parse_float=Decimal)


@pytest.fixture(scope="module")
def release():
    return installed_release()


@pytest.fixture(scope="module")
def upgraded(cluster, release):
    """Today's server on the release's database, the release's answers from it, and today's to the same questions.

    The clock reads 11:05, and RAPIDS.G2 covers 75 MW of RAPIDS.G1 until 14:00.
    """
    with cluster.new_database(migrated=False) as url:
        sandbox = ("--sandbox", "--now", at("06:00"), "--log-level", "warning", "--rate-limit", 0)
        with release.serve(cluster.folder, *sandbox, database_url=url) as old:
            recorded = printed(release.python(HERE / "store_everything.py", old.url, cluster.folder))
            tables = [row[0] for row in old.sql("select tablename from pg_tables where schemaname = 'public'")]
            assert [table for table in tables if not old.sql(f"select from {table} limit 1")] == []
        with worker_process(url, cluster.folder, at("06:00")) as server:
            yield server, recorded, answers(server, recorded)


def as_json(answer):
    return json.loads(answer, parse_float=Decimal) if str(answer).startswith("{") else answer


def test_all_that_the_release_stored_is_found(upgraded):
    _, recorded, now = upgraded
    assert len(recorded) > 80
    for question in recorded:
        found = as_json(now[question])
        if question.endswith(f"/v1/offers?date={DAY}"):
            # The release hid the past of units that were sold or retired.
            found["items"] = [item for item in found["items"] if not item["resource_id"].startswith("WEIR.")]
        assert differences(as_json(recorded[question]), found, question) == []


def test_units_that_changed_hands_under_the_release_have_their_past_again(upgraded):
    server, *_ = upgraded
    for caller in (server.desk, server.operator):
        assert [book(caller, unit) for unit in ("WEIR.G1", "WEIR.G2")] == [{10: [(11, 50)]}, {10: [(12, 50)]}]
    assert book(server.rival, "WEIR.G1") == {}


def test_cover_that_was_running_is_counted_and_restored(upgraded):
    server, *_ = upgraded
    (outage,) = server.desk.get("/v1/outages", resource_id="RAPIDS.G1")["items"]
    # HE14 was open when it was accepted, so the release did not mark it as covered.
    hours = cover_of(server, outage, until=at("15:00"))["hours"]
    assert {hour["hour_ending"]: hour["moved_mw"] for hour in hours} == {13: 75, 14: 75, 15: 0}

    server.desk.patch(f"/v1/outages/{outage['id']}", {"ended_at": at("11:05")})
    again = server.desk.post("/v1/outages", {"resource_id": "RAPIDS.G1", "kind": "forced_outage"})
    second = {"offers": [offer("RAPIDS.G4", [14], *MOVED)], "replacement": cover(again, "RAPIDS.G4")}
    server.desk.send("POST", "/v1/submissions", second)
    assert book(server.desk, "RAPIDS.G4")[14] == OWN_OFFER

    server.desk.patch(f"/v1/outages/{again['id']}", {"ended_at": at("11:05")})
    assert "restore" in send_steps(server, outage)
    in_force = book(server.desk, "RAPIDS.G2")
    assert [in_force[hour] for hour in (12, 13, 14, 15)] == [MOVED, OWN_OFFER, OWN_OFFER, OWN_OFFER]


def test_the_releases_client_does_the_main_job(upgraded, release):
    server, *_ = upgraded
    assert set(verdicts(submit(server.rival, offer("GORGE.G2", [15, 16], (60, 100)))).values()) == {("accepted", None)}
    feed(server, "11:00", 25, {"GORGE.G1": 70, "GORGE.G2": 0})
    tokens = {"HEADRACE_TOKEN": server.rival.token, "OPERATOR_TOKEN": server.operator.token}
    assert printed(release.python(HERE / "main_job.py", HEADRACE_URL=server.url, **tokens)) == {
        "lost_mw": 70,
        "candidates": [["GORGE.G2", 70]],
        "status": "accepted",
        "effective_hour": 13,
        "constraint": ["approved", 70],
        "refusal": ["exceeds_capacity"],
    }
    assert book(server.rival, "GORGE.G2")[15] == [(15, 70), (60, 100)]


def test_the_releases_commands_do_the_main_job(market, release):
    def run(*arguments, caller=market.desk):
        done = release.headrace(*arguments, HEADRACE_URL=market.url, HEADRACE_TOKEN=caller.token)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    submit(market.desk, offer("RAPIDS.G1", range(10, 25), (20, 100)), offer("RAPIDS.G2", range(10, 25), (75, 100)))
    market.set_clock("10:40")
    feed(market, "10:35", 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": 0, "RAPIDS.G4": 70})
    assert "Accepted from 2027-07-14 HE12" in run("replace", "RAPIDS.G1", "--yes")
    assert "done already" in run("replace", "RAPIDS.G1", "--yes")
    run("replace", "RAPIDS.G1", "--yes", "--expected-end", "16:00")
    assert "HE12-16 75@$20 100@$75" in " ".join(run("book", "RAPIDS.G2").split())

    (call,) = market.desk.get("/v1/replacements")["items"]
    assert "hold RAPIDS.G2 at 75 MW" in run("queue", caller=market.operator)
    run("approve", call["id"], caller=market.operator)
    market.set_clock("10:45")
    feed(market, "10:40", 22, {"RAPIDS.G2": (0, 75)})
    assert "$331.25 $10.42 $320.83" in " ".join(run("settlement", call["id"]).split())
    assert "to 10:45 EST" in run("outages", "end", "RAPIDS.G1")


def test_every_public_name_of_the_release_is_where_it_was(release):
    released = printed(release.python(HERE / "public_names.py"))
    assert {"headrace.client:Client.submit", "headrace.rules.offers:Pair"} <= released.keys()
    faults = []
    for path, then in released.items():
        try:
            now = shape(pkgutil.resolve_name(path))
        except (ImportError, AttributeError):
            faults.append(f"{path} is gone")
            continue
        if now["positional"][: len(then["positional"])] != then["positional"]:
            faults.append(f"{path} took {then['positional']} in that order, and now takes {now['positional']}")
        faults += [f"{path} has lost {name}" for name in then["named"] if name not in now["named"]]
        faults += [f"{path} now needs {name}" for name in now["required"] if name not in then["required"]]
    assert faults == []
