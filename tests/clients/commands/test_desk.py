import json
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.clients.python.proxy import LOSE_ANSWER, LOSE_REQUEST, PASS, proxy
from tests.support import fleet
from tests.support.fleet import at, book
from tests.support.paths import ROOT

EXAMPLES = ROOT / "examples"
TOMORROW = "2027-07-15"


def table(hours, price=30, date="2027-07-14"):
    return f"unit,date,HE,price,mw\nRAPIDS.G2,{date},{hours},{price},100\n"


def test_a_spreadsheet_is_previewed_and_then_accepted_in_one_command(market, desk):
    preview = desk("submit", EXAMPLES / "offers/day.xlsx", "--dry-run")
    assert "RAPIDS.G2 2027-07-15 HE1-24 none 62.5@$32.25 100@$1,250" in preview.words
    assert market.desk.get("/v1/submissions")["items"] == []
    assert (
        "Accepted from 2027-07-15 HE1 (00:00 EST). Hours: 52 accepted."
        in desk("submit", EXAMPLES / "offers/day.xlsx").words
    )
    assert book(market.desk, "RAPIDS.G1", TOMORROW)[7] == [(20, 75), (75, 100)]
    assert "RAPIDS.G1 HE7-22 75@$20 100@$75" in desk("book", "--date", "tomorrow").words


def test_the_exit_code_tells_each_outcome(desk, operator):
    # At 06:00, HE7 is closed, HE8 and HE9 are mandatory, and HE10 is open.
    for hours, options, code in [("10", [], 0), ("7-11", [], 4), ("8", ["--reason-text", "Ice"], 3), ("7", [], 5)]:
        desk("submit", "-", "--dry-run", *options, input=table(hours), code=code)
        answer = desk.json("submit", "-", *options, input=table(hours), code=code)
        desk("status", answer.get("id") or answer["submission_id"], code=code)
    assert [each["status"] for each in desk.json("status", "--limit", 2)] == ["rejected", "pending_approval"]
    assert len(desk.json("status", "--pending")) == 1
    assert max(map(len, desk("status").stdout.splitlines())) <= 80
    operator("submit", "-", input=table("12"), code=8)
    desk("status", "--token", "forged", code=8)
    desk("status", "nothing", code=5)


def test_a_refused_file_names_the_cell_and_the_flag_that_settles_it(desk):
    unclear = table("12", date="08/09/2027")
    refused = desk("submit", "-", input=unclear, code=5)
    assert ("row 2" in refused.stderr.lower(), "--date-order" in refused.stderr, refused.stdout) == (True, True, "")
    assert "from 2027-08-09 HE12" in desk("submit", "-", "--date-order", "mdy", input=unclear).words


def test_a_file_can_be_flagged_as_a_replacement(morning, desk):
    fleet.trip(morning.desk)
    flags = ["--replaces", "RAPIDS.G1", "--with", "RAPIDS.G2", "--until", "14:00"]
    assert "--until" in desk("submit", "-", *flags[:4], input="", code=2).words
    as_json = json.dumps({"offers": [fleet.offer("RAPIDS.G2", [13], (20, 75), (75, 100))]})
    for content in (table("12", 20).replace(",100", ",75") + "RAPIDS.G2,2027-07-14,12,75,100\n", as_json):
        assert "accepted Replaces RAPIDS.G1." in desk("submit", "-", *flags, input=content).words


def test_an_unanswered_submission_is_found_again_by_its_key(market, desk):
    with proxy(market.url, lambda _: LOSE_ANSWER) as bad:
        lost = desk.json("submit", "-", "--url", bad.url, "--retry-for", 0, input=table("12"), code=7)
    found = desk.json("submit", "-", "--idempotency-key", lost["idempotency_key"], input=table("12"))
    assert [each["id"] for each in market.desk.get("/v1/submissions")["items"]] == [found["id"]]


def test_wait_ends_with_the_decision_and_a_broken_wait_is_still_pending(market, desk):
    sending = ["submit", "-", "--reason", "forced_outage", "--wait", "--retry-for", 0]
    with ThreadPoolExecutor() as pool:

        def deny_once_it_waits(seen):
            if "if-none-match" in seen.headers:
                pool.submit(market.operator.post, seen.path.partition("?")[0] + "/decision", {"decision": "deny"})
            return PASS

        with proxy(market.url, deny_once_it_waits) as line:
            assert desk.json(*sending, "--url", line.url, input=table("8"), code=5)["status"] == "rejected"
    with proxy(market.url, lambda seen: LOSE_REQUEST if seen.method == "GET" else PASS) as line:
        pending = desk.json(*sending, "--url", line.url, input=table("8"), code=3)
    assert desk.json("withdraw", pending["id"], "--note", "The unit is back")["status"] == "withdrawn"


def test_the_book_is_read_as_it_stood_and_its_export_is_never_written_over(market, desk, tmp_path):
    desk("submit", "-", input=table("20-21", 30))
    market.set_clock("07:00")
    desk("submit", "-", input=table("21", 40))
    assert "HE20 100@$30 RAPIDS.G2 HE21 100@$40" in desk("book", "RAPIDS.G2").words
    assert "HE20-21 100@$30" in desk("book", "--as-of", "06:30").words
    saved = tmp_path / "book.XLSX"
    desk("book", "-o", saved)
    assert saved.read_bytes().startswith(b"PK")
    assert "2 unchanged" in desk("submit", saved).words
    assert "--force" in desk("book", "-o", saved, code=1).words
    desk("book", "-o", saved, "--force")
    assert "2 unchanged" in desk("submit", "-", input=desk("book", "-o", "-").stdout_bytes).words


def test_standing_offers_and_daily_parameters_are_shown(desk):
    desk("submit", "-", input="unit,weekdays,HE,price,mw\nRAPIDS.G2,sat sun,7-22,32.25,100\n")
    assert "RAPIDS.G2 sat sun HE7-22 - 100@$32.25" in desk("book", "--standing").words
    assert (
        "RAPIDS.G1 2027-07-17 daily accepted"
        in desk("submit", "-", input="unit,date,max_starts\nRAPIDS.G1,2027-07-17,2").words
    )
    assert "100@$32.25 (standing) RAPIDS.G1 daily at most 2 starts" in desk("book", "--date", "2027-07-17").words


def test_an_outage_is_reported_listed_and_ended_by_its_unit(market, desk):
    id = desk.json("outages", "report", "RAPIDS.G1", "--available-mw", "62.5", "--started-at", "-5m")["id"]
    assert desk.json("outages", "expect", "RAPIDS.G1", "14:00")["expected_end"] == at("14:00")
    assert "RAPIDS.G1 de-rated to 62.5 MW from 2027-07-14 05:55 EST" in desk("outages").words
    assert "07:30 EST, in HE8" in desk("clock", "+90m").words
    desk("clock", "07:00", code=5)
    desk("outages", "end", "RAPIDS.G1")
    assert (desk.json("outages"), desk.json("status", id)["ended_at"]) == ([], at("07:30"))
    assert len(desk.json("outages", "list", "--all")) == 1


def test_watch_prints_events_as_they_come_and_ends_on_ctrl_c(market, desk):
    command = [sys.executable, "-m", "headrace", "watch", "--json", "--type", "outage", "--url", market.url]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A test run started in the background would otherwise hand down an ignored SIGINT.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([*command, "--token", market.desk.token], **pipes) as watcher:
        signal.signal(signal.SIGINT, inherited)
        try:
            assert "Watching" in watcher.stderr.readline()
            desk("submit", "-", input=table("12"))
            outage = fleet.trip(market.desk)
            assert json.loads(watcher.stdout.readline())["subject_id"] == outage["id"]
        finally:
            watcher.send_signal(signal.SIGINT)
    assert watcher.returncode == 0
    assert "RAPIDS.G2: accepted, in force from 2027-07-14 HE12" in desk("watch", "--no-follow").words


@pytest.mark.parametrize("command", ["status", "withdraw", "settlement", "curtailment show"])
def test_part_of_an_id_is_met_with_a_request_for_the_whole(desk, command):
    assert "Give the whole id." in desk(*command.split(), "e228", code=5).words


def test_a_token_whose_participant_has_no_units_is_told_so(market, desk):
    token = market.caller("trader", "transbord").token
    for command, code in ((["book"], 0), (["replace", "RAPIDS.G1"], 5)):
        assert "transbord, has no registered units" in desk(*command, code=code, HEADRACE_TOKEN=token).words
