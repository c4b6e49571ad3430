"""Curtailments that share an hour and a saved case. The mixed example has 140 MW to spare."""

from tests.api.curtailments.saving import MIXED, curtail, review, save
from tests.support.fleet import at
from tests.unit.curtailments.cases import example


def cut(server, price, **changes):
    export = {"id": "x", "participant_id": "TRANSBORD", "intertie": "ny", "price": price, "mw": 100}
    return curtail(server, exports=[export | changes.pop("export", {})], bottled_mw=140, **changes)


def tlri_in_force(server, *curtailments):
    return [server.operator.get(f"/v1/curtailments/{each['id']}")["tlri_mw"] for each in curtailments]


def test_a_rerun_recodes_the_hours_other_curtailments_so_that_no_mw_counts_twice(mixed):
    first = cut(mixed, 90)
    alone = review(mixed, first)
    second = cut(mixed, 120)
    other_hour = cut(mixed, 500, hour_ending=19)
    misfit = cut(mixed, 500, export={"intertie": "nowhere"})
    save(mixed, example(MIXED, "case"), time="16:45")
    later_case = cut(mixed, 500, curtailed_at=at("16:50"))
    assert tlri_in_force(mixed, first, second) == [100, 100]

    together = review(mixed, second)
    assert together["evidence"]["working"]["rerun"]["shared_with"] == [first["id"]]
    assert tlri_in_force(mixed, first, second) == [40, 100]
    assert tlri_in_force(mixed, other_hour, misfit, later_case) == [100, 100, 100]
    assert mixed.operator.get(f"/v1/reviews/{alone['id']}") == alone
    assert review(mixed, first)["tlri_mw"] == 40
    assert len(mixed.operator.get(f"/v1/curtailments/{second['id']}/reviews")["items"]) == 1


def test_a_review_states_the_gap_of_its_saved_case(server):
    save(server, example(MIXED, "case"), gap=81_000)
    evidence = review(server, curtail(server), "bottled")["evidence"]
    assert evidence["working"]["gaps"] == {"dispatch": 0, "market": 81_000}
    assert evidence["working"]["steps"][-1].endswith("and $81,000.00 in the market pass.")
    assert evidence["findings"][-1]["code"] == "solved_to_a_gap"
