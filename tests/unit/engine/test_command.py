import json
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from headrace.cli import main
from tests.unit.engine.cases import EXAMPLES, day, offer, unit


def run(*arguments, case=None):
    text = case if case is None or isinstance(case, bytes) else json.dumps(case)
    return CliRunner().invoke(main, ["schedule", *map(str, arguments)], input=text, catch_exceptions=False)


def test_the_tables_lead_with_what_gave_way():
    lines = [" ".join(line.split()) for line in run(EXAMPLES[0]).stdout.splitlines()]
    assert "cascade_over_generation, B, HE19: 25 MW at $37,000" in lines
    assert "17 100.0 25.0 - 75.0" in lines
    assert "19 100.0 - !50.0 50.0" in lines


def test_the_market_pass_can_be_tabled():
    assert "17 100.0 100.0 - -" in " ".join(run(EXAMPLES[0], "--pass", "market").stdout.split())


def test_json_is_all_that_reaches_standard_output():
    assert json.loads(run(EXAMPLES[0], "--json").stdout)["dispatch"]["energy_mw"]["A"][16] == 25


def test_a_rulebook_can_reorder_the_hierarchy(tmp_path):
    (rulebook := tmp_path / "rules.toml").write_text("[penalties]\ntransmission = 1000\n")
    [violation] = json.loads(run(EXAMPLES[0], "--json", "--rulebook", rulebook).stdout)["dispatch"]["violations"]
    assert (violation["constraint"], violation["amount"], violation["price"]) == ("transmission", 25, 1000)


def test_a_wide_day_is_split_so_that_no_figure_is_cut():
    units = [unit(f"STATION.G{n}", offer(n, 1234.5), capacity=2000) for n in range(20)]
    text = run("-", case=day(*units, demand=24_690)).stdout
    assert text.count("1,234.5") == 20 * 24
    assert max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize("count", [0, 30])
def test_a_day_of_any_size_is_tabled_and_drawn(count, tmp_path):
    units = [unit(f"_U{n}", offer(n, 50), max_daily_energy_mwh=100) for n in range(count)]
    assert run("-", "--plot", tmp_path / "day.png", case=day(*units, demand=200)).exit_code == 0
    assert (tmp_path / "day.png").read_bytes().startswith(b"\x89PNG")


def test_the_picture_shows_each_station(tmp_path):
    run(EXAMPLES[3], "--gap", "1000", "--plot", tmp_path / "day.svg")
    assert ElementTree.parse(tmp_path / "day.svg").getroot().tag.endswith("svg")
    assert all(name in (tmp_path / "day.svg").read_text() for name in ("UPPER", "MIDDLE", "CREEK", "LOWER", "+21"))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (b"", "line 1, column 1"),
        (b"[]", "Expected an object"),
        (day(unit("A", zone="moon")), "/resources/0/zone: This case has no zone moon. It has z."),
        (day(unit("A", offer(9, 50, [3], hourly_must_run_mw=10), max_starts=0)), "max_starts is 0"),
    ],
)
def test_a_faulty_case_is_explained(case, words):
    outcome = run("-", case=case)
    assert (outcome.exit_code, outcome.stdout) == (1, "")
    assert words in outcome.stderr


@pytest.mark.parametrize(
    "options", [("--plot", "day.docx"), ("--plot", "absent/day.png"), ("--time-limit", "0"), ("--time-limit", "nan")]
)
def test_a_bad_option_is_refused_before_the_solve(options):
    outcome = run(EXAMPLES[0], *options)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert options[0] in outcome.stderr


def test_text_from_the_file_stays_text():
    text = "[bold]x[/bold] \x1b]0;title\x07"
    shown = run("-", case=day(description=text)).stdout
    assert "[bold]x[/bold]" in shown
    assert "\x1b" not in shown + run("-", case={**day(), text: 1}).stderr


def test_a_description_outside_the_terminals_code_page_does_not_lose_the_schedule():
    case = json.dumps(day(description="UPPER \u2192 LOWER"))
    shown = CliRunner(charset="cp1252").invoke(main, ["schedule", "-"], input=case, catch_exceptions=False).stdout
    assert r"UPPER \u2192 LOWER" in shown
    assert "Prices, $/MWh" in shown


@pytest.mark.parametrize("line", ["gate_closure_minutes = nan", "max_days_ahead = inf", "energy_price_cap = -nan"])
def test_a_rulebook_figure_that_is_no_number_is_refused_with_its_place(line, tmp_path):
    (rulebook := tmp_path / "rules.toml").write_text(line)
    outcome = run(EXAMPLES[0], "--rulebook", rulebook)
    assert outcome.exit_code == 2
    assert f"/{line.split()[0]}: Expected a" in outcome.stderr
