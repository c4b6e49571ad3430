from decimal import Decimal

import asyncpg
import pytest

from tests.api.curtailments.saving import MIXED, curtail, review, save, split
from tests.support.fleet import at, codes, places
from tests.unit.curtailments.cases import bid, example, grid, plant

X1 = {"id": "x1", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 150}


def read(server, curtailment, part=""):
    return server.operator.get(f"/v1/curtailments/{curtailment['id']}{part}")


def test_a_curtailment_is_coded_at_once_from_the_bottled_mw_given(server):
    body = {"date": "2027-07-14", "hour_ending": 18, "bottled_mw": 140, "exports": [X1]}
    response = server.operator.send("POST", "/v1/curtailments", body)
    made = server.operator.get(response.headers["location"])
    assert (response.status_code, response.json()) == (201, made)
    assert (made["curtailed_at"], made["stage"], made["bottled_mw"]) == (at("16:40"), "pre_dispatch", 140)
    assert (made["tlri_mw"], made["adqh_mw"], split(made)) == (100, 50, {"x1": (100, 50)})
    (x1,) = made["exports"]
    assert (x1["leaves_dispatch_mw"], x1["leaves_market_mw"], x1["cmsc_eligible_mw"]) == (150, 50, 100)
    assert [warning["code"] for warning in made["warnings"]] == ["no_saved_case"]


def test_only_a_rerun_recodes_and_every_coding_is_kept(mixed):
    made = curtail(mixed)
    assert (made["bottled_mw"], made["evidence"]["saved_case"]["id"]) == (140, mixed.saved_id)
    advice = [review(mixed, made, method) for method in ("price", "bottled", "zonal")]
    assert [(each["tlri_mw"], each["binding"]) for each in advice] == [(200, False), (0, False), (0, False)]
    assert read(mixed, made) == made

    rerun = mixed.operator.post(f"/v1/curtailments/{made['id']}/reviews", status=201)
    now = read(mixed, made)
    assert split(rerun) == split(now) == {"x1": (100, 0), "x2": (40, 60)}
    assert (now["method"], now["coding_id"], now["evidence"]) == ("rerun", rerun["id"], rerun["evidence"])
    assert split(now["real_time"]) == {"x1": (100, 0), "x2": (0, 100)}
    assert read(mixed, made, "/reviews")["items"] == [*advice, rerun]
    assert mixed.operator.get(f"/v1/reviews/{rerun['id']}") == rerun
    assert mixed.operator.get("/v1/curtailments")["items"][0]["tlri_mw"] == 140
    events = mixed.operator.get("/v1/events", subject_id=made["id"])["items"]
    assert [(each["type"], each["data"]) for each in events if each["participant_id"] is None] == [
        ("curtailment.recorded", made["real_time"]),
        *(("curtailment.reviewed", each) for each in advice),
        ("curtailment.recoded", rerun),
    ]

    sides = read(mixed, made, "/comparison")
    assert (sides["agree"], sides["not_reviewed"], sides["coding_id"]) == (False, [], rerun["id"])
    assert {each["export_id"]: each["tlri_mw"] for each in sides["disagreements"]} == {
        "x1": {"price": 100, "bottled": 0, "zonal": 0, "rerun": 100},
        "x2": {"price": 100, "bottled": 0, "zonal": 0, "rerun": 40},
    }
    assert [each["code"] for each in sides["reasons"]] == ["recoded", "all_or_nothing", "exports_not_in_schedule"]


def test_a_rerun_can_take_tlri_away(server):
    save(server, example("2-system-shortage", "case"))
    made = curtail(server, bottled_mw=500)
    assert (made["tlri_mw"], review(server, made)["tlri_mw"], read(server, made)["tlri_mw"]) == (200, 0, 0)


def test_the_saved_case_is_the_latest_of_its_stage_from_no_later_than_the_curtailment(server):
    def case(bottled, **more):
        return grid(plant("H", 100 + bottled, zone="north"), south=100, link=100) | more

    save(server, case(1), "15:00")
    save(server, case(2), "16:40")
    save(server, case(3), "16:40:00.000001")
    save(server, case(4), "16:30", "real_time")
    save(server, case(5), "17:10", "real_time")
    save(server, case(6, date="2027-07-15"), "16:40")
    save(server, case(7), "17:05")
    server.set_clock("19:00")
    expected = {"16:39": 1, "16:40": 2, "16:59:59": 3, "17:00": 4, "17:09": 4, "17:59": 5}
    for time, bottled in expected.items():
        made = curtail(server, curtailed_at=at(time))
        assert made["bottled_mw"] == review(server, made, "zonal")["evidence"]["working"]["bottled_mw"] == bottled


def test_no_saved_case_is_409_and_changes_nothing(server):
    save(server, example(MIXED, "case"), "16:41")
    assert places(curtail(server, 409)) == [("no_saved_case", "/bottled_mw")]
    made = curtail(server, bottled_mw=100)
    for method in ("price", "bottled", "zonal", "rerun"):
        problem = review(server, made, method, 409)
        assert codes(problem) == ["no_saved_case"]
        assert "pre_dispatch case for 2027-07-14 was requested by 2027-07-14 16:40 EST" in problem["detail"]
    assert (read(server, made), read(server, made, "/reviews")["items"]) == (made, [])
    assert len(server.operator.get("/v1/curtailments")["items"]) == 1


def test_an_export_that_does_not_fit_the_saved_case_is_named_and_changes_nothing(server):
    save(server, grid(plant("G", 500), transactions=[bid("i", 90, 10, direction="import"), bid("q", 90, 10, "qc")]))
    exports = [X1 | {"intertie": "mi"}, X1 | {"id": "i"}, X1 | {"id": "q"}]
    faults = [("unknown_intertie", "/exports/0/intertie"), *(("export_mismatch", f"/exports/{n}/id") for n in (1, 2))]
    assert places(curtail(server, 422, exports=exports)) == faults
    made = curtail(server, exports=exports, bottled_mw=100)
    assert places({"errors": made["warnings"]}) == faults
    for method in ("price", "bottled", "zonal", "rerun"):
        problem = review(server, made, method, 422)
        assert places(problem) == faults
        assert "x1 is on mi, and the saved case has no such intertie. It has ny, qc." in problem["detail"]
    assert (read(server, made), read(server, made, "/reviews")["items"]) == (made, [])


@pytest.mark.parametrize(
    ("cut_short", "refused"), [("market", ["price", "bottled", "zonal", "rerun"]), ("dispatch", ["bottled", "zonal"])]
)
def test_a_saved_case_that_did_not_finish_codes_nothing(server, cut_short, refused):
    save(server, example(MIXED, "case"), cut_short=cut_short)
    assert codes(curtail(server, 409)) == ["unfinished_solve"]
    made = curtail(server, bottled_mw=0)
    assert [codes(review(server, made, method, 409)) for method in refused] == [["unfinished_solve"]] * len(refused)
    assert (read(server, made), read(server, made, "/reviews")["items"]) == (made, [])


def test_an_analyst_can_supply_the_figures(server):
    made = curtail(server, bottled_mw=0)
    slow = {"id": "S", "market_mw": 100, "dispatch_mw": 100, "offered_mw": 500, "behind_constraint": True}
    slow |= {"ramps_to_mw": 160, "reserve_mw": 10}
    zone = {"id": "n", "offered_mw": 500, "demand_mw": 20, "outbound_limit_mw": 100, "beyond_ramp_mw": 340}
    for method, figures, bottled, tlri in [
        ("bottled", {"units": [slow]}, 160 - 100 - 10, 0),
        ("bottled", {"units": [slow | {"held_down": True}]}, 500 - 100 - 10, 200),
        ("zonal", {"zones": [zone | {"imports_constrained_off_mw": 160}]}, 160 - 20 - 100 + 160, 0),
        ("zonal", {"zones": [zone | {"held_down_mw": 340}]}, 500 - 20 - 100, 200),
    ]:
        done = review(server, made, method, figures=figures)
        assert (done["evidence"]["working"]["bottled_mw"], done["tlri_mw"]) == (bottled, tlri)
        assert done["evidence"]["saved_case"] is None
    adequate = {"price": 2000, "unscheduled_mw": 1, "short_of_reserve": False}
    changes = [{}, {"price": Decimal("2000.01")}, {"unscheduled_mw": 0}, {"short_of_reserve": True}]
    verdicts = [review(server, made, "price", figures={"market": adequate | each})["tlri_mw"] for each in changes]
    assert verdicts == [200, 0, 0, 0]
    sides = read(server, made, "/comparison")
    assert [(each["method"], each["tlri_mw"]) for each in sides["reviews"]] == [
        ("price", 0),
        ("bottled", 200),
        ("zonal", 200),
    ]
    assert (sides["not_reviewed"], read(server, made)["tlri_mw"]) == (["rerun"], 0)


def test_faulty_requests_name_each_place(server):
    bad = X1 | {"price": Decimal("2000.001"), "mw": Decimal("1.25")}
    problem = curtail(server, 422, curtailed_at=at("18:00"), bottled_mw=Decimal("1E-999999"), exports=[X1, bad])
    assert places(problem) == [
        ("hour_over", "/curtailed_at"),
        ("too_precise", "/bottled_mw"),
        ("duplicate_id", "/exports/1/id"),
        ("too_precise", "/exports/1/mw"),
        ("too_precise", "/exports/1/price"),
        ("price_out_of_range", "/exports/1/price"),
    ]
    made = curtail(server, bottled_mw=0, curtailed_at=at("16:42"))
    assert "curtailed_in_future" in [warning["code"] for warning in made["warnings"]]
    assert places(review(server, made, "rerun", 422, figures={})) == [("figures_not_used", "/figures")]
    unit = {"id": "U", "market_mw": 5, "dispatch_mw": Decimal("1E-9"), "behind_constraint": True}
    zone = {"id": "n", "offered_mw": 5, "demand_mw": 0, "outbound_limit_mw": None, "held_down_mw": 1}
    assert places(review(server, made, "price", 422, figures={"units": [unit], "zones": [zone, zone]})) == [
        ("figures_missing", "/figures/market"),
        ("too_precise", "/figures/units/0/dispatch_mw"),
        ("duplicate_id", "/figures/zones/1/id"),
        ("figures_conflict", "/figures/units/0/offered_mw"),
        ("figures_conflict", "/figures/zones/0/held_down_mw"),
        ("figures_conflict", "/figures/zones/1/held_down_mw"),
    ]
    assert codes(review(server, {"id": "absent"}, status=404)) == ["not_found"]


def test_lists_page_and_filter(server):
    first, second = (curtail(server, bottled_mw=0, hour_ending=hour)["id"] for hour in (18, 19))
    third = curtail(server, bottled_mw=0, date="2027-07-15", exports=[X1])["id"]

    def ids(path="/v1/curtailments", **query):
        page = server.operator.get(path, **query)
        return [each["id"] for each in page["items"]], page["next"]

    assert (ids(limit=2), ids(after=second)) == (([first, second], second), ([third], None))
    assert ids(order="newest", limit=1) == ([third], third)
    assert ids(date="2027-07-14", hour_ending=18) == ([first], None)
    assert ids(participant_id="NORTHWIND") == ([first, second], None)
    figures = example(MIXED, "figures")
    done = [review(server, {"id": first}, method, figures=figures)["id"] for method in ("price", "zonal", "price")]
    path = f"/v1/curtailments/{first}/reviews"
    assert ids(path, limit=1, after=done[0]) == ([done[1]], done[1])
    assert ids(path, method="price", order="newest") == ([done[2], done[0]], None)


def test_the_database_keeps_codings_whole(server):
    curtail(server, bottled_mw=100)
    for table in ("curtailments", "curtailed_exports", "codings", "coded_exports"):
        with pytest.raises(asyncpg.RestrictViolationError, match="only ever added to"):
            server.sql(f"delete from {table}")
    with pytest.raises(asyncpg.RestrictViolationError):
        server.sql("update coded_exports set tlri_mw = mw, adqh_mw = 0")
    with pytest.raises(asyncpg.CheckViolationError, match="codes_add_up"):
        server.sql("insert into coded_exports select 'c', curtailment_id, export_id, mw, mw, 1, '' from coded_exports")
