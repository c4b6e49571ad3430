import re

from headrace.wire.encoding import encode
from tests.api.curtailments.saving import curtail, review, save, split
from tests.unit.curtailments.cases import bid, grid, plant

OWN = {"id": "mine", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 311}
THEIRS = {"id": "theirs", "participant_id": "NORTHWIND", "intertie": "qc", "price": 777, "mw": 163}


def numbers_in(value):
    """Every number, in a field or in a sentence, apart from ids and times."""
    if isinstance(value, dict):
        kept = [each for key, each in value.items() if not re.search("(^|_)(id|at|date|cursor|next)$", key)]
        return numbers_in(kept)
    if isinstance(value, list):
        return set().union(*map(numbers_in, value))
    return set(re.findall(r"[0-9]+", str(value).replace(",", "")))


def test_an_exporter_learns_nothing_of_others_in_any_answer_or_event(server):
    # 448 MW are constrained off, and 457 - 29 for the bystander are spare.
    # The rival's 163 go first, which leaves 265.
    units = plant("SECRET.H", 757, 23, "north"), plant("SECRET.G", 419, 83)
    save(server, grid(*units, north=100, south=619, link=200, transactions=[bid("bystander", 613, 29)]))
    made = curtail(server, exports=[THEIRS, OWN], bottled_mw=349)
    reviews = [review(server, made, method) for method in ("price", "bottled", "zonal", "rerun")]
    path = f"/v1/curtailments/{made['id']}"
    paths = [path, f"{path}/reviews", f"{path}/comparison", "/v1/curtailments", "/v1/events"]
    paths += [f"/v1/reviews/{each['id']}" for each in (made["real_time"], *reviews)]
    seen = [server.viewer.get(each) for each in paths]

    now, events = seen[0], seen[4]["items"]
    assert (now["curtailed_mw"], now["tlri_mw"], now["adqh_mw"], split(now)) == (311, 265, 46, {"mine": (265, 46)})
    assert [each["code"] for each in now["evidence"]["findings"]][:2] == ["short_with_exports", "carries_part"]
    assert [split(each["data"])["mine"][0] for each in events] == [137, 311, 0, 0, 265]
    assert not re.search("theirs|NORTHWIND|qc|SECRET|bystander", encode(seen).decode())
    # Public: the hour, the market price (H is marginal, at 748 of 757 MW), the price cap and the rounding.
    own, public = {"311", "265", "46", "137", "174", "0", "90"}, {"18", "23", "00", "2000", "100"}
    assert numbers_in(seen) == own | public
    assert {"163", "474", "349", "448", "29"} <= numbers_in([server.operator.get(each) for each in paths])


def test_a_participant_with_no_export_in_it_finds_nothing(server):
    made = curtail(server, exports=[THEIRS], bottled_mw=0)
    curtail(server, exports=[THEIRS, OWN], bottled_mw=0)
    path = f"/v1/curtailments/{made['id']}"
    for each in (path, f"{path}/reviews", f"{path}/comparison", f"/v1/reviews/{made['coding_id']}"):
        assert server.desk.get(each, 404) == server.desk.get(re.sub("[0-9a-f-]{36}", "absent", each), 404)
        server.rival.get(each)
    assert server.desk.get("/v1/events", subject_id=made["id"])["items"] == []
    assert [split(each) for each in server.desk.get("/v1/curtailments")["items"]] == [{"mine": (0, 311)}]
    assert server.desk.get("/v1/curtailments", participant_id="NORTHWIND")["items"] == []
    assert server.rival.get(path)["warnings"] == [] != made["warnings"]


def test_only_the_operator_codes(server):
    made = curtail(server, bottled_mw=0)
    server.desk.post("/v1/curtailments", {}, 403)
    server.desk.post(f"/v1/curtailments/{made['id']}/reviews", {}, 403)
