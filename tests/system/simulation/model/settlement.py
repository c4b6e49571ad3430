"""The congestion credit and its cap, in exact fractions. None stands for a figure that lacks a record."""

from fractions import Fraction
from math import floor as whole

from tests.system.simulation.model.basics import HOUR, INTERVAL, floor
from tests.system.simulation.model.market import Slot


def cents(amount):
    return Fraction(whole(abs(amount) * 100 + Fraction(1, 2)), 100) * (1 if amount >= 0 else -1)


def profit(steps, price, output):
    cost, done = 0, 0
    for asked, mw in (*steps, (steps[-1][0], output)):
        taken = max(0, min(mw, output) - done)
        cost, done = cost + asked * taken, done + taken
    return Fraction(price * output - cost) / 12


def holding(market, unit, start):
    return [c for c in market.calls if c.unit == unit and c.decision == "approved" and c.starts <= start < c.ends]


def credit(market, unit, start):
    if start not in market.schedules.get(unit, ()):
        return None
    scheduled, dispatched, actual = market.schedules[unit][start]
    if not (scheduled or dispatched or actual):
        return 0
    steps = market.in_force(Slot(unit, "energy", floor(start, HOUR))).offer.steps
    for call in holding(market, unit, start):
        steps = steps or call.first_curve
    if not steps:
        return None
    if (dispatched - scheduled) * (actual - scheduled) <= 0:
        return 0
    earned = [profit(steps, market.prices[start], mw) for mw in (scheduled, dispatched, actual)]
    return cents(earned[0] - max(earned[1:]))


def line(market, call, start):
    """This call's part of its unit's credit, and what is paid of it."""
    whole_credit, most = credit(market, call.unit, start), cap(market, call)
    if whole_credit is None:
        return None, None
    part = cents(whole_credit * share(call, holding(market, call.unit, start)))
    return part, None if most is None else min(part, most)


def paid(market, unit, start):
    parts = [line(market, call, start)[1] for call in holding(market, unit, start)] or [credit(market, unit, start)]
    return None if None in parts else sum(parts)


def share(call, among):
    return Fraction(call.mw) / Fraction(sum(other.mw for other in {call, *among}))


def look_back(call):
    return call.outage.unit, floor(call.outage.start, INTERVAL) - INTERVAL


def overlap(one, other):
    return max(one.starts, other.starts) < min(one.ends, other.ends)


def cap(market, call):
    _, before = look_back(call)
    lost, own = paid(market, call.outage.unit, before), paid(market, call.unit, before)
    if lost is None or own is None:
        return None
    approved = [other for other in market.calls if other.decision == "approved"]
    lost_part = lost * share(call, [other for other in approved if look_back(other) == look_back(call)])
    own_part = own * share(call, [other for other in approved if other.unit == call.unit and overlap(call, other)])
    return max(0, cents(lost_part) + cents(own_part))


def statement(market, call):
    lines, start = {}, call.starts
    while call.decision == "approved" and start < call.ends and start + INTERVAL <= market.now:
        lines[start] = line(market, call, start)
        start += INTERVAL
    most = cap(market, call)
    known = {start: figures for start, figures in lines.items() if figures[0] is not None}
    return {"status": "complete" if most is not None and known == lines else "incomplete", "cap": most, "lines": known}
