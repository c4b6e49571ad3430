"""The book's forebays and commitment data in a run, a desk's forecast, and the commands for runs."""

import json

import pytest
from click.testing import CliRunner

from headrace.cli import main
from tests.api.schedules.runs import TOMORROW, daily, solved
from tests.support.fleet import offer, submit
from tests.support.paths import ROOT

ALL_DAY = range(1, 25)
PRICES = [60 if hour == 8 else 90 if hour == 18 else 12 for hour in ALL_DAY]


def hours(**mw):
    return [mw.get(f"he{hour}", 0) for hour in ALL_DAY]


@pytest.fixture
def river(market):
    """RAPIDS' main forebay has 250 MWh for G1 and G2. Two hours on, FALLS makes 0.4 MWh from each."""
    link = {"facility_id": "FALLS", "water_source": "main", "lag_hours": 2, "ratio": 0.4}
    rapids = {"facility_id": "RAPIDS", "water_source": "main", "date": TOMORROW}
    submit(
        market.desk,
        offer("RAPIDS.G1", ALL_DAY, (10, 100), date=TOMORROW),
        offer("RAPIDS.G2", ALL_DAY, (20, 100), date=TOMORROW),
        offer("FALLS.G1", range(3, 25), (2, 100), date=TOMORROW),
        forebays=[rapids | {"max_daily_energy_mwh": 250, "downstream": link}],
    )
    return market


def run(server, caller, *arguments, code=0):
    environment = {"HEADRACE_URL": server.url, "HEADRACE_TOKEN": caller.token}
    result = CliRunner().invoke(main, list(map(str, arguments)), env=environment, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.stdout if "--json" in arguments else " ".join(result.output.split())


def test_a_two_unit_forebays_day_matches_the_case_on_paper(river):
    # Gas at $50 serves whatever the river does not. Each MWh from G1 saves $40, from G2 $30, and from FALLS $48.
    # Only HE18's water has demand for it at FALLS too, in HE20. So G1 and G2 fill HE18, with 200 MWh, and FALLS makes
    # 80 MW in HE20. The last 50 MWh go to G1 in HE23, whose water arrives tomorrow.
    gas = offer("PEAKER.G1", ALL_DAY, (50, 100), date=TOMORROW, start_up={"hot": 900})
    submit(river.desk, gas, daily=[daily("PEAKER.G1", min_loading_points_mw=[10], min_run_hours=2)])
    zones = [{"id": "northeast", "demand_mw": hours(he18=250, he20=80, he23=90)}, {"id": "northwest"}]
    whole = solved(river.operator, "pre_dispatch", {"date": TOMORROW, "zones": zones})
    dispatch = whole["result"]["dispatch"]
    assert {name: mw for name, mw in dispatch["energy_mw"].items() if any(mw)} == {
        "RAPIDS.G1": hours(he18=100, he23=50),
        "RAPIDS.G2": hours(he18=100),
        "FALLS.G1": hours(he20=80),
        "PEAKER.G1": hours(he18=50, he23=40),
    }
    assert (dispatch["objective"], dispatch["violations"]) == (150 * 10 + 100 * 20 + 80 * 2 + 90 * 50, [])
    assert [note["parameter"] for note in dispatch["notes"]] == ["start_up", "min_run_hours"]

    own = river.desk.get(f"/v1/schedules/{whole['id']}")["result"]["dispatch"]
    assert [limit["subject"] for limit in own["binding"]] == ["RAPIDS:main"]
    assert [water["prior_mw"] for water in own["water_in_transit"]] == [[50, 0]]
    assert "offer_cost" not in own
    rivals = river.rival.get(f"/v1/schedules/{whole['id']}")["result"]
    assert set(rivals["dispatch"]["unit_prices"]) == {"GORGE.G1", "GORGE.G2"}
    assert not [name for name in ("RAPIDS", "FALLS", "PEAKER") if name in str(rivals)]

    shown = run(river, river.desk, "runs", "show", whole["id"])
    assert "Dispatch pass: no violations." in shown
    assert "Cost" not in shown
    assert "only your own" in run(river, river.desk, "runs", "show", whole["id"], "--plot", "day.png", code=1)


def test_a_forecast_from_the_book_and_a_price_table(river, tmp_path):
    # G1 and G2 fill HE18 at $90, and G1 puts the last 50 MWh in HE8 at $60. FALLS sells 100 MWh at $12.
    # One more MWh would earn 60 - 10 at G1, and 0.4 of 12 - 2 at FALLS.
    table = tmp_path / "prices.csv"
    table.write_text("Date,HE,Price\n" + "".join(f"{TOMORROW},{hour},{PRICES[hour - 1]}\n" for hour in ALL_DAY))
    shown = run(river, river.desk, "forecast", table, "--plot", tmp_path / "day.svg")
    assert "RAPIDS.G1 150.0 $12,000.00 $80.00 $54.00" in shown
    assert "RAPIDS.G2 100.0 $9,000.00 $90.00 $54.00" in shown
    assert "FALLS.G1 100.0 $1,200.00 $12.00 -" in shown
    assert "Total 350.0 $22,200.00" in shown
    assert all(words in (tmp_path / "day.svg").read_text() for words in ("22,200", "54.00", "RAPIDS:main"))

    no_offers = run(river, river.desk, "forecast", table, "--date", "2027-07-20", "--prices-of", TOMORROW)
    assert "No unit has an offer in force for 2027-07-20" in no_offers
    assert "has no price for 2027-07-16" in run(river, river.desk, "forecast", table, "--date", "2027-07-16", code=5)
    table.write_text(f"Date,HE,Price\n{TOMORROW},1,20\n")
    assert "HE2-24" in run(river, river.desk, "forecast", table, code=5)


def test_a_forecast_reads_ontarios_prices_as_they_are_saved(shared_file, river):
    table = shared_file("ontario-day-ahead-prices.csv")
    answer = json.loads(run(river, river.desk, "forecast", table, "--prices-of", "2026-04-02", "--json"))
    assert answer["result"]["dispatch"]["prices"]["northeast"][:3] == [31.11, 30.56, 30.9]


def test_runs_are_started_listed_and_shown(start_server):
    server = start_server()
    case = ROOT / "examples/schedules/1-two-units.json"
    queued = json.loads(run(server, server.operator, "runs", "start", case, "--json"))
    assert (queued["stage"], queued["status"]) == ("pre_dispatch", "queued")
    assert "cascade_over_generation, B, HE19" in run(server, server.operator, "runs", "show", queued["id"], "--wait")
    assert f"{queued['id']} {queued['date']} pre-dispatch solved" in run(server, server.operator, "runs")
    assert run(server, server.operator, "runs", "--stage", "real_time") == "There are none."
    assert "There is no run 12." in run(server, server.operator, "runs", "show", "12", code=5)
