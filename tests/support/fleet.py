"""The tests' fleet, and short ways to write the requests of one day."""

from decimal import Decimal

DAY = "2027-07-14"


def at(time, day=DAY):
    """ "10:40" or "10:49:59.999999", as an instant in market time."""
    return f"{day}T{time if time.count(':') == 2 else time + ':00'}-05:00"


def hydro(id, mw=100, water="main"):
    return {"id": id, "kind": "hydro_turbine", "capacity_mw": mw, "water_source": water}


def gas(id, *steam_turbines, mw=100):
    return {"id": id, "kind": "gas_turbine", "capacity_mw": mw, "steam_turbines": list(steam_turbines)}


def steam(id, mw=100):
    return {"id": id, "kind": "steam_turbine", "capacity_mw": mw}


def facility(type, *resources, participant="TRANSBORD", zone="northeast"):
    return {"participant_id": participant, "name": "A plant", "type": type, "zone": zone, "resources": list(resources)}


FLEET = {
    "RAPIDS": facility(
        "hydro", hydro("RAPIDS.G1"), hydro("RAPIDS.G2"), hydro("RAPIDS.G3", water="east-forebay"), hydro("RAPIDS.G4")
    ),
    "FALLS": facility("hydro", hydro("FALLS.G1")),
    "CC": facility(
        "combined_cycle",
        *(gas("CC.GT1", "CC.ST1"), gas("CC.GT2", "CC.ST1", "CC.ST2"), gas("CC.GT3", "CC.ST2")),
        *(steam("CC.ST1"), steam("CC.ST2")),
    ),
    "MILL": facility("cogeneration", gas("MILL.GT1"), gas("MILL.GT2"), gas("MILL.GT3", "MILL.ST1"), steam("MILL.ST1")),
    "PEAKER": facility("other", gas("PEAKER.G1"), gas("PEAKER.G2")),
    "GORGE": facility("hydro", hydro("GORGE.G1"), hydro("GORGE.G2"), participant="NORTHWIND", zone="northwest"),
}


def register_fleet(server):
    for id, body in FLEET.items():
        server.operator.put(f"/v1/facilities/{id}", body, 201)


def number(value):
    return Decimal(value) if isinstance(value, str) else value


def curve(*pairs):
    """(price, mw) pairs. Write a fraction as a string, to keep it exact."""
    return [{"price": number(price), "mw": number(mw)} for price, mw in pairs]


def offer(unit, hours, *pairs, date=DAY, product="energy", **more):
    body = {"resource_id": unit, "product": product, "date": date, "hours_ending": list(hours), "curve": curve(*pairs)}
    return body | more


def submit(caller, *offers, status=201, headers=None, params=None, **more):
    return caller.post("/v1/submissions", {"offers": list(offers)} | more, status, headers=headers, params=params)


def feed(server, time, price, schedules):
    """One interval. Each unit has a dispatch, or (market, dispatch), or (market, dispatch, actual)."""
    lines = []
    for unit, mw in schedules.items():
        figures = map(number, mw if isinstance(mw, tuple) else (mw, mw))
        lines.append(
            {"resource_id": unit, **dict(zip(("market_mw", "dispatch_mw", "actual_mw"), figures, strict=False))}
        )
    interval = {"starts_at": time if "T" in time else at(time), "price": number(price), "schedules": lines}
    return server.operator.post("/v1/intervals", {"intervals": [interval]}, 201)


def trip(caller, unit="RAPIDS.G1", kind="forced_outage", status=201, **more):
    return caller.post("/v1/outages", {"resource_id": unit, "kind": kind} | more, status)


def cover(outage, unit="RAPIDS.G2", until="14:00", **more):
    """The body of a call, which is also a submission's replacement flag."""
    return {"outage_id": outage["id"], "resource_id": unit, "until": at(until)} | more


def morning_trip(server):
    """G1 (100 MW at $20, dispatched to 75) trips at 10:32; G2 and G4 ($75) are idle. Leaves the clock at 10:40."""
    day = range(10, 25)
    submit(server.desk, offer("RAPIDS.G1", day, (20, 100)), *(offer(f"RAPIDS.G{n}", day, (75, 100)) for n in (2, 4)))
    server.set_clock("10:32")
    for time in ("10:25", "10:30"):
        feed(server, time, 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": 0, "RAPIDS.G4": 0})
    outage = trip(server.desk)
    server.set_clock("10:40")
    return outage


def book(caller, unit, date=DAY, product="energy", **params):
    """Hour ending to its list of (price, mw)."""
    items = caller.get(f"/v1/resources/{unit}/offers", date=date, **params)["items"]
    return {i["hour_ending"]: [(p["price"], p["mw"]) for p in i["curve"]] for i in items if i["product"] == product}


def verdicts(submission):
    """Hour ending to (status, code)."""
    return {hour["hour_ending"]: (hour["status"], hour["code"]) for hour in submission["hours"]}


def codes(problem):
    return [fault["code"] for fault in problem["errors"]]


def places(problem):
    return [(fault["code"], fault["pointer"]) for fault in problem["errors"]]
