import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal

import numpy
import pytest

from headrace.client import (
    AccessError,
    Client,
    NotFoundError,
    Reason,
    RefusedError,
    ReplacementRequest,
    WrongStateError,
    exact,
    offer,
)
from headrace.client.amounts import as_json
from headrace.client.media import content_type_of
from headrace.rules.offers import Pair
from tests.support import fleet
from tests.support.fleet import DAY, at
from tests.support.paths import ROOT

EXAMPLES = ROOT / "examples" / "offers"


@pytest.mark.parametrize(
    ("given", "meant"),
    [(19.99, "19.99"), ("19.99", "19.99"), (-5, "-5"), (numpy.float64(62.5), "62.5"), (numpy.int64(7), "7")],
)
def test_an_amount_is_what_was_written(given, meant):
    assert exact(given) == Decimal(meant)
    assert offer("G1", DAY, [1], [(given, 1)]).curve[0].price == Decimal(meant)


@pytest.mark.parametrize(
    "given", [0.1 + 0.2, float("nan"), float("inf"), 1e22, "1,250", "1_0", "1e3", "NaN", "", True, None, Decimal("NaN")]
)
def test_an_amount_is_never_rounded_or_guessed(given):
    with pytest.raises(ValueError, match="not an exact amount"):
        exact(given)


def test_floats_inside_a_request_are_held_to_the_same_rule():
    assert as_json([Pair(19.99, numpy.int64(5)), {"mw": numpy.float64(2.5)}]) == b'[{"price":19.99,"mw":5},{"mw":2.5}]'
    with pytest.raises(ValueError, match="nan"):
        as_json({"replacement": {"mw": float("nan")}})


def test_importing_the_client_loads_no_server_code():
    script = "import sys, headrace.client; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {name.split(".")[1] for name in loaded if name.startswith("headrace.")} == {"client", "wire", "rules"}
    assert not {"asyncpg", "litestar", "uvicorn", "jwt", "highspy", "numpy", "openpyxl"} & set(loaded)


def test_a_bad_address_or_token_is_named_and_the_token_is_not_shown(dead_url, monkeypatch):
    monkeypatch.delenv("HEADRACE_URL", raising=False)
    for url, token, cause in [
        (None, "t", "no server"),
        ("market", "t", "http://"),
        (dead_url, "sec\nret", "line break"),
    ]:
        with pytest.raises(ValueError, match=cause) as error:
            Client(url, token)
        assert "sec" not in str(error.value)


def test_amounts_come_back_exact_and_errors_by_kind(desk, operator):
    sent = desk.submit([offer("RAPIDS.G2", date(2027, 7, 14), range(20, 22), [(19.99, "62.5")])])
    assert [hour.curve for hour in desk.book(DAY, "RAPIDS.G2").items] == [[Pair(Decimal("19.99"), Decimal("62.5"))]] * 2
    assert [version.submission_id for version in desk.book_history(DAY, "RAPIDS.G2", hour_ending=20)] == [sent.id]
    for call, kind, code in [
        (lambda: desk.decide_submission(sent.id, "approve"), AccessError, "wrong_role"),
        (lambda: operator.decide_submission(sent.id, "approve"), WrongStateError, "nothing_pending"),
        (lambda: desk.facility("GORGE"), NotFoundError, "not_found"),
        (lambda: desk.submission(f"{sent.id}?wait=1"), NotFoundError, "not_found"),
        (lambda: desk.book(DAY, as_of=datetime(2027, 7, 14)), RefusedError, "invalid_field"),  # noqa: DTZ001
    ]:
        with pytest.raises(kind) as error:
            call()
        assert error.value.codes == [code]


def test_a_file_goes_by_its_content_and_is_kept_as_sent(desk, tmp_path):
    for name in ("day.json", "day-wide.csv", "day.xlsx", "day.xml"):
        misnamed = tmp_path / "offers.dat"
        misnamed.write_bytes((EXAMPLES / name).read_bytes())
        sent = desk.submit_file(misnamed)
        assert (sent.status, len(sent.hours), desk.original(sent.id)) == ("accepted", 52, misnamed.read_bytes())
    wide = (EXAMPLES / "day.json").read_text().encode("utf-16")
    assert desk.submit_file(wide, reason=Reason("other", "Ice"), dry_run=True).reason == Reason("other", "Ice")
    assert desk.submit_file(wide, reason="forced_derate", dry_run=True).reason == Reason("forced_derate")


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        (b"// Tuesday\n{", "json"),
        (b"```json\n{", "json"),
        (b"[DRAFT] Offers\nunit,", "csv"),
        (b"# Tuesday\nunit,", "csv"),
    ],
)
def test_a_first_line_of_remarks_does_not_disguise_the_format(start, kind):
    assert content_type_of(start).endswith(kind)


def test_adding_a_reason_to_json_does_not_hide_its_faults(desk):
    with pytest.raises(RefusedError, match="more than once"):
        desk.submit_file(b'{"offers": [], "offers": []}', reason=Reason("forced_outage"))
    with pytest.raises(RefusedError):
        desk.submit_file(b'{"offers": %b}' % (b"[" * 700 + b"]" * 700), reason=Reason("forced_outage"))


def test_a_call_runs_from_the_claim_to_its_settlement(market, desk, operator):
    outage = fleet.morning_trip(market)["id"]
    assert [each.resource_id for each in desk.candidates(outage) if each.eligible] == ["RAPIDS.G2", "RAPIDS.G4"]
    wrong = desk.call_replacement(outage, "RAPIDS.G4", at("14:00"))
    assert desk.withdraw_replacement(wrong.id).claim == "withdrawn"
    flag = ReplacementRequest(outage_id=outage, resource_id="RAPIDS.G2", until=datetime.fromisoformat(at("14:00")))
    sent = desk.submit_file(b"unit,date,HE,p1,q1,p2,q2\nRAPIDS.G2,2027-07-14,12,20,75,75,100\n", replacement=flag)
    assert [item.id for item in operator.queue()] == [sent.replacement_id]
    operator.decide_constraint(sent.replacement_id, "approve", mw=62.5)
    assert desk.wait_for_constraint(sent.replacement_id).constraint.mw == Decimal("62.5")
    operator.set_clock(at("10:45"))
    schedule = {"resource_id": "RAPIDS.G2", "market_mw": 0, "dispatch_mw": 60}
    operator.record_intervals([{"starts_at": at("10:40"), "price": 15, "schedules": [schedule]}])
    assert desk.intervals(DAY, hour_ending=11)[-1].price == 15
    # 60 MW, at $75 less $15, for a twelfth of an hour.
    assert desk.settlement(sent.replacement_id).totals.cmsc == 300
    assert b"300.00" in desk.export_settlement(sent.replacement_id)
    assert operator.release_constraint(sent.replacement_id).constraint.released_at == desk.clock().now
    assert (desk.me().participant_id, desk.rulebook(sent.rulebook_id)) == ("TRANSBORD", desk.rulebook())


def test_a_what_if_is_queued_solved_and_read_back(desk):
    desk.submit([offer("RAPIDS.G1", DAY, range(10, 25), [(19.99, 100)])])
    case = {"date": DAY, "zones": [{"id": "northeast", "demand_mw": [0] * 9 + [62.5] * 15}]}
    run = desk.wait_for_schedule(desk.request_schedule("what_if", case).id)
    assert (run.status, run.result.dispatch.energy_mw["RAPIDS.G1"][11]) == ("solved", Decimal("62.5"))
    assert run.result.market.prices["northeast"][11] == Decimal("19.99")
    assert desk.schedule_case(run.id).zones[0].demand_mw[11] == Decimal("62.5")
    assert [each.id for each in desk.schedules(status="solved")] == [desk.schedule(run.id).id]
