import json

from tests.support.fleet import DAY

MAIN = {"facility_id": "RAPIDS", "water_source": "main"}
SUBMISSION = {
    "offers": [
        {
            "resource_id": "CC.GT1",
            "date": DAY,
            "hours_ending": [12],
            "curve": [{"price": 45, "mw": 100}],
            "start_up": {"hot": 4000},
            "speed_no_load": 600,
        }
    ],
    "daily": [{"resource_id": "CC.GT1", "date": DAY, "min_run_hours": 4, "reason": {"code": "other", "text": "Gas"}}],
    "forebays": [MAIN | {"date": DAY, "max_daily_energy_mwh": 1500, "reason": {"code": "other", "text": "Dry"}}],
    "standing_daily": [{"resource_id": "CC.GT1", "weekdays": ["sunday"], "thermal_state": "cold"}],
    "standing_forebays": [MAIN | {"min_daily_energy_mwh": 50}],
}


def test_dispatch_data_is_sent_shown_approved_and_exported(desk, operator, tmp_path):
    body = json.dumps(SUBMISSION)
    assert "RAPIDS/main 2027-07-14 none at most 1500 MWh" in desk("submit", "-", "--dry-run", input=body, code=3).words
    sent = desk("submit", "-", "--reference", "run-7", input=body, code=3).words
    assert "Standing daily parameters: CC.GT1, sun, from 2027-07-15" in sent
    (found,) = desk.json("status", "--reference", "run-7")

    waiting = operator("queue").words
    assert "Reason for RAPIDS/main's day: other: Dry" in waiting
    assert "RAPIDS/main on 2027-07-14: none becomes at most 1500 MWh" in waiting
    operator("approve", found["id"])

    shown = desk("book").words
    assert "100@$45; start-up hot $4,000; speed-no-load $600/h" in shown
    assert "CC.GT1 daily runs at least 4 h RAPIDS/main daily at most 1500 MWh" in shown
    assert "RAPIDS/main all - at least 50 MWh" in desk("book", "--standing").words
    desk("book", "-o", tmp_path / "day.xml")
    again = desk.json("submit", tmp_path / "day.xml")
    assert [each["status"] for kind in ("hours", "daily", "forebays") for each in again[kind]] == ["unchanged"] * 3
