"""Tomorrow the same as today, and the book over several days."""

from tests.clients.commands.conftest import Shell
from tests.support.fleet import DAY, at, book, codes, morning_trip, offer, submit

G1 = "RAPIDS.G1"
G2 = "RAPIDS.G2"
TOMORROW = "2027-07-15"
FRIDAY = "2027-07-16"
RAMPS = [{"mw": 100, "up": 5, "down": 5}]


def copy(caller, date=DAY, first=TOMORROW, status=200, **more):
    return caller.get("/v1/offers/copy", status, date=date, **{"from": first}, **more)


def terms(caller, date):
    """A day of the book, without what must differ from day to day."""
    day = caller.get("/v1/offers", date=date)
    return {
        part: [
            {name: value for name, value in each.items() if name not in ("date", "submission_id")} for each in day[part]
        ]
        for part in ("items", "daily", "forebays")
    }


def test_a_copy_never_carries_cover_or_a_withdrawal(market):
    outage = morning_trip(market)
    market.desk.patch(f"/v1/outages/{outage['id']}", {"expected_end": at("16:00")})
    for step in market.desk.get(f"/v1/outages/{outage['id']}/cover")["steps"]:
        market.desk.post("/v1/submissions", step["submission"], 201)
    assert book(market.desk, G2)[15] == [(20, 75), (75, 100)]
    assert 15 not in book(market.desk, G1)

    [body] = copy(market.desk)["submissions"]
    assert market.desk.post("/v1/submissions", body)["status"] == "accepted"
    assert book(market.desk, G1, TOMORROW) == {hour: [(20, 100)] for hour in range(10, 25)}
    assert book(market.desk, G2, TOMORROW) == {hour: [(75, 100)] for hour in range(10, 25)}
    assert copy(market.desk) == {"submissions": [], "notes": []}


def test_every_term_is_copied_and_what_would_outlast_the_copy_is_cleared(market):
    desk = market.desk
    forebay = {"facility_id": "FALLS", "water_source": "main", "max_daily_energy_mwh": 900}
    submit(
        desk,
        offer("CC.GT1", [8, 9], (40, 100), date=TOMORROW, start_up={"hot": 900}, ramp_rates=RAMPS),
        offer("CC.GT2", [8], (41, 100), date=TOMORROW),
        offer("CC.GT1", [8], (4, 20), date=TOMORROW, product="10s", loading_point_mw=30),
        offer("FALLS.G1", [8], (5, 100), date=TOMORROW, hourly_must_run_mw=10),
        daily=[{"resource_id": "CC.GT1", "date": TOMORROW, "min_run_hours": 4, "max_starts": 2}],
        forebays=[forebay | {"date": TOMORROW}],
    )
    submit(
        desk,
        offer("CC.GT2", [8], (41, 100), date=FRIDAY, speed_no_load=700, ramp_rates=RAMPS),
        daily=[{"resource_id": "CC.GT1", "date": FRIDAY, "thermal_state": "cold", "max_daily_energy_mwh": 50}],
    )
    for body in copy(desk, TOMORROW, FRIDAY, to="2027-07-17")["submissions"]:
        desk.post("/v1/submissions", body, 201)
    assert terms(desk, FRIDAY) == terms(desk, "2027-07-17") == terms(desk, TOMORROW)

    def named(**more):
        [body] = copy(desk, TOMORROW, "2027-07-18", **more)["submissions"]
        return {part: [each.get("resource_id") for each in entries] for part, entries in body.items()}

    assert named(resource_id="FALLS") == {"offers": ["FALLS.G1"], "forebays": [None]}
    assert named(resource_id="CC.GT2") == {"offers": ["CC.GT2"]}
    assert named(product="10s") == {"offers": ["CC.GT1"]}
    assert copy(market.rival, TOMORROW, FRIDAY)["submissions"] == []
    assert copy(market.rival, status=404, resource_id="CC") == copy(market.rival, status=404, resource_id="NONE")
    assert codes(copy(desk, status=422, to=DAY)) == ["invalid_range"]
    assert codes(copy(desk, first="2027-08-15", status=422)) == ["too_far_ahead"]


def test_a_copy_for_the_unoffered_overwrites_nothing(market):
    def limits(date, mwh, *facilities):
        return [
            {"facility_id": id, "water_source": "main", "date": date, "max_daily_energy_mwh": mwh} for id in facilities
        ]

    def starts(date, most, *units):
        return [{"resource_id": unit, "date": date, "max_starts": most} for unit in units]

    submit(
        market.desk,
        *(offer(unit, [12], (20, 100), date=TOMORROW) for unit in (G1, G2, "FALLS.G1", "CC.GT1")),
        daily=starts(TOMORROW, 2, G1, G2, "CC.GT1"),
        forebays=limits(TOMORROW, 900, "RAPIDS", "FALLS"),
    )
    submit(market.desk, offer(G1, [3], (7, 5), date=FRIDAY), daily=starts(FRIDAY, 5, "CC.GT1"))
    desk = Shell(market.url, market.desk.token)
    desk("book", "--unoffered", code=2)
    assert desk.json("book", "--date", TOMORROW, "--copy-to", FRIDAY, "--unoffered", "--yes")["notes"] == []

    assert book(market.desk, G1, FRIDAY) == {3: [(7, 5)]}
    assert book(market.desk, G2, FRIDAY) == book(market.desk, "CC.GT1", FRIDAY) == {12: [(20, 100)]}
    friday = market.desk.get("/v1/offers", date=FRIDAY)
    most_starts = {day["resource_id"]: day["max_starts"] for day in friday["daily"] if day.get("max_starts")}
    assert most_starts == {G2: 2, "CC.GT1": 5}
    # G1 draws on the forebay at Rapids too, and has an offer that was made with no such limit.
    assert [forebay["facility_id"] for forebay in friday["forebays"]] == ["FALLS"]


def test_the_command_shows_the_copy_and_asks_and_a_range_exports(market, tmp_path):
    desk = Shell(market.url, market.desk.token)
    submit(market.desk, offer(G1, [12, 13], (20, 100)), offer(G2, [12], (75, 100)))
    command = ("book", "--copy-to", f"tomorrow..{FRIDAY}")
    assert f"{G1} {FRIDAY} HE12-13 none 100@$20" in desk(*command, input="n\n", code=1).words
    assert desk.json(*command, "--dry-run")["sent"] is False
    assert book(market.desk, G1, TOMORROW) == {}
    assert "Accepted from 2027-07-15 HE12 (11:00 EST). Hours: 6 accepted." in desk(*command, input="y\n").words
    assert "would change nothing" in desk(*command, "--yes").words
    desk(*command, "--standing", code=2)

    days = desk.json("book", G2, "--to", FRIDAY)["items"]
    assert [each["date"] for each in days] == [DAY, TOMORROW, FRIDAY]
    desk("book", "--to", FRIDAY, "-o", tmp_path / "days.xlsx")
    assert "Hours: 9 unchanged" in desk("submit", tmp_path / "days.xlsx").words
    assert "[invalid_range" in desk("book", "--to", "2027-08-15", code=5).words
