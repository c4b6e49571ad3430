"""What `headrace submit` says of a file."""

from tests.support import fleet
from tests.unit.files.desks import DESK_FILES


def test_a_dry_run_says_how_the_file_was_read(market, desk):
    said = desk("submit", DESK_FILES / "energy-and-reserve-sheets.xlsx", "--dry-run").words
    assert 'Sheet "10S reserve": 1 hour of 10s (from the sheet\'s name) for RAPIDS.G1, 16 July 2027.' in said
    trial = desk.json("submit", DESK_FILES / "one-day-us-date.csv", "--dry-run")
    assert (trial["hours"][0]["date"], trial["file"]["sheets"][0]["date_order"]) == ("2027-08-03", "mdy")
    assert "file" not in desk.json("submit", DESK_FILES / "one-day-us-date.csv")

    in_cents = DESK_FILES / "formula-shown-in-cents.xlsx"
    assert "set round (--round)" in desk("submit", in_cents, code=5).words
    desk("submit", in_cents, "--round")
    assert [str(curve[1][0]) for curve in fleet.book(market.desk, "RAPIDS.G1", "2027-07-15").values()] == [
        "21.39",
        "22.84",
        "24.72",
    ]


def test_a_week_sent_in_mid_week_is_summed_up(market, desk):
    units = ["RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4", "FALLS.G1", "PEAKER.G1"]
    hours = [(unit, day, hour) for unit in units for day in range(12, 19) for hour in range(1, 25)]
    headings = "unit,date,he,price,mw\n"
    varied = headings + "".join(f"{unit},2027-07-{day},{hour},{day + hour},50\n" for unit, day, hour in hours)
    said = desk("submit", "-", "--dry-run", input=varied, code=4)
    assert len(said.output.splitlines()) < 40
    # At 06:00 on the 14th, the gate has closed on two days and on HE1-7.
    assert f"2027-07-12 to 07-14 {5 * (48 + 7)} hours rejected" in said.words
    assert "2027-07-18 energy 5 120 0 $19 to $42 50" in said.words

    flat = headings + "".join(f"{unit},2027-07-{day},1-24,20,50\n" for unit in units for day in range(15, 22))
    assert "FALLS.G1 +4 2027-07-15 to 07-21 HE1-24 none 50@$20" in desk("submit", "-", "--dry-run", input=flat).words
