"""One of everything, all TRANSBORD's, for the tests that walk the whole API."""

from tests.support.fleet import DAY, at, cover, facility, feed, hydro, morning_trip, offer, submit, trip

SPARES = [f"WIDE.G{n}" for n in range(12)]


def build_world(market):
    """Returns real ids by their collection or by the one operation that they are for, and sound bodies by operation."""
    desk = market.desk
    operator = market.operator
    operator.put("/v1/facilities/WIDE", facility("hydro", *map(hydro, SPARES)))
    outage = morning_trip(market)
    feed(market, "10:30", 25, {SPARES[0]: 100})
    wide = trip(desk, SPARES[0])
    calls = [desk.post("/v1/replacements", cover(wide, unit, mw=5))["id"] for unit in SPARES[1:7]]
    operator.post(f"/v1/replacements/{calls[0]}/decision", {"decision": "approve"})
    waiting = [
        submit(desk, offer(unit, [12, 13], (5, 5)), reason={"code": "forced_derate"})["id"] for unit in SPARES[1:7]
    ]
    what_if = {"stage": "what_if", "case": {"date": DAY, "zones": [{"id": "northeast", "demand_mw": 50}]}}
    export = {"id": "x1", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 150}
    curtailed = {"date": DAY, "hour_ending": 12, "bottled_mw": 100, "exports": [export]}
    review = {"method": "price", "figures": {"market": {"price": 85, "unscheduled_mw": 120, "short_of_reserve": False}}}
    curtailment = operator.post("/v1/curtailments", curtailed)["id"]
    ids = {
        "schedules": [desk.post("/v1/schedules", what_if)["id"]],
        "curtailments": [curtailment],
        "reviews": [operator.post(f"/v1/curtailments/{curtailment}/reviews", review)["id"]],
        "revocations": [operator.post("/v1/revocations", {"subject": "lost-laptop"})["id"]],
        "facilities": ["RAPIDS"],
        "resources": ["RAPIDS.G2"],
        "submissions": waiting,
        "outages": [outage["id"], trip(desk, "MILL.GT1")["id"]],
        # A report of its own to take back, since the others must stand for the routes that come later.
        "POST /v1/outages/{id}/retraction": [trip(desk, "RAPIDS.G3")["id"]],
        "replacements": calls,
        "rulebooks": [desk.get("/v1/rulebook")["id"]],
    }
    line = {"resource_id": "RAPIDS.G4", "market_mw": 0, "dispatch_mw": 0}
    bodies = {
        "POST /v1/schedules": [what_if, what_if | {"stage": "pre_dispatch"}],
        "POST /v1/curtailments": [curtailed | {"hour_ending": hour} for hour in (13, 14)],
        "POST /v1/curtailments/{id}/reviews": [review],
        "POST /v1/revocations": [{"subject": "old-program"}],
        "PUT /v1/facilities/{id}": [facility("hydro", hydro(f"NEW.G{n}")) for n in range(3)],
        "PUT /v1/sandbox/clock": [{"now": at("10:40")}],
        "POST /v1/intervals": [{"intervals": [{"starts_at": at("10:35"), "price": 22, "schedules": [line]}]}],
        "POST /v1/outages": [{"resource_id": unit, "kind": "forced_outage"} for unit in ("FALLS.G1", "CC.GT1")],
        "PATCH /v1/outages/{id}": [{"expected_end": at("14:00")}],
        "POST /v1/replacements": [cover(wide, unit, mw=5) for unit in SPARES[7:]],
        "POST /v1/submissions": [
            {"offers": [offer("RAPIDS.G2", [11, 12, 15], (20, 75), (75, 100))], "replacement": cover(outage)},
            {"standing": [{"resource_id": "FALLS.G1", "hours_ending": [1], "curve": [{"price": 5, "mw": 5}]}]},
            {"daily": [{"resource_id": "FALLS.G1", "date": DAY, "max_starts": 2}], "reason": {"code": "forced_derate"}},
        ],
        "POST /v1/submissions/{id}/decision": [{"decision": "approve"}, {"decision": "deny"}],
        "POST /v1/replacements/{id}/decision": [{"decision": "approve"}, {"decision": "deny"}],
    }
    return ids, bodies
