from decimal import Decimal

import pytest

from headrace.rules.cmsc import IntervalSchedule, credit
from headrace.rules.offers import Pair
from headrace.rules.rulebook import Rulebook

STEPPED = [(10, 24), (40, 60), (100, 96)]


def cmsc(price, market, dispatch, curve, actual=None, **figures):
    schedule = IntervalSchedule(*map(Decimal, (price, market, dispatch, dispatch if actual is None else actual)))
    return credit(schedule, tuple(Pair(Decimal(p), Decimal(mw)) for p, mw in curve), Rulebook(**figures))


@pytest.mark.parametrize(
    ("case", "dollars"),
    [
        ((22, 0, 75, [(75, 100)]), "331.25"),
        ((25, 100, 75, [(20, 100)]), "10.42"),
        # Constrained on from 24 to 84 MW at $30: 36 MW lose $10 and 24 MW lose $70, so (360 + 1680) / 12.
        ((30, 24, 84, STEPPED), "170.00"),
        # Constrained off from 60 to 12 MW at $50: 12 MW forgo $40 and 36 MW forgo $10, so (480 + 360) / 12.
        ((50, 60, 12, STEPPED), "70.00"),
        # 12 MW past the curve's end cost its last price: 12 x $70 / 12.
        ((30, 96, 108, STEPPED), "70.00"),
        # Told to make 84 MW but making 60, it is paid for the 36 MW that it did add: 360 / 12.
        ((30, 24, 84, STEPPED, 60), "30.00"),
        # Making more than it was told earns no more.
        ((30, 24, 84, STEPPED, 96), "170.00"),
        ((30, 24, 84, STEPPED, 24), "0"),
        ((30, 24, 84, STEPPED, 12), "0"),
        ((30, 24, 24, STEPPED, 60), "0"),
        ((30, 0, 0, []), "0"),
        # Constrained on below the price, the credit is a charge: -$10 x 12 / 12.
        ((50, 24, 36, STEPPED), "-10.00"),
        # $0.06 x 1 MW / 12 is half a cent, which rounds away from zero either way.
        ((0, 0, 1, [("0.06", 1)]), "0.01"),
        ((0, 0, 1, [("-0.06", 1)]), "-0.01"),
        ((0, 0, 1, [("0.05", 1)]), "0"),
    ],
)
def test_the_credit(case, dollars):
    assert cmsc(*case).cmsc == Decimal(dollars)


def test_rounding_each_mwh_first_gives_the_sources_figure():
    worked = cmsc(25, 100, 75, [(20, 100)], mwh_decimals=2)
    assert worked.formula == "[($25.00 - $20.00) x 8.33] - [($25.00 - $20.00) x 6.25] = $10.40"


def test_the_working_names_each_step():
    assert cmsc(30, 24, 84, STEPPED).formula == (
        "[($30.00 - $10.00) x 24/12] - "
        "[($30.00 - $10.00) x 24/12 + ($30.00 - $40.00) x 36/12 + ($30.00 - $100.00) x 24/12] = $170.00"
    )
