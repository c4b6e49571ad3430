"""Files over HTTP, with no client in between."""

from decimal import Decimal

import pytest

from headrace.client.media import content_type_of
from headrace.files import XLSX
from tests.support import fleet
from tests.support.fleet import DAY, at, codes, places
from tests.support.servers import exact
from tests.unit.files.samples import example, packed, parts_of, workbook

TOMORROW = "2027-07-15"
HEADINGS = "resource_id,date,hour_ending,price,mw\n"


def upload(caller, content, media_type="text/csv", status=201, **query):
    response = caller.send(
        "POST", "/v1/submissions", content=content, headers={"Content-Type": media_type}, params=query
    )
    assert response.status_code == status, response.text
    return exact(response)


def terms(caller):
    day = caller.get("/v1/offers", date=TOMORROW)
    return [
        {name: value for name, value in each.items() if name != "submission_id"} for each in day["items"] + day["daily"]
    ]


def test_one_day_gives_the_same_book_in_every_format(start_server):
    books = {}
    for name in ("day.json", "day-long.csv", "day-wide.csv", "day.xlsx", "day.xml"):
        server = start_server()
        server.operator.put("/v1/facilities/RAPIDS", fleet.FLEET["RAPIDS"])
        sent = upload(server.desk, example(name), content_type_of(example(name)))
        assert [hour["status"] for hour in sent["hours"]] == ["accepted"] * 52
        assert server.desk.send("GET", f"/v1/submissions/{sent['id']}/original").content == example(name)
        books[name] = terms(server.desk)
    assert books == dict.fromkeys(books, books["day.json"])
    assert fleet.book(server.desk, "RAPIDS.G1", TOMORROW)[1] == [
        (-5, 40),
        (Decimal("19.99"), 75),
        (Decimal("45.5"), 100),
    ]


@pytest.mark.parametrize(("format", "media_type"), [("csv", "text/csv"), ("xlsx", XLSX)])
def test_an_export_sent_back_gives_the_same_offers(market, format, media_type):
    upload(market.desk, example("day.json"), "application/json")
    daily = {"resource_id": "RAPIDS.G1", "date": TOMORROW, "max_starts": 2, "max_daily_energy_mwh": 900}
    standing = {"resource_id": "RAPIDS.G4", "hours_ending": [7, 8], "curve": fleet.curve((30, 100))}
    fleet.submit(market.desk, daily=[daily], standing=[standing])
    before = terms(market.desk)
    export = market.desk.send("GET", "/v1/offers", params={"date": TOMORROW, "format": format})
    back = upload(market.desk, export.content, export.headers["content-type"])
    assert export.headers["content-type"].startswith(media_type)
    assert [each["status"] for each in back["hours"] + back["daily"]] == ["unchanged"] * 55
    # Hours that the standing offer filled have now been named, so they are dated offers.
    assert terms(market.desk) == [each | {"standing": False} if "standing" in each else each for each in before]


def test_a_files_faults_name_their_row_and_column_and_nothing_takes_effect(market):
    rows = [f"RAPIDS.G1,{DAY},20,30,100", f"RAPIDS.G1,{DAY},21,,100", f"RAPIDS.G1,{DAY},25,30,100"]
    unread = upload(market.desk, HEADINGS + "\n".join(rows), status=422)
    assert sorted(places(unread)) == [("invalid_field", "/rows/3/price"), ("invalid_field", "/rows/4/hour_ending")]
    assert market.desk.get(f"/v1/submissions/{unread['submission_id']}")["status"] == "rejected"

    cells = [HEADINGS.strip().split(","), ["RAPIDS.G1", DAY, 20, 10.005, 100], ["RAPIDS.G1", DAY, 21, 30, 100_000]]
    broken = upload(market.desk, workbook(*cells), XLSX, 422)
    assert [(code, pointer.partition("/rows")[2]) for code, pointer in places(broken)] == [
        ("too_precise", "/2/price"),
        ("exceeds_capacity", "/3/mw"),
    ]
    assert "row 2" in broken["errors"][0]["detail"]

    xml = example("day.xml").replace(b"19.99", b"19999.99", 1)
    line = xml[: xml.index(b"19999.99")].count(b"\n") + 1
    assert f"/lines/{line}/Price" in [place for _, place in places(upload(market.desk, xml, "application/xml", 422))]
    assert fleet.book(market.desk, "RAPIDS.G1") == {}


def test_a_files_reason_and_replacement_flag_come_by_query(market):
    flag = fleet.cover(fleet.morning_trip(market), mw="75")
    moved = HEADINGS + f"RAPIDS.G2,{DAY},12,20,75\nRAPIDS.G2,{DAY},12,75,100\n"
    assert codes(upload(market.desk, moved, status=422)) == ["reason_required"]
    asked = upload(market.desk, moved, status=200, dry_run="true", reason="other", reason_text="Glace à l'amont & 100%")
    assert (asked["status"], asked["reason"]["text"]) == ("pending_approval", "Glace à l'amont & 100%")
    half = upload(market.desk, moved, status=422, outage_id=flag["outage_id"], until=at("14:00"))
    assert places(half) == [("incomplete_replacement", "/query/resource_id")]
    wrong = upload(market.desk, moved, status=422, **flag | {"resource_id": "RAPIDS.G3"})
    assert ("different_water_source", "/query/resource_id") in places(wrong)
    as_json = upload(market.desk, example("day.json"), "application/json", 422, reason="forced_outage")
    assert places(as_json) == [("only_for_files", "/query/reason")]
    sent = upload(market.desk, moved, **flag)
    assert (sent["status"], sent["effective_hour"]["hour_ending"]) == ("accepted", 12)


def test_an_ambiguous_file_is_refused_until_the_query_settles_it(market):
    market.set_clock(at("06:00", "2027-08-05"))
    # Neither 9 August nor 8 September is past.
    table = HEADINGS + "RAPIDS.G1,08/09/2027,20,30,100"
    assert places(upload(market.desk, table, status=422)) == [("ambiguous_date", "/rows/2/date")]
    assert upload(market.desk, table, date_order="mdy")["effective_hour"]["date"] == "2027-08-09"


def test_oversized_and_foreign_files_are_refused_and_not_stored(market):
    swollen = parts_of(example("day.xlsx"))
    swollen["xl/worksheets/sheet1.xml"] += b" " * 60_000_000
    many_hours = HEADINGS + "".join(f"UNIT{n},{DAY},1-24,30,100\n" for n in range(834))
    for content, media_type in (
        (b"," * (10 * 2**20 + 1), "text/csv"),
        (packed(swollen), XLSX),
        (many_hours, "text/csv"),
    ):
        assert codes(upload(market.desk, content, media_type, 413)) == ["too_large"]
    assert codes(upload(market.desk, b"%PDF-1.7", status=400)) == ["invalid_file"]
    assert codes(upload(market.desk, HEADINGS, "application/pdf", 415)) == ["unsupported_media_type"]
    assert market.desk.get("/v1/submissions")["items"] == []
    assert "wrong_participant" in codes(upload(market.rival, example("day.xml"), "application/xml", 422))
