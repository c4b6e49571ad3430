"""The seven hydro parameters, sent in submissions."""

from decimal import Decimal

from tests.api.schedules.runs import TOMORROW, daily, link
from tests.support.fleet import DAY, at, codes, cover, curve, morning_trip, offer, places, submit, verdicts

REASON = {"code": "forced_derate"}


def regions(*ends):
    return [{"from_mw": low, "to_mw": high} for low, high in ends]


def hours(unit="RAPIDS.G1", ending=(10,), mw=100, **more):
    return offer(unit, ending, (20, mw), date=TOMORROW, **more)


def day_book(caller, unit="RAPIDS.G1", date=TOMORROW, **query):
    return caller.get(f"/v1/resources/{unit}/offers", date=date, **query)


def starts_in_force(caller, date=TOMORROW, **query):
    return [each["max_starts"] for each in day_book(caller, date=date, **query)["daily"]]


def outcome(submission):
    return [(each["window"], each["status"], each["code"]) for each in submission["daily"]]


def decide(market, submission, decision, status=200):
    return market.operator.post(f"/v1/submissions/{submission['id']}/decision", {"decision": decision}, status)


def test_all_seven_reach_the_book_and_its_history(market):
    parameters = {
        "min_daily_energy_mwh": Decimal("50.5"),
        "max_daily_energy_mwh": 900,
        "max_starts": 2,
        "forbidden_regions": regions((60, 70)),
        "downstream": link("FALLS.G1", 2, Decimal("1.25"), prior_mw=[10, 20]),
    }
    hourly = {"min_hourly_output_mw": 10, "hourly_must_run_mw": 30}
    first = submit(market.desk, hours(**hourly), daily=[daily("RAPIDS.G1", **parameters)])
    assert (first["status"], first["warnings"], outcome(first)) == ("accepted", [], [("open", "accepted", None)])
    book = day_book(market.viewer)
    assert book["daily"] == [daily("RAPIDS.G1", submission_id=first["id"], **parameters)]
    assert book["items"][0].items() >= hourly.items()
    again = submit(market.desk, hours(**hourly), daily=[daily("RAPIDS.G1", **parameters)])
    assert (verdicts(again), outcome(again)) == ({10: ("unchanged", None)}, [("open", "unchanged", None)])

    market.set_clock("07:00")
    second = submit(market.desk, hours(), daily=[daily("RAPIDS.G1", max_starts=3)])
    book = day_book(market.desk)
    assert book["daily"] == [daily("RAPIDS.G1", submission_id=second["id"], max_starts=3)]
    assert not set(hourly) & set(book["items"][0])
    market.set_clock("08:00")
    submit(market.desk, daily=[daily("RAPIDS.G1")])
    assert [starts_in_force(market.desk, as_of=at(time)) for time in ("05:59", "06:59", "07:00", "08:00")] == [
        *([], [2], [3], [])
    ]
    history = market.desk.get("/v1/resources/RAPIDS.G1/history", date=TOMORROW)["items"]
    assert [each["parameters"] for each in history if not each["offer"]] == [parameters, {"max_starts": 3}, {}]
    assert [each["offer"].get("hourly_must_run_mw") for each in history if each["offer"]] == [30, None]
    assert market.rival.get("/v1/offers", date=TOMORROW, as_of=at("06:30"))["daily"] == []


def test_each_fault_has_its_own_code_and_place(market):
    def refused(*offers, **more):
        return places(submit(market.desk, *offers, status=422, **more))

    def day(**parameters):
        found = refused(daily=[daily("RAPIDS.G1", **parameters)])
        return [(code, pointer.removeprefix("/daily/0/")) for code, pointer in found]

    for name in ("min_hourly_output_mw", "hourly_must_run_mw"):
        assert refused(hours("PEAKER.G1", **{name: 5})) == [("not_hydro", f"/offers/0/{name}")]
        assert refused(hours(product="10s", **{name: 5})) == [("not_energy", f"/offers/0/{name}")]
        assert refused(hours(mw=50, **{name: Decimal("50.1")})) == [("exceeds_offer", f"/offers/0/{name}")]
        assert refused(hours(**{name: Decimal("5.05")})) == [("too_precise", f"/offers/0/{name}")]
        assert refused(hours(**{name: -1})) == [("invalid_field", f"/offers/0/{name}")]
        standing = {"resource_id": "RAPIDS.G1", "hours_ending": [1], "curve": curve((20, 50)), name: 60}
        assert refused(standing=[standing]) == [("exceeds_offer", f"/standing/0/{name}")]
    assert refused(daily=[daily("PEAKER.G1", forbidden_regions=regions((10, 20)))]) == [
        ("not_hydro", "/daily/0/resource_id")
    ]
    assert refused(daily=[daily("GORGE.G1", max_starts=1)]) == [("unknown_resource", "/daily/0/resource_id")]
    assert refused(daily=[daily("RAPIDS.G1", max_starts=1)] * 2) == [("duplicate_day", "/daily/1")]
    assert day(date="2027-08-15", max_starts=1) == [("too_far_ahead", "date")]
    assert day(max_starts=25) == [("invalid_field", "max_starts")]
    assert day(min_daily_energy_mwh=9, max_daily_energy_mwh=8) == [("min_energy_above_max", "min_daily_energy_mwh")]
    six = regions(*((n, n + 5) for n in range(10, 70, 10)))
    assert day(forbidden_regions=six) == [("too_many_regions", "forbidden_regions")]
    assert day(forbidden_regions=regions((10, 30), (29, 40))) == [("regions_overlap", "forbidden_regions/1")]
    assert day(forbidden_regions=regions((30, 30))) == [("invalid_region", "forbidden_regions/0/to_mw")]
    for lag in (-1, 24):
        assert day(downstream=link("FALLS.G1", lag)) == [("invalid_lag", "downstream/lag_hours")]
    assert day(downstream=link("FALLS.G1", 1, 0)) == [("invalid_ratio", "downstream/ratio")]
    for stranger in ("GORGE.G1", "NOBODY.G1", "PEAKER.G1"):
        assert day(downstream=link(stranger)) == [("unknown_downstream", "downstream/resource_id")]
    assert day(downstream=link("RAPIDS.G1")) == [("link_cycle", "downstream/resource_id")]
    assert day_book(market.desk) == {"items": [], "daily": [], "next": None}

    at_the_edges = daily("RAPIDS.G1", forbidden_regions=six[:5], downstream=link("FALLS.G1", 23))
    assert submit(market.desk, hours(mw=55, hourly_must_run_mw=55), daily=[at_the_edges])["status"] == "accepted"


def test_a_cycle_is_found_across_submissions_and_a_river_can_be_reversed_in_one(market):
    down = [daily("RAPIDS.G1", downstream=link("RAPIDS.G2")), daily("RAPIDS.G2", downstream=link("FALLS.G1"))]
    submit(market.desk, daily=down)
    back = daily("FALLS.G1", downstream=link("RAPIDS.G1"))
    problem = submit(market.desk, daily=[back], status=422)
    assert codes(problem) == ["link_cycle"]
    assert "FALLS.G1 -> RAPIDS.G1 -> RAPIDS.G2 -> FALLS.G1" in problem["detail"]
    assert submit(market.desk, daily=[back | {"date": "2027-07-16"}])["status"] == "accepted"
    assert submit(market.desk, daily=[back, daily("RAPIDS.G2")])["status"] == "accepted"


def test_limits_that_cannot_be_met_together_are_refused_whichever_comes_first(market):
    region = [daily("RAPIDS.G1", forbidden_regions=regions((40, 60)))]
    inside = hours(hourly_must_run_mw=50)
    assert codes(submit(market.desk, inside, daily=region, status=422)) == ["must_run_in_forbidden_region"]
    submit(market.desk, inside)
    assert places(submit(market.desk, daily=region, status=422)) == [("must_run_in_forbidden_region", "/daily/0")]
    submit(market.desk, hours(hourly_must_run_mw=60), daily=region)
    assert places(submit(market.desk, inside, status=422)) == [("must_run_in_forbidden_region", "/offers/0")]

    submit(market.desk, daily=[daily("RAPIDS.G2", max_starts=1)])
    problem = submit(market.desk, hours("RAPIDS.G2", [5, 9], hourly_must_run_mw=10), status=422)
    assert codes(problem) == ["hard_limits_conflict"]
    assert all(words in problem["detail"] for words in ("RAPIDS.G2", "HE5", "HE9"))
    joined = hours("RAPIDS.G2", [5, 9], hourly_must_run_mw=10), hours("RAPIDS.G2", [6, 7, 8])
    assert submit(market.desk, *joined)["status"] == "accepted"


def test_limits_that_will_not_do_what_was_meant_are_taken_with_a_warning(market):
    def warned(unit, hourly, **parameters):
        sent = submit(market.desk, hours(unit, [10, 11], 50, **hourly), daily=[daily(unit, **parameters)])
        assert sent["status"] == "accepted"
        return [each["code"] for each in sent["warnings"]]

    assert warned("RAPIDS.G1", {"hourly_must_run_mw": 30}, max_daily_energy_mwh=60) == []
    assert warned("RAPIDS.G1", {"hourly_must_run_mw": 30}, max_daily_energy_mwh=59) == ["must_run_exceeds_max_energy"]
    assert warned("RAPIDS.G2", {}, min_daily_energy_mwh=100) == []
    assert warned("RAPIDS.G2", {}, min_daily_energy_mwh=101) == ["min_energy_exceeds_offers"]
    assert warned("RAPIDS.G3", {}, max_starts=1) == ["starts_without_minimum_output"]
    assert warned("RAPIDS.G3", {"min_hourly_output_mw": 5}, max_starts=1) == []
    assert warned("RAPIDS.G4", {"min_hourly_output_mw": 45}, forbidden_regions=regions((40, 60))) == ["cannot_run"]


def test_daily_parameters_need_a_reason_and_approval_once_the_first_hour_is_mandatory(market):
    def send(starts, status=201, **more):
        return submit(market.desk, daily=[daily("RAPIDS.G1", max_starts=starts)], status=status, **more)

    market.set_clock("21:59:59.999999")
    assert outcome(send(1)) == [("open", "accepted", None)]
    market.set_clock("22:00")
    assert places(send(2, 422)) == [("reason_required", "/daily/0")]
    assert outcome(send(1)) == [("mandatory", "unchanged", None)]

    denied = send(2, reason=REASON)
    assert (denied["status"], outcome(denied)) == (
        "pending_approval",
        [("mandatory", "pending_approval", "mandatory_window")],
    )
    (item,) = market.operator.get("/v1/queue")["items"]
    (change,) = item["daily_changes"]
    assert (change["parameters"], change["in_force"]) == ({"max_starts": 2}, {"max_starts": 1})
    assert item["deadline"] == at("22:50", TOMORROW)
    assert decide(market, denied, "deny")["daily"][0]["status"] == "rejected"
    withdrawn = market.desk.post(f"/v1/submissions/{send(3, reason=REASON)['id']}/withdrawal")
    assert (withdrawn["status"], starts_in_force(market.desk)) == ("withdrawn", [1])

    overtaken, approved = send(4, reason=REASON), send(5, reason=REASON)
    assert market.desk.get(f"/v1/submissions/{overtaken['id']}")["daily"][0]["status"] == "superseded"
    decide(market, overtaken, "approve", 409)
    market.set_clock("22:10")
    assert decide(market, approved, "approve")["status"] == "accepted"
    assert (starts_in_force(market.desk), starts_in_force(market.desk, as_of=at("22:09"))) == ([5], [1])


def test_pending_daily_parameters_expire_at_the_days_last_gate(market):
    today = [daily("RAPIDS.G1", DAY, max_starts=2)]
    waiting = submit(market.desk, daily=today, reason=REASON)
    market.set_clock("22:49:59.999999")
    assert market.desk.get(f"/v1/submissions/{waiting['id']}")["status"] == "pending_approval"
    market.set_clock("22:50")
    expired = market.desk.get(f"/v1/submissions/{waiting['id']}")
    assert (expired["status"], expired["daily"][0]["status"]) == ("expired", "expired")
    decide(market, waiting, "approve", 409)
    assert codes(submit(market.desk, daily=today, reason=REASON, status=422)) == ["gate_closed"]
    assert starts_in_force(market.desk, DAY) == market.operator.get("/v1/queue")["items"] == []


def test_a_change_to_an_hourly_parameter_alone_follows_its_hours_window(market):
    submit(market.desk, offer("RAPIDS.G1", [11, 12, 14], (20, 100)))
    market.set_clock("10:40")
    for name in ("min_hourly_output_mw", "hourly_must_run_mw"):
        sent = submit(market.desk, offer("RAPIDS.G1", [11, 12, 14], (20, 100), **{name: 30}), reason=REASON)
        assert verdicts(sent) == {
            11: ("rejected", "gate_closed"),
            12: ("pending_approval", "mandatory_window"),
            14: ("accepted", None),
        }
        assert [each.get(name) for each in day_book(market.desk, date=DAY)["items"]] == [None, None, 30]
        decide(market, sent, "approve")
        assert [each.get(name) for each in day_book(market.desk, date=DAY)["items"]] == [None, 30, 30]


def test_a_replacement_raises_must_run_by_no_more_than_its_claims(market):
    outage = morning_trip(market)

    def revise(**hourly):
        sent = submit(market.desk, offer("RAPIDS.G2", [12], (75, 100), **hourly), replacement=cover(outage))
        return verdicts(sent)[12]

    over = ("pending_approval", "exceeds_replacement_limit")
    for name in ("hourly_must_run_mw", "min_hourly_output_mw"):
        assert revise(**{name: 75}) == ("accepted", None)
        # The limit counts from the last offer that was not under cover, so small steps cannot pass it.
        assert revise(**{name: Decimal("75.1")}) == over
    flagged = submit(
        market.desk,
        offer("RAPIDS.G2", [13], (20, 75), (75, 100)),
        daily=[daily("RAPIDS.G2", DAY, min_daily_energy_mwh=500)],
        replacement=cover(outage),
    )
    assert outcome(flagged) == [("mandatory", "pending_approval", "mandatory_window")]
