"""The congestion credit and its cap, in exact fractions. None stands for a figure that lacks a record."""

from fractions import Fraction
from math import floor as whole

from tests.system.simulation.model.basics import HOUR, INTERVAL, floor
from tests.system.simulation.model.book import Slot


def cents(amount):
    return Fraction(whole(abs(amount) * 100 + Fraction(1, 2)), 100) * (1 if amount >= 0 else -1)


def profit(steps, price, output):
    cost = 0
    done = 0
    for asked, mw in (*steps, (steps[-1][0], output)):
        taken = max(0, min(mw, output) - done)
        cost += asked * taken
        done += taken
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
    """This call's part of its unit's credit, its cap, and what is paid."""
    whole_credit = credit(market, call.unit, start)
    if whole_credit is None:
        return {"cmsc": None, "cap": None, "paid": None}
    part = cents(whole_credit * share(call, holding(market, call.unit, start)))
    most = cap(market, call, start)
    return {"cmsc": part, "cap": most, "paid": None if most is None else min(part, most)}


def paid(market, unit, start):
    parts = [line(market, call, start)["paid"] for call in holding(market, unit, start)]
    parts = parts or [credit(market, unit, start)]
    return None if None in parts else sum(parts)


def share(call, among):
    return Fraction(call.mw) / Fraction(sum(other.mw for other in {call, *among}))


def look_back(call):
    return floor(call.outage.start, INTERVAL) - INTERVAL


def cap(market, call, start):
    """The cap in one interval, shared among the constraints that run in it."""
    running = {call, *(c for c in market.calls if c.decision == "approved" and c.starts <= start < c.ends)}
    on_the_unit = [c for c in running if c.unit == call.unit]
    earliest = min(on_the_unit, key=lambda c: (c.starts, look_back(c)))

    def cap_from(lost_interval, own_interval):
        on_the_unit_lost = [c for c in running if c.outage.unit == call.outage.unit]
        on_the_loss = [c for c in on_the_unit_lost if lost_interval in (look_back(c), later_look_back(c))]
        lost = paid(market, call.outage.unit, lost_interval)
        own = paid(market, call.unit, own_interval)
        if lost is None or own is None:
            return None
        return max(0, cents(lost * share(call, on_the_loss)) + cents(own * share(call, on_the_unit)))

    def later_look_back(of):
        return market.last_seen_running(of.outage) or look_back(of)

    caps = [cap_from(look_back(call), look_back(earliest)), cap_from(later_look_back(call), later_look_back(earliest))]
    return None if None in caps else min(caps)


def statement(market, call):
    lines = {}
    start = call.starts
    while start < call.ends and start + INTERVAL <= market.now:
        lines[start] = line(market, call, start)
        start += INTERVAL
    known = {start: figures for start, figures in lines.items() if figures["cmsc"] is not None}
    first_cap = cap(market, call, min(known, default=call.starts))
    complete = first_cap is not None and all(figures["paid"] is not None for figures in lines.values())
    return {"status": "complete" if complete else "incomplete", "cap": first_cap, "lines": known}
