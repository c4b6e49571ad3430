"""Makes this version's entry in releases/: a small backup, and the answers that the server gave from it.

    .venv/bin/python -m tests.system.operation.release

Every later version must restore each backup and give the same answers, though it may add fields to them.
"""

import json
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

from headrace import __version__
from headrace.store import backups
from headrace.store.embedded import embedded_postgresql
from tests.support.fleet import DAY, at, cover, curve, feed, morning_trip, offer, register_fleet, submit, trip
from tests.support.servers import worker_process
from tests.system.operation.probes import eventually

RELEASES = Path(__file__).parent / "releases"
TOMORROW = "2027-07-15"
WHO = ("operator", "desk", "rival")
REPEATED = {"offers": [offer("FALLS.G1", [20, 21], ("19.99", "40.5"), date=TOMORROW)]}


def repeat(server):
    return server.desk.send("POST", "/v1/submissions", REPEATED, {"Idempotency-Key": "sent-twice"})


def play_the_market(server):
    """Each of these makes one family of records, and returns the paths that read them."""
    desk, operator = server.desk, server.operator
    repeat(server).raise_for_status()
    standing = {"resource_id": "FALLS.G1", "hours_ending": [22, 23], "curve": curve((30, 50))}
    daily = {"resource_id": "FALLS.G1", "date": TOMORROW, "max_daily_energy_mwh": 400}
    submit(desk, standing=[standing], daily=[daily])
    submit(desk, offer("RAPIDS.G3", [20], (20, 5000)), status=422)
    submit(server.rival, offer("GORGE.G1", range(10, 25), (15, 80)))
    table = f"resource_id,date,hour_ending,price,mw\nCC.GT1,{DAY},20,55.25,90\n"
    desk.post("/v1/submissions", status=201, content=table, headers={"content-type": "text/csv"})

    outage = morning_trip(server)
    revised = offer("RAPIDS.G2", [11, 12, 13, 14], (20, 75), (75, 100))
    call = f"/v1/replacements/{submit(desk, revised, replacement=cover(outage))['replacement_id']}"
    operator.post(f"{call}/decision", {"decision": "approve", "note": "Confirmed by phone"})
    reason = {"code": "other", "text": "Débris at the intake"}
    late = [submit(desk, offer(unit, [12], (40, 60)), reason=reason) for unit in ("CC.GT1", "CC.GT2", "CC.GT3")]
    submit(desk, offer("MILL.GT1", [13], (40, 60)), reason=reason)
    operator.post(f"/v1/submissions/{late[0]['id']}/decision", {"decision": "approve"})
    desk.post(f"/v1/submissions/{late[1]['id']}/withdrawal")
    trip(desk, "PEAKER.G1", "forced_derate", available_mw=40)
    server.set_clock("11:05")
    for time in ("10:40", "10:45", "10:50", "10:55", "10:55"):
        feed(server, time, "25.10", {"RAPIDS.G2": (0, 75, 75)})

    sent = [f"/v1/submissions/{each['id']}" for each in desk.get("/v1/submissions")["items"]]
    return [
        *("/v1/facilities", "/v1/submissions", "/v1/outages", "/v1/replacements", "/v1/queue", "/v1/clock"),
        *(f"{call}/settlement", f"/v1/rulebooks/{desk.get('/v1/rulebook')['id']}", f"/v1/intervals?date={DAY}"),
        *(f"/v1/offers?date={date}" for date in (DAY, TOMORROW)),
        f"/v1/resources/RAPIDS.G2/offers?date={DAY}&as_of={at('10:00')}",
        f"/v1/resources/RAPIDS.G2/history?date={DAY}&hour_ending=12",
        "/v1/resources/FALLS.G1/standing-offers",
        *(f"{path}/original" for path in sent[:4]),
    ]


def play_revocations(server):
    server.operator.post("/v1/revocations", {"subject": "lost-laptop"}, 201)
    return ["/v1/revocations"]


def play_schedules(server):
    case = {"date": TOMORROW, "zones": [{"id": "northeast", "demand_mw": 30}, {"id": "northwest", "demand_mw": 0}]}
    run = f"/v1/schedules/{server.operator.post('/v1/schedules', {'stage': 'pre_dispatch', 'case': case}, 202)['id']}"
    eventually(lambda: server.operator.get(run)["status"] not in ("queued", "running"), 60)
    return ["/v1/schedules", run, f"{run}/case"]


def play_curtailments(server):
    export = {"id": "x1", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 150}
    request = {"date": DAY, "hour_ending": 13, "curtailed_at": at("11:00"), "bottled_mw": 90, "exports": [export]}
    path = f"/v1/curtailments/{server.operator.post('/v1/curtailments', request, 201)['id']}"
    market = {"price": 85, "unscheduled_mw": 120, "short_of_reserve": False}
    server.operator.post(f"{path}/reviews", {"method": "price", "figures": {"market": market}}, 201)
    return ["/v1/curtailments", path, f"{path}/reviews", f"{path}/comparison"]


# A new kind of record needs a part here: no release is made while a table is empty.
PARTS = (play_the_market, play_revocations, play_schedules, play_curtailments)


def play(server, parts=PARTS):
    register_fleet(server)
    paths = [path for part in parts for path in part(server)]
    return answers(server, [f"{who} {path}" for path in [*paths, "/v1/events?limit=1000"] for who in WHO] + ["repeat"])


def answers(server, questions):
    """A refusal is kept as its status alone, since its wording may change."""
    found = {}
    for question in questions:
        who, _, path = question.partition(" ")
        response = getattr(server, who).send("GET", path) if path else repeat(server)
        found[question] = response.text if response.is_success else response.status_code
    return found


def differences(then, now, place=""):
    """Where today's answer fails to hold all that an earlier one did."""
    if isinstance(then, dict) and isinstance(now, dict):
        missing = [f"{place}/{name} is gone" for name in then if name not in now]
        return missing + [
            d for name in then if name in now for d in differences(then[name], now[name], f"{place}/{name}")
        ]
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return [d for n, pair in enumerate(zip(then, now, strict=True)) for d in differences(*pair, f"{place}/{n}")]
    return [] if then == now else [f"{place} was {then!r:.200} and is {now!r:.200}"]


def changes_since(recorded, server):
    def parsed(found):
        return {
            question: json.loads(answer, parse_float=Decimal) if str(answer).startswith("{") else answer
            for question, answer in found.items()
        }

    return differences(parsed(recorded), parsed(answers(server, recorded)))


def main(folder):
    dump = folder / f"{__version__}.dump"
    if dump.exists():
        sys.exit(f"{dump} exists. A release's backup is never made again.")
    with (
        tempfile.TemporaryDirectory(prefix="headrace-release-") as data_dir,
        embedded_postgresql(Path(data_dir)) as url,
        worker_process(url, Path(data_dir), at("06:00")) as server,
    ):
        recorded = play(server)
        tables = [row[0] for row in server.sql("select tablename from pg_tables where schemaname = 'public'")]
        if empty := [table for table in tables if not server.sql(f"select from {table} limit 1")]:
            sys.exit(f"Nothing was stored in {', '.join(empty)}. Add a part that does.")
        folder.mkdir(exist_ok=True)
        backups.back_up(url, dump)
    dump.with_suffix(".json").write_text(json.dumps(recorded, indent=1) + "\n")
    print(f"Made {dump} and its {len(recorded)} answers.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else RELEASES)
