"""The congestion management settlement credit of one unit in one interval."""

from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from headrace.rules.amounts import ZERO, round_half_away, show, show_price
from headrace.rules.offers import Curve
from headrace.rules.rulebook import Rulebook

INTERVALS_AN_HOUR = 12


class IntervalSchedule(Struct, frozen=True):
    """A unit's line in the operator's feed, with the interval's price."""

    price: Decimal
    market_mw: Decimal
    dispatch_mw: Decimal
    actual_mw: Decimal

    @property
    def idle(self) -> bool:
        return not (self.market_mw or self.dispatch_mw or self.actual_mw)


class Credit(Struct, frozen=True, kw_only=True):
    """CMSC, with what an analyst needs to check it. Profits are shown to 4 decimals, and used unrounded."""

    price: Decimal
    market_mw: Decimal
    dispatch_mw: Decimal
    actual_mw: Decimal
    curve: Curve
    market_profit: Decimal
    dispatch_profit: Decimal
    actual_profit: Decimal
    cmsc: Decimal
    formula: str


def _slices(mw: Decimal, curve: Curve) -> list[tuple[Decimal, Decimal, Decimal]]:
    """The first `mw` along the curve, as (price, from, to). MW past its end cost its last price."""
    slices = []
    below = ZERO
    for pair in curve:
        top = mw if pair == curve[-1] else min(mw, pair.mw)
        if top > below:
            slices.append((pair.price, below, top))
            below = top
    return slices


def _mwh(mw: Decimal, rulebook: Rulebook) -> Fraction:
    exact = Fraction(mw) / INTERVALS_AN_HOUR
    return exact if rulebook.mwh_decimals is None else Fraction(round_half_away(exact, rulebook.mwh_decimals))


def profit(mw: Decimal, price: Decimal, curve: Curve, rulebook: Rulebook) -> Fraction:
    margins = (
        Fraction(price - offered) * (_mwh(top, rulebook) - _mwh(below, rulebook))
        for offered, below, top in _slices(mw, curve)
    )
    return sum(margins, Fraction(0))


def _profit_in_words(mw: Decimal, price: Decimal, curve: Curve, rulebook: Rulebook) -> str:
    def energy(below: Decimal, top: Decimal) -> str:
        if rulebook.mwh_decimals is None:
            return f"{show(top - below)}/{INTERVALS_AN_HOUR}"
        return show(round_half_away(_mwh(top, rulebook) - _mwh(below, rulebook), rulebook.mwh_decimals))

    terms = (
        f"({show_price(price)} - {show_price(offered)}) x {energy(below, top)}"
        for offered, below, top in _slices(mw, curve)
    )
    return f"[{' + '.join(terms) or '0'}]"


def credit(schedule: IntervalSchedule, curve: Curve, rulebook: Rulebook) -> Credit:
    price = schedule.price
    market_mw = schedule.market_mw
    market = profit(market_mw, price, curve, rulebook)
    dispatch = profit(schedule.dispatch_mw, price, curve, rulebook)
    actual = profit(schedule.actual_mw, price, curve, rulebook)
    cmsc = Decimal("0.00")
    if schedule.idle:
        formula = "The unit was idle."
    elif schedule.dispatch_mw.compare(market_mw) != schedule.actual_mw.compare(market_mw):
        formula = "Output and dispatch were not on the same side of the market schedule."
    else:
        cmsc = round_half_away(market - max(dispatch, actual), 2)
        better_mw = schedule.dispatch_mw if dispatch >= actual else schedule.actual_mw
        sides = (_profit_in_words(mw, price, curve, rulebook) for mw in (market_mw, better_mw))
        formula = f"{' - '.join(sides)} = {show_price(cmsc)}"
    return Credit(
        price=price,
        market_mw=market_mw,
        dispatch_mw=schedule.dispatch_mw,
        actual_mw=schedule.actual_mw,
        curve=curve,
        market_profit=round_half_away(market, 4),
        dispatch_profit=round_half_away(dispatch, 4),
        actual_profit=round_half_away(actual, 4),
        cmsc=cmsc,
        formula=formula,
    )
