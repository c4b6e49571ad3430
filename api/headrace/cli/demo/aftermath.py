"""What the demo leaves to see and do once its story has ended. It touches neither Kestrel nor the next day."""

import time

import click

from headrace.cli.demo.fleet import PARTICIPANT
from headrace.cli.demo.sandbox import Sandbox

SOLVE_SECONDS = 120

# The southwest's evening peak is more than its own units and the link can supply, while the northeast has MW to spare.
SOUTHWEST_MW = [
    *(300, 285, 280, 280, 295, 340, 410, 460, 480, 490, 495, 500),
    *(505, 515, 535, 565, 605, 640, 630, 580, 520, 450, 380, 330),
]


def leave_things_to_do(box: Sandbox) -> None:
    _queue_two_requests(box)
    _schedule_the_day(box)
    _curtail_exports(box)


def _queue_two_requests(box: Sandbox) -> None:
    reason = {"code": "other", "text": "Divers are clearing debris from G3's intake for the rest of the day"}
    cancelled = box.offer("RAPIDS.G3", list(range(13, 25)), [])
    box.send(box.desk, "POST", "/v1/submissions", {"offers": [cancelled], "reason": reason})

    derate = {"resource_id": "TAMARACK.GT1", "kind": "forced_derate", "available_mw": 5}
    outage = box.send(box.desk, "POST", "/v1/outages", derate | {"expected_end": box.at("15:00")})
    submission = box.send(box.desk, "GET", f"/v1/outages/{outage['id']}/draft")["submission"]
    submission["reason"]["text"] = "GT1 is held to 5 MW by a fouled inlet filter"
    box.send(box.desk, "POST", "/v1/submissions", submission)


def _schedule_the_day(box: Sandbox) -> None:
    case = {
        "date": box.day,
        "description": "Line work holds the link from the northeast to 60 MW, on a hot day.",
        "zones": [{"id": "northeast", "demand_mw": 130}, {"id": "southwest", "demand_mw": SOUTHWEST_MW}],
        "links": [{"from": "northeast", "to": "southwest", "limit_mw": 60, "reverse_limit_mw": 60}],
        "interties": [{"id": "ny", "zone": "southwest", "export_limit_mw": 300}],
    }
    run = box.send(box.operator, "POST", "/v1/schedules", {"stage": "pre_dispatch", "case": case})
    give_up = time.monotonic() + SOLVE_SECONDS
    while run["status"] in ("queued", "running") and time.monotonic() < give_up:
        time.sleep(0.1)
        run = box.send(box.operator, "GET", f"/v1/schedules/{run['id']}")
    if run["status"] != "solved":
        raise click.ClickException(f"The day's schedule was not solved: it is {run['status']}. {run['errors']}")


def _curtail_exports(box: Sandbox) -> None:
    exports = [
        {"id": id, "participant_id": PARTICIPANT, "intertie": "ny", "price": price, "mw": mw}
        for id, price, mw in (("ny-1", 140, 60), ("ny-2", 95, 70))
    ]
    curtailed = {"date": box.day, "hour_ending": 18, "exports": exports}
    curtailment = box.send(box.operator, "POST", "/v1/curtailments", curtailed)
    for method in ("price", "bottled", "zonal", "rerun"):
        box.send(box.operator, "POST", f"/v1/curtailments/{curtailment['id']}/reviews", {"method": method})
