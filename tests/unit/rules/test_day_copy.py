"""Drafting 14 July for other days, at 10:40 on the 14th."""

import datetime as dt
from decimal import Decimal

from headrace.decisions.day_copy import DayPair, OwnDay, UnitProduct, draft
from headrace.rules.daily import DailyParameters, Downstream
from headrace.rules.offers import Offer, Pair, Product
from headrace.rules.rulebook import Rulebook
from tests.support.fleet import at

NOW = dt.datetime.fromisoformat(at("10:40"))
YESTERDAY, TODAY, TOMORROW = (dt.date(2027, 7, day) for day in (13, 14, 15))


def day(prices, unit="A"):
    """A price for each hour ending that has an offer."""
    offers = {hour: Offer((Pair(Decimal(price), Decimal(100)),)) for hour, price in prices.items()}
    return OwnDay(offers={UnitProduct(unit, Product.ENERGY): offers})


def copied(source, targets):
    return draft({date: DayPair(source, target) for date, target in targets.items()}, NOW, Rulebook())


def drafted(copy):
    return [(each.hours_ending, each.curve[0].price) for body in copy.submissions for each in body.offers]


def test_like_hours_go_together_and_those_already_the_same_are_left_out():
    copy = copied(day({1: 20, 2: 20, 3: 30, 4: 20}), {TOMORROW: day({2: 20, 3: 99})})
    assert drafted(copy) == [([1, 4], 20), ([3], 30)]
    assert copy.notes == []


def test_an_hour_that_the_day_copied_lacks_is_kept_and_noted():
    copy = copied(day({1: 20}), {TOMORROW: day({1: 20, 7: 50, 8: 50})})
    assert copy.submissions == []
    assert copy.notes == ["A keeps its energy offer in 2027-07-15 HE7-8, for which the day copied has none."]


def test_closed_hours_and_days_are_left_out_and_noted():
    copy = copied(day({11: 20, 12: 20}), {YESTERDAY: OwnDay(), TODAY: OwnDay()})
    assert drafted(copy) == [([12], 20)]
    assert copy.notes == [
        "Every gate of 2027-07-13 has closed, so nothing is copied to it.",
        "2027-07-14 HE1-11 has closed, and stays as it is.",
    ]


def test_each_day_keeps_its_own_prior_output():
    def linked(lag, prior_mw):
        return OwnDay(daily={"A": DailyParameters(downstream=Downstream("B", lag, Decimal(1), prior_mw))})

    targets = {TOMORROW: linked(1, (Decimal(7),)), dt.date(2027, 7, 16): OwnDay()}
    [body] = copied(linked(2, (Decimal(50),)), targets).submissions
    assert [(entry.downstream.lag_hours, entry.downstream.prior_mw) for entry in body.daily] == [(2, (7,)), (2, None)]


def test_a_copy_too_large_for_one_submission_is_split_between_units():
    source = OwnDay()
    for number in range(450):
        source.offers |= day(dict.fromkeys(range(1, 25), 20), f"U{number}").offers
    copy = copied(source, {TOMORROW: OwnDay(), dt.date(2027, 7, 16): OwnDay()})
    # 833 whole days of a unit are the most that fit in 20,000 offer-hours.
    assert [len(body.offers) for body in copy.submissions] == [833, 67]
