import subprocess
import sys
from datetime import datetime

import click
import pytest

from headrace.cli import SECTIONS, main
from headrace.cli.common.times import EARLIER, HOURS, LATER
from tests.support.fleet import at

REMOTE = [*SECTIONS["For a desk"], "queue", "approve", "deny", "release", "registry"]


@pytest.mark.parametrize(
    ("kind", "now", "typed", "meant"),
    [
        (LATER, "10:40", "14:00", at("14:00")),
        (LATER, "10:40", "23:30", at("23:30")),
        (LATER, "10:40", "2:00", at("02:00")),
        (LATER, "23:40", "01:00", at("01:00", "2027-07-15")),
        (LATER, "10:40", "24:00", at("00:00", "2027-07-15")),
        (EARLIER, "00:05", "23:58", at("23:58", "2027-07-13")),
        (EARLIER, "10:40", "10:41", at("10:41")),
        (EARLIER, "10:40", "-1h5m", at("09:35")),
        (LATER, "10:40", "2027-07-14 14:00", at("14:00")),
        (LATER, "10:40", "2027-07-14T15:00-04:00", at("14:00")),
    ],
)
def test_a_typed_time_is_market_time(kind, now, typed, meant):
    assert kind(typed)(datetime.fromisoformat(at(now))) == datetime.fromisoformat(meant)


@pytest.mark.parametrize(
    ("kind", "typed"),
    [*((LATER, each) for each in ("14", "2pm", "25:00", "+", "+5", "2027-07-14")), (HOURS, "0"), (HOURS, "14-12")],
)
def test_an_unclear_time_or_hour_is_a_usage_error(kind, typed):
    with pytest.raises(click.BadParameter):
        kind(typed)


def test_usage_errors_and_an_absent_server_have_exit_codes_of_their_own(offline):
    assert offline.json("clock", "--retry-for", 0, code=6)["errors"][0]["code"] == "unreachable"
    assert "HEADRACE_URL" in offline("clock", code=2, HEADRACE_URL=None).words
    assert "HEADRACE_TOKEN" in offline("clock", code=2, HEADRACE_TOKEN=None).words
    for line in (
        "submit absent.csv",
        "replace G1 --mw NaN",
        "clock --retry-for nan",
        "book -o book.pdf",
        "status --wait",
    ):
        offline(*line.split(), code=2)
    offline("status", "", code=2)
    offline("submit", "-", "--idempotency-key", "clé", code=2)
    assert "10 MB" in offline("submit", "-", input=b"," * (10 * 2**20 + 1), code=5).words


def test_variables_reach_subcommands_and_an_unusual_one_is_pointed_out(market, desk):
    desk("outages", "report", "RAPIDS.G1")
    listed = desk("outages", "list", HEADRACE_JSON="1", HEADRACE_ALL="0")
    assert (listed.stdout[:2], listed.stderr) == ("[{", "")
    table = "unit,date,HE,price,mw\nRAPIDS.G2,2027-07-14,20,30,100\n"
    assert "HEADRACE_DRY_RUN is set" in desk("submit", "-", input=table, HEADRACE_DRY_RUN="true").stderr
    assert market.desk.get("/v1/submissions")["items"] == []


def test_no_variable_of_a_server_command_steers_a_desk_command():
    def variables(command):
        inner = command.commands.values() if isinstance(command, click.Group) else ()
        return {option.envvar for option in command.params if option.envvar}.union(*map(variables, inner))

    def of(names):
        return set().union(*(variables(main.get_command(None, name)) for name in names))

    assert of(REMOTE) & of(["serve", "demo", "token"]) == set()


def test_the_tab_key_completes_commands_options_and_units(desk):
    def completions(line):
        words = {"COMP_WORDS": f"headrace {line}", "COMP_CWORD": str(len(line.split()))}
        return [each.partition(",")[2] for each in desk(_HEADRACE_COMPLETE="bash_complete", **words).stdout.split()]

    assert completions("rep") == ["replace"]
    assert completions("submit --dry") == ["--dry-run"]
    assert completions("outages end CC.S") == ["CC.ST1", "CC.ST2"]
    assert "complete -o nosort -F _headrace_completion headrace" in desk("completion", "bash").stdout


def test_help_and_the_desks_commands_load_no_server_code():
    script = f"""
import sys
from headrace.cli import main
main(["--help"], standalone_mode=False)
for name in {REMOTE}:
    assert main.get_command(None, name)
print(*sys.modules, file=sys.stderr)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stderr.split()
    assert {name.split(".")[1] for name in loaded if name.startswith("headrace.")} == {"cli", "client", "wire", "rules"}
    assert not {"asyncpg", "litestar", "uvicorn", "jwt", "highspy", "numpy", "openpyxl"} & set(loaded)
