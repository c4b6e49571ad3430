"""How a submission that is refused whole is answered and kept."""

import pytest

from tests.support.fleet import book, codes, offer, places, submit

G2 = "RAPIDS.G2"
HOURS = [20]


def test_a_refused_submission_leaves_its_sound_offers_out_of_the_book(common_market):
    problem = submit(common_market.desk, offer("RAPIDS.G1", HOURS, (20, 50)), offer(G2, HOURS, (20, 101)), status=422)
    assert places(problem) == [("exceeds_capacity", "/offers/1/curve/0/mw")]
    assert book(common_market.desk, "RAPIDS.G1") == {}


def test_every_fault_is_listed_and_the_refusal_is_kept_as_proof(common_market):
    first, second = offer(G2, HOURS, (3000, 50), (20, 40)), offer(G2, HOURS, (20, 101))
    problem = submit(common_market.desk, first, second, status=422, reason={"code": "other"})
    assert sorted(codes(problem)) == [
        "duplicate_hour",
        "exceeds_capacity",
        "mw_not_increasing",
        "price_decreasing",
        "price_out_of_range",
        "reason_text_required",
    ]
    proof = common_market.desk.get(f"/v1/submissions/{problem['submission_id']}")
    assert (proof["status"], proof["errors"], proof["effective_hour"]) == ("rejected", problem["errors"], None)


def test_another_participants_unit_reads_the_same_as_none(common_market):
    theirs, nobodys = (submit(common_market.desk, offer(id, HOURS, (20, 500)), status=422) for id in ("GORGE.G1", "X"))
    assert str(theirs["errors"]).replace("GORGE.G1", "X") == str(nobodys["errors"])


@pytest.mark.parametrize("hour_ending", [0, 25])
def test_he0_and_he25_are_refused_with_a_hint(common_market, hour_ending):
    problem = submit(common_market.desk, offer(G2, [hour_ending], (20, 50)), status=422)
    assert places(problem) == [("invalid_field", "/offers/0/hours_ending/0")]
    assert "HE1 is 00:00-01:00" in problem["detail"]


def test_an_empty_submission_is_refused(common_market):
    assert codes(submit(common_market.desk, status=422)) == ["nothing_submitted"]


def test_a_number_in_quotes_is_told_to_drop_them(market):
    quoted = offer("RAPIDS.G1", ["20"]) | {"curve": [{"price": "20.5", "mw": "lots"}]}
    details = [fault["detail"] for fault in submit(market.desk, quoted, status=422)["errors"]]
    assert details == [
        'Expected a whole number from 1 to 24, not "20". Write it without quotes.',
        'Expected a number, not "20.5". Write it without quotes.',
        'Expected a number, not "lots".',
    ]
