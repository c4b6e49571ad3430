"""Short ways to ask for a run, and to wait for it."""

from tests.support.fleet import DAY, curve
from tests.support.servers import exact

TOMORROW = "2027-07-15"


def case(northeast=100, northwest=0, date=DAY, **more):
    zones = [{"id": "northeast", "demand_mw": northeast}, {"id": "northwest", "demand_mw": northwest}]
    return {"date": date, "zones": zones, "links": [{"from": "northeast", "to": "northwest"}]} | more


def unit(id, price, mw=100, **more):
    return {"id": id, "zone": "northeast", "capacity_mw": mw, "offers": [{"curve": curve((price, mw))}]} | more


def small(**more):
    return case(50, resources=[unit("A", 20)], **more)


def ask(caller, stage, case, status=202, headers=None, **more):
    return caller.post("/v1/schedules", {"stage": stage, "case": case} | more, status, headers=headers)


def until(caller, run, *statuses):
    """A solver gives way to everything else, so on a busy machine this may be long."""
    tag = {}
    for _ in range(12):
        response = caller.send("GET", f"/v1/schedules/{run['id']}", headers=tag, params={"wait": 30})
        assert response.status_code in (200, 304), response.text
        if response.status_code == 200 and exact(response)["status"] in statuses:
            return exact(response)
        tag = {"If-None-Match": response.headers["etag"]}
    raise AssertionError(f"the run never became {statuses}")


def ended(caller, run):
    return until(caller, run, "solved", "failed")


def solved(caller, stage, case):
    run = ended(caller, ask(caller, stage, case))
    assert run["status"] == "solved", run["errors"]
    return run


def saved_units(caller, run):
    return {each["id"]: each for each in caller.get(f"/v1/schedules/{run['id']}/case")["resources"]}


def daily(unit, date=TOMORROW, **parameters):
    return {"resource_id": unit, "date": date} | parameters


def link(to, lag_hours=0, ratio=1, **more):
    return {"resource_id": to, "lag_hours": lag_hours, "ratio": ratio} | more


def events(caller, kind="schedule."):
    return [each for each in caller.get("/v1/events", limit=1000)["items"] if each["type"].startswith(kind)]
