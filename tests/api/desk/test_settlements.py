"""Settlements over a range of days, across midnight at the end of July."""

import csv
import io
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from tests.clients.commands.conftest import Shell
from tests.support.fleet import at, codes, facility, feed, hydro, offer, register_fleet, submit, trip
from tests.support.servers import worker_process

JULY_31 = "2027-07-31"
AUGUST_1 = "2027-08-01"
AUGUST_2 = "2027-08-02"
JULY = {"from": "2027-07-01", "to": JULY_31}
AUGUST_FIRST = {"from": AUGUST_1, "to": AUGUST_1}
BOTH_MONTHS = {"from": "2027-07-01", "to": "2027-08-31"}
# A spreadsheet would take this unit's id for a formula.
LOST = "-1.G1"
SISTER = "-1.G2"


def constrain(market, caller, lost, sister, start, until, price_before=25):
    """The lost unit had (price - $20) x 25/12 before it tripped: $10.42 at $25."""
    market.set_clock(start)
    before = start.replace(":50:", ":45:")
    feed(market, before, price_before, {lost: (100, 75), sister: 0})
    outage = trip(caller, lost, expected_end=until)
    call = caller.post("/v1/replacements", {"outage_id": outage["id"], "resource_id": sister, "until": until})
    market.operator.post(f"/v1/replacements/{call['id']}/decision", {"decision": "approve"})
    return call["id"]


@pytest.fixture(scope="module")
def month_end(cluster):
    with cluster.new_database() as url, worker_process(url, cluster.folder, at("06:00", JULY_31)) as market:
        register_fleet(market)
        market.operator.put("/v1/facilities/MINUS", facility("hydro", hydro(LOST), hydro(SISTER)))
        pairs = [(market.desk, LOST, SISTER), (market.desk, "RAPIDS.G1", "RAPIDS.G2")]
        for caller, lost, sister in (*pairs, (market.rival, "GORGE.G1", "GORGE.G2")):
            for date in (JULY_31, AUGUST_1, AUGUST_2):
                hours = range(10 if date == JULY_31 else 1, 25)
                submit(caller, offer(lost, hours, (20, 100), date=date), offer(sister, hours, (75, 100), date=date))

        market.noon = constrain(market, market.desk, LOST, SISTER, at("11:50", JULY_31), at("11:55", JULY_31))
        feed(market, at("11:50", JULY_31), "74.01", {SISTER: (0, 75)})

        night = (at("23:50", JULY_31), at("00:10", AUGUST_1))
        market.midnight = constrain(market, market.desk, "RAPIDS.G1", "RAPIDS.G2", *night)
        market.rivals = constrain(market, market.rival, "GORGE.G1", "GORGE.G2", *night)
        for time, date, price in (("23:50", JULY_31, 22), ("23:55", JULY_31, 23), ("00:00", AUGUST_1, 74)):
            feed(market, at(time, date), price, {"RAPIDS.G2": (0, 75), "GORGE.G2": (0, 12)})
        feed(market, at("00:05", AUGUST_1), 80, {"RAPIDS.G2": (0, 75), "GORGE.G2": (0, 12)})

        market.set_clock(at("09:00", AUGUST_2))
        market.desk.patch(f"/v1/outages/{market.desk.get('/v1/outages')['items'][0]['id']}", {"ended_at": night[0]})
        market.unfed = constrain(market, market.desk, LOST, SISTER, at("09:50", AUGUST_2), at("10:00", AUGUST_2))
        feed(market, at("09:50", AUGUST_2), 22, {SISTER: (0, 75)})
        market.set_clock(at("12:00", AUGUST_2))
        yield market


def money(totals):
    return [totals["cmsc"], totals["paid"], totals["clawback"]]


def dollars(*figures):
    return list(map(Decimal, figures))


def test_an_interval_belongs_to_the_day_on_which_it_starts(month_end):
    july = month_end.viewer.get("/v1/settlements", **JULY)
    # $0.99 x 75/12 = $6.19, under the cap. Then ($53 + $52) x 75/12 = $656.25, with $10.42 paid twice.
    assert [(item["replacement_id"], money(item["totals"])) for item in july["items"]] == [
        (month_end.noon, dollars("6.19", "6.19", "0")),
        (month_end.midnight, dollars("656.25", "20.84", "635.41")),
    ]
    assert (july["status"], july["incomplete"]) == ("complete", [])
    assert money(july["totals"]) == dollars("662.44", "27.03", "635.41")

    # $1 x 75/12 = $6.25, and a charge of $5 x 75/12 = $31.25.
    [item] = month_end.viewer.get("/v1/settlements", **AUGUST_FIRST)["items"]
    assert (item["starts_at"], item["ends_at"]) == (at("00:00", AUGUST_1), at("00:10", AUGUST_1))
    assert money(item["totals"]) == dollars("-25", "-25", "0")


def test_the_months_add_up_to_their_statements(month_end):
    ids = (month_end.noon, month_end.midnight, month_end.rivals)
    statements = [money(month_end.operator.get(f"/v1/replacements/{id}/settlement")["totals"]) for id in ids]
    months = [money(month_end.operator.get("/v1/settlements", **days)["totals"]) for days in (JULY, AUGUST_FIRST)]
    assert [sum(column) for column in zip(*months, strict=True)] == [
        sum(column) for column in zip(*statements, strict=True)
    ]


def test_augusts_cap_rests_on_what_july_really_paid(start_server):
    """G2 covers G1 until midnight, and then trips itself. It had earned $331.25 an interval, but was paid $10.42."""
    market = start_server(now=at("06:00", JULY_31))
    register_fleet(market)
    prices = {"RAPIDS.G1": 20, "RAPIDS.G2": 75, "RAPIDS.G4": 75}
    for date, hour_ending in ((JULY_31, 24), (AUGUST_1, 1)):
        submit(market.desk, *(offer(unit, [hour_ending], (price, 100), date=date) for unit, price in prices.items()))
    midnight = at("00:00", AUGUST_1)
    constrain(market, market.desk, "RAPIDS.G1", "RAPIDS.G2", at("23:50", JULY_31), midnight)
    market.set_clock(midnight)
    for time in ("23:50", "23:55"):
        feed(market, at(time, JULY_31), 22, {"RAPIDS.G2": (0, 75), "RAPIDS.G4": 0})
    until = at("00:05", AUGUST_1)
    outage = trip(market.desk, "RAPIDS.G2", expected_end=until)
    call = market.desk.post("/v1/replacements", {"outage_id": outage["id"], "resource_id": "RAPIDS.G4", "until": until})
    market.operator.post(f"/v1/replacements/{call['id']}/decision", {"decision": "approve"})
    market.set_clock(until)
    feed(market, midnight, 22, {"RAPIDS.G4": (0, 75)})

    august = money(market.desk.get("/v1/settlements", **AUGUST_FIRST)["totals"])
    assert august == dollars("331.25", "10.42", "320.83")
    assert august == money(market.desk.get(f"/v1/replacements/{call['id']}/settlement")["totals"])


def test_an_incomplete_statement_is_named_and_never_summed(month_end):
    answer = month_end.desk.get("/v1/settlements", **BOTH_MONTHS)
    assert (answer["status"], answer["incomplete"]) == ("incomplete", [month_end.unfed])
    assert [gap["starts_at"] for gap in answer["items"][-1]["missing"]] == [at("09:55", AUGUST_2)]
    assert money(answer["totals"]) == [None, None, None]
    assert money(answer["complete_totals"]) == dollars("637.44", "2.03", "635.41")


def test_nobody_sees_another_participants_items(month_end):
    def seen(caller, **more):
        return [item["replacement_id"] for item in caller.get("/v1/settlements", **JULY, **more)["items"]]

    assert seen(month_end.rival) == seen(month_end.operator, participant_id="NORTHWIND") == [month_end.rivals]
    assert seen(month_end.rival, participant_id="TRANSBORD") == []


def test_as_csv_unknown_amounts_are_blank_and_text_stays_text(month_end):
    download = month_end.viewer.send("GET", "/v1/settlements", params=BOTH_MONTHS, headers={"Accept": "text/csv"})
    rows = list(csv.DictReader(io.StringIO(download.content.decode("utf-8-sig"))))
    assert [(row["row"], row["resource_id"], row["paid"]) for row in rows] == [
        ("replacement", f"'{SISTER}", "6.19"),
        ("replacement", "RAPIDS.G2", "-4.16"),
        ("replacement", f"'{SISTER}", ""),
        ("total_of_complete", "", "2.03"),
        ("total", "", ""),
    ]


def test_as_a_workbook_amounts_are_numbers_and_text_stays_text(month_end):
    download = month_end.viewer.send("GET", "/v1/settlements", params=JULY | {"format": "xlsx"})
    headings, *rows = load_workbook(io.BytesIO(download.content))["Settlements"].rows
    first, _, total = (dict(zip((cell.value for cell in headings), row, strict=True)) for row in rows)
    assert (first["resource_id"].value, first["resource_id"].data_type) == (SISTER, "s")
    assert (total["clawback"].value, total["clawback"].number_format) == (635.41, "0.00")


@pytest.mark.parametrize("last_day", ["2027-06-30", "2028-07-01"])
def test_a_backward_or_overlong_range_is_refused(month_end, last_day):
    assert codes(month_end.desk.get("/v1/settlements", 422, **JULY | {"to": last_day})) == ["invalid_range"]


def test_the_command_totals_a_range_and_saves_it(month_end, tmp_path):
    desk = Shell(month_end.url, month_end.desk.token)
    assert "Total $662.44 $27.03 $635.41" in desk("settlement", "--from", "2027-07-01", "--to", JULY_31).words
    to_date = desk("settlement", "--from", "2027-07-01", code=3).words
    assert "Complete ones $637.44 $2.03 $635.41 Total unknown unknown unknown" in to_date
    assert f"{month_end.unfed} is incomplete" in to_date
    desk("settlement", "--from", "2027-07-01", "--to", JULY_31, "-o", tmp_path / "july.xlsx")
    assert load_workbook(tmp_path / "july.xlsx").sheetnames == ["Settlements"]
    desk("settlement", "--to", JULY_31, code=2)
    desk("settlement", month_end.noon, "--from", JULY_31, code=2)
