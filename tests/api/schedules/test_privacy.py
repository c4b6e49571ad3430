"""What one participant may learn of another's units: nothing."""

from tests.api.schedules.runs import TOMORROW, ask, case, daily, events, link, saved_units, solved, unit
from tests.support.fleet import FLEET, codes, curve, facility, hydro, offer, submit

THEIRS = ("GORGE", "NORTHWIND", "63.7", "17.31")


def all_day(unit, price, mw, **more):
    return offer(unit, range(1, 25), (price, mw), date=TOMORROW, **more)


def everything_seen(caller, run):
    paths = (f"/v1/schedules/{run['id']}", f"/v1/schedules/{run['id']}/case", "/v1/schedules", "/v1/events")
    return " ".join(caller.send("GET", path).text for path in paths)


def test_of_the_operators_run_a_participant_sees_prices_and_its_own_units(market):
    submit(market.rival, all_day("GORGE.G1", "17.31", "63.7"), daily=[daily("GORGE.G1", min_daily_energy_mwh=2000)])
    submit(market.rival, all_day("GORGE.G2", 4, "63.7", product="30r"))
    submit(
        market.desk,
        all_day("RAPIDS.G1", 30, 100),
        all_day("RAPIDS.G2", 30, 100, hourly_must_run_mw=50),
        all_day("PEAKER.G1", 45, 100),
        daily=[daily("RAPIDS.G1", downstream=link("RAPIDS.G2"))],
    )
    day = case(
        [200] * 23 + [900],
        date=TOMORROW,
        description="GORGE is at risk",
        reserve_mw={"30t": 10},
        security_limits=[{"id": "GORGE-corridor", "factors": {"RAPIDS.G1": 1, "GORGE.G2": 1}, "limit_mw": 25}],
        interties=[{"id": "ny", "zone": "northeast"}],
        transactions=[{"id": "NORTHWIND-1", "intertie": "ny", "direction": "import", "price": 5, "mw": 1}],
    )
    run = solved(market.operator, "pre_dispatch", day)
    assert all(word in everything_seen(market.operator, run) for word in THEIRS)

    assert [word for word in THEIRS if word in everything_seen(market.viewer, run)] == []
    seen = market.viewer.get(f"/v1/schedules/{run['id']}")["result"]
    own = {each["id"] for name, plant in FLEET.items() if name != "GORGE" for each in plant["resources"]}
    for name, part in seen.items():
        whole = run["result"][name]
        assert part["energy_mw"] == {id: whole["energy_mw"][id] for id in own}
        assert (part["prices"], part["reserve_prices"]) == (whole["prices"], whole["reserve_prices"])
        assert not {"objective", "gap"} & set(part)
        assert part["transactions_mw"] == part["flows_mw"] == part["reserve_mw"] == {}
    assert seen["dispatch"]["prices"]["northeast"][0] == 45
    assert {(each["constraint"], each["subject"], each["amount"]) for each in seen["dispatch"]["violations"]} >= {
        ("cascade_over_generation", "RAPIDS.G2", 25)
    }
    assert {each["subject"] for each in seen["dispatch"]["violations"]} == {"RAPIDS.G2"}
    first = seen["dispatch"]["violations"][0]["detail"]
    assert "must" in first
    assert "a limit beyond your own units" in first

    theirs = market.rival.get(f"/v1/schedules/{run['id']}")["result"]["dispatch"]
    assert [(each["constraint"], each["subject"]) for each in theirs["violations"]] == [
        ("min_daily_energy", "GORGE.G1")
    ]
    assert not any(word in everything_seen(market.rival, run) for word in ("RAPIDS", "PEAKER", "TRANSBORD"))
    assert codes(market.desk.get(f"/v1/schedules/{run['id']}/case", 403)) == ["wrong_role"]
    assert [(each["type"], each["subject_id"]) for each in events(market.desk)] == [("schedule.published", run["id"])]


def test_a_hand_made_link_between_owners_and_a_later_sale_give_nothing_away(market):
    must_run = [{"curve": curve((30, 100)), "hourly_must_run_mw": 80}]
    resources = [unit("GORGE.G1", 10, 40, downstream=link("FALLS.G1")), unit("FALLS.G1", 30, offers=must_run)]
    run = solved(market.operator, "real_time", case(120, resources=resources))
    assert {each["subject"] for each in run["result"]["dispatch"]["violations"]} == {"FALLS.G1"}
    market.operator.put("/v1/facilities/FALLS", facility("hydro", hydro("FALLS.G1"), participant="NORTHWIND"))

    for caller, mine in ((market.desk, {"FALLS.G1": [80] * 24}), (market.rival, {"GORGE.G1": [40] * 24})):
        seen = caller.get(f"/v1/schedules/{run['id']}")["result"]["dispatch"]
        assert (seen["energy_mw"], seen["violations"]) == (mine, [])


def test_a_what_if_knows_only_its_own_units_and_is_its_own(market):
    submit(market.desk, all_day("RAPIDS.G1", 10, 100))
    submit(market.rival, all_day("GORGE.G1", 25, 100))
    run = solved(market.rival, "what_if", case(0, 60, date=TOMORROW))
    assert set(saved_units(market.rival, run)) == {"GORGE.G1", "GORGE.G2"}
    assert run["result"]["dispatch"]["objective"] == 24 * 60 * 25

    def naming(id):
        limits = [{"id": "a", "factors": {id: 1}, "limit_mw": 5}]
        return str(ask(market.rival, "what_if", case(security_limits=limits), 422)).replace(id, "it")

    assert naming("RAPIDS.G1") == naming("NOBODY.G1")
    made_up = solved(market.rival, "what_if", case(50, date=TOMORROW, resources=[unit("RAPIDS.G1", 99)]))
    assert made_up["result"]["market"]["prices"]["northeast"] == [99] * 24

    for path in ("", "/case"):
        absent = market.desk.get(f"/v1/schedules/no-such-run{path}", 404)
        assert market.desk.get(f"/v1/schedules/{made_up['id']}{path}", 404) == absent
    assert market.desk.get("/v1/schedules")["items"] == events(market.desk) == []
