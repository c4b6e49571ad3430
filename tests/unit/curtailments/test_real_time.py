from datetime import datetime
from decimal import Decimal

import pytest

from headrace.rules.clock import Hour
from headrace.rules.curtailments import settled_hours
from headrace.rules.rulebook import Rulebook
from headrace.service.curtailments.methods import real_time
from tests.support.fleet import at
from tests.unit.curtailments.cases import RULES, export, tlri


@pytest.mark.parametrize(
    ("bottled", "expected"),
    [("0", 0), ("49.9", 0), ("50", 100), ("149.9", 100), ("150", 200), ("240", 200), ("250", 300), ("9000", 400)],
)
def test_bottled_mw_are_rounded_to_the_nearest_hundred_with_half_going_up(bottled, expected):
    assert tlri(real_time([export("x", 400)], Decimal(bottled), RULES)) == [expected]


def test_the_rounding_is_the_rulebooks():
    assert tlri(real_time([export("x", 400)], Decimal(130), Rulebook(bottled_rounding_mw=Decimal(50)))) == [150]


def test_the_highest_bids_get_tlri_and_the_marginal_export_is_split():
    exports = [export("low", 80, price=-5), export("high", "120.5", price=300), export("middle", 150, price=90)]
    assert tlri(real_time(exports, Decimal(200), RULES)) == [0, Decimal("120.5"), Decimal("79.5")]


def test_equal_bids_go_in_the_order_given():
    assert tlri(real_time([export("z", 70), export("a", 70)], Decimal(100), RULES)) == [70, 30]


def test_only_adqh_leaves_the_market_schedule_and_only_tlri_earns_cmsc():
    (coded,) = real_time([export("x", 130)], Decimal(100), RULES).exports
    assert (coded.tlri_mw, coded.adqh_mw) == (100, 30)
    assert (coded.leaves_dispatch_mw, coded.leaves_market_mw, coded.cmsc_eligible_mw) == (130, 30, 100)


@pytest.mark.parametrize(
    ("curtailed_at", "last"),
    [(at("23:59", "2027-07-13"), 0), (at("15:59"), 16), (at("16:00"), 17), (at("17:30"), 17)],
)
def test_an_earlier_hour_is_settled_once_it_has_begun(curtailed_at, last):
    hour = Hour.containing(datetime.fromisoformat(at("17:00")))
    assert settled_hours(hour, datetime.fromisoformat(curtailed_at)) == list(range(1, last + 1))
