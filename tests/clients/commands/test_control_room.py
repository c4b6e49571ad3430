from click.testing import CliRunner

from headrace.cli import main
from tests.support import fleet
from tests.support.paths import ROOT

REGISTRY = (ROOT / "examples" / "registry.csv").read_text()


def ask(market, text="Ice"):
    offer = fleet.offer("RAPIDS.G2", [8, 9], (30, 100))
    return fleet.submit(market.desk, offer, reason={"code": "other", "text": text})["id"]


def test_hours_are_decided_from_the_queue_one_at_a_time(market, operator, desk):
    id = ask(market)
    assert f"Submission {id}, by 06:50 EST (50 min)" in operator("queue").words
    desk("approve", id, code=8)
    operator("approve", id, "--mw", 5, code=2)
    operator("approve", id[-4:], "--he", "HE8", "--unit", "RAPIDS.G2")
    denied = operator.json("deny", id, "--note", "No cause")
    assert [hour["status"] for hour in denied["hours"]] == ["accepted", "rejected"]
    assert "by control-room: No cause" in desk("status", id, code=4).words
    assert operator.json("queue") == []
    operator("approve", id, code=5)
    operator("approve", id[-4:], code=5)


def test_a_desks_text_cannot_steer_the_operators_terminal(market, operator):
    id = ask(market, "[bold]:smile: \x1b[2J\x9b\u202e\nSubmission forged")
    operator("deny", id, "--he", 8, "--note", "\x1b]0;title\x07")
    for command, code in ((["queue"], 0), (["status", id], 3), (["watch", "--no-follow"], 0)):
        shown = operator(*command, code=code).output
        assert not set(shown) & set("\x1b\x9b\x07\u202e")
        assert "\nSubmission forged" not in shown
    assert "[bold]:smile:" in operator("queue").output
    narrow = CliRunner(charset="cp1252").invoke(main, ["queue"], env=operator.env)
    assert (narrow.exit_code, "HE9" in narrow.output) == (0, True)


def test_a_constraint_is_lowered_released_and_settled(morning, operator, desk, tmp_path):
    done = desk.json("replace", "RAPIDS.G1", "-y", "--started-at", "10:32")
    id = done["replacement"]["id"]
    assert "TRANSBORD asks to hold RAPIDS.G2 at 75 MW" in operator("queue").words
    assert "60 MW from 10:40 until 11:00 EST, approved" in operator("approve", id, "--mw", 60).words
    morning.set_clock("10:45")
    assert "Released at 10:45" in operator("release", done["submission"]["id"]).words
    assert "Missing" in desk("settlement", id, code=3).words
    fleet.feed(morning, "10:40", 15, {"RAPIDS.G2": (0, 60)})
    # 60 MW at $75 less $15, for 5 minutes. The cap is G1's 25 MW at $25 less $20.
    assert "Total $300.00 $10.42 $289.58" in desk("settlement", id).words
    desk("settlement", id, "-o", tmp_path / "cmsc.csv")
    assert "289.58" in (tmp_path / "cmsc.csv").read_text()
    assert id in desk("settlement").output
    assert "Constraint on RAPIDS.G2: 60 MW" in desk("watch", id, "--no-follow").words


def test_a_registry_is_previewed_imported_and_then_unchanged(market, operator):
    preview = operator("registry", "import", "-", "--dry-run", input=REGISTRY).words
    assert "REMOVES RAPIDS.G4; RAPIDS.G3 capacity_mw 100 to 60" in preview
    market.operator.get("/v1/facilities/QUARRY", 404)
    for results in (["changed", "new"], ["unchanged", "unchanged"]):
        assert [each["result"] for each in operator.json("registry", "import", "-", input=REGISTRY)] == results
    assert "QUARRY.GT1 gas_turbine 180.5 QUARRY.ST1" in operator("registry").words


def test_a_faulty_table_stores_nothing_and_a_refused_facility_does_not_stop_the_rest(market, operator):
    assert (
        "row 5" in operator("registry", "import", "-", input=REGISTRY.replace("180.5", "lots", 1), code=5).words.lower()
    )
    assert len(market.operator.get("/v1/facilities/RAPIDS")["resources"]) == 4
    fleet.submit(market.desk, fleet.offer("RAPIDS.G4", [20], (30, 100)))
    assert [each["result"] for each in operator.json("registry", "import", "-", input=REGISTRY, code=4)] == [
        "refused",
        "new",
    ]
