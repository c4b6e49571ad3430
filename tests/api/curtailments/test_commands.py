import json

import pytest
from click.testing import CliRunner

from headrace.cli import main
from tests.api.curtailments.saving import MIXED, curtail
from tests.api.schedules.runs import solved
from tests.unit.curtailments.cases import EXAMPLES, example

CURTAILMENT, CASE, FIGURES = (EXAMPLES / MIXED / f"{name}.json" for name in ("curtailment", "case", "figures"))


def run(*arguments, caller=None, server=None, code=0, **options):
    environment = {"HEADRACE_URL": server.url, "HEADRACE_TOKEN": (caller or server.operator).token} if server else {}
    result = CliRunner().invoke(main, ["curtailment", *map(str, arguments)], env=environment, **options)
    assert result.exit_code == code, (result.output, result.exception)
    return result.stdout if "--json" in arguments else result.output


def rows(output):
    return [" ".join(line.split()) for line in output.splitlines()]


@pytest.mark.parametrize(
    ("name", "real_time", "reviews", "agree"),
    [("1-internal-constraint", 200, [200] * 4, True), ("2-system-shortage", 0, [0] * 4, True)],
)
def test_the_methods_agree_on_the_plain_examples(name, real_time, reviews, agree):
    sides = json.loads(run("study", EXAMPLES / name / "curtailment.json", EXAMPLES / name / "case.json", "--json"))
    assert sides["real_time"]["tlri_mw"] == real_time
    assert ([each["tlri_mw"] for each in sides["reviews"]], sides["agree"], sides["reasons"]) == (reviews, agree, [])


def test_the_mixed_example_from_the_operators_run_to_the_exporters_screen(server):
    solved(server.operator, "pre_dispatch", example(MIXED, "case"))
    recorded = rows(run("record", CURTAILMENT, server=server))
    assert recorded[0] == "2027-07-14 HE18, curtailed at 2027-07-14 16:40 EST: 100 MW TLRI, 100 MW ADQh."
    assert "HYDRO 440 300 140 0 0 140" in recorded
    id = recorded[1].removeprefix("Curtailment ")

    sides = rows(run("review", id, "--method", "all", server=server))
    assert sides[1] == "Export Curtailed real-time price bottled zonal rerun*"
    assert sides[3:6] == [
        "x1 100 100 100 0 0 100 disagree",
        "x2 100 0 100 0 0 40 disagree",
        "Total 200 100 200 0 0 140",
    ]
    assert "With all 200 MW back, the hour is 10 MW short of energy." in sides
    assert f"{id} 2027-07-14 HE18 200 140 60 rerun" in rows(run(server=server))
    # Supply, demand, outbound limit and bottled MW: 440 - 100 - 200.
    assert "north 440 100 200 140" in rows(run("show", id, "--history", server=server))

    own = [run(*command, caller=server.rival, server=server) for command in (["show", id], ["compare", id])]
    assert "A rerun's coding is in force. In real time it was 0 MW TLRI, 100 MW ADQh." in rows(own[0])
    assert "Total 100 0 100 0 0 40" in rows(own[1])
    assert not [word for word in ("x1", "TRANSBORD", "HYDRO", "140 MW") if word in "".join(own)]


def test_options_outrank_the_file_and_figures_need_no_saved_case(server):
    options = "--bottled-mw", "150", "--curtailed-at", "16:35", "--idempotency-key", "k", "--json"
    made, again = (json.loads(run("record", "-", *options, server=server, input=CURTAILMENT.read_text())) for _ in "12")
    assert (made["tlri_mw"], made["curtailed_at"], again) == (200, "2027-07-14T16:35:00-05:00", made)
    sides = rows(run("review", made["id"], "--figures", FIGURES, server=server))
    assert {"Total 200 200 200 0 0", "Not yet reviewed by: rerun."} <= set(sides)
    advice = rows(run("review", made["id"], "--figures", FIGURES, "--method", "zonal", server=server))
    assert advice[0] == "Zonal (Method 3): 0 MW TLRI, 200 MW ADQh."
    assert "[no_saved_case]" in run("review", made["id"], server=server, code=5)


def test_a_faulty_file_is_refused_with_its_name_and_place(server, tmp_path):
    typo, other_day = tmp_path / "typo.json", tmp_path / "day.json"
    typo.write_text(CURTAILMENT.read_text().replace('"mw": 100}]', '"mw": "100"}]'))
    other_day.write_text(CASE.read_text().replace("07-14", "07-15"))
    assert f'{typo} /exports/1/mw: Expected a number, not "100".' in run("record", typo, server=server, code=5)
    assert "[wrong_date]" in run("study", CURTAILMENT, other_day, code=5)
    id = curtail(server, bottled_mw=0)["id"]
    assert "none of" in run("review", id, "--figures", "-", server=server, code=2, input="{}")
