from datetime import UTC, datetime
from decimal import Decimal

from headrace.rules.curtailments import curtailed_mw
from headrace.service.curtailments.comparison import compare
from headrace.service.curtailments.methods import real_time
from headrace.wire.curtailments import Coding
from tests.unit.curtailments.cases import RULES, Solved, export, grid, plant, tlri

X = export("x", 100)


def coding(method, outcome):
    whole = curtailed_mw(outcome.exports)
    kept = sum(tlri(outcome))
    stamp = {"coded_at": datetime(2027, 7, 14, tzinfo=UTC), "coded_by": "", "rulebook_id": "", "binding": False}
    totals = {"curtailed_mw": whole, "tlri_mw": kept, "adqh_mw": whole - kept}
    return Coding(id=method, curtailment_id="c", method=method, **stamp, **totals, **outcome._asdict())


def compared(case, bottled_mw, *methods):
    solved = Solved(case)
    first = coding("real_time", real_time([X], Decimal(bottled_mw), RULES))
    return compare(first, [coding(method, getattr(solved, method)(X)) for method in methods])


def reasons(comparison):
    return [each.code for each in comparison.reasons]


def test_one_review_is_no_agreement_and_equal_mw_explain_its_difference_from_real_time():
    sides = compared(grid(plant("H", 200, zone="north"), south=100, link=100), 100, "bottled")
    assert (sides.agree, sides.coding_id, reasons(sides)) == (None, "real_time", ["bottled_equals_curtailed"])


def test_supply_can_be_bottled_while_the_market_is_short_too():
    # 300 MW are bottled, but 400 MW could not meet 450 of demand anyway.
    sides = compared(grid(plant("H", 400, zone="north"), south=450, link=100), 300, "rerun", "bottled")
    (dispute,) = sides.disagreements
    assert (dispute.at_stake_mw, dispute.detail) == (100, "TLRI for x: 100 MW by bottled; 0 MW by rerun.")
    assert reasons(sides) == ["recoded", "bottled_yet_short"]


def test_zonal_sees_a_security_limit():
    limit = {"id": "s", "factors": {"A": 1}, "limit_mw": 100}
    sides = compared(grid(plant("A", 300), south=100, security_limits=[limit]), 200, "bottled", "zonal", "rerun")
    assert (sides.agree, reasons(sides)) == (True, [])


def test_zonal_counts_mw_that_a_link_with_room_could_not_carry():
    # The link carries 50 of its 100 MW, so nothing is behind it yet. Of H's 400 MW it could never carry 300.
    sides = compared(grid(plant("H", 400, zone="north"), south=50, link=100), 200, "bottled", "zonal", "rerun")
    assert (sides.agree, reasons(sides)) == (False, ["room_without_bottling", "units_against_zones"])
