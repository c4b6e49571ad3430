"""Counts moved MW from the book alone. It imports nothing from the product.

Every price that a unit offers ends in its own number of cents, and moved MW keep their price. So the book itself says
whose MW each sister holds.
"""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from itertools import permutations


@dataclass
class Unit:
    """`usual_mw` is what it runs at when nothing is wrong. `available_mw` is what its open reports leave."""

    id: str
    cents: int
    capacity_mw: Decimal
    usual_mw: Decimal
    available_mw: Decimal

    @property
    def lost_mw(self):
        return max(self.usual_mw - self.available_mw, 0)

    @property
    def spare_mw(self):
        return max(self.available_mw - self.usual_mw, 0)


def offered_at(curve, price):
    return max((pair["mw"] for pair in curve if pair["price"] <= price), default=0)


def gain(curve, own_curve):
    """The most that a curve adds to the unit's own, at any price."""
    return max([0, *(offered_at(curve, pair["price"]) - offered_at(own_curve, pair["price"]) for pair in curve)])


def borrowed(unit, curve):
    """The MW in a unit's curve at other units' prices, by those units' cents."""
    by_cents = Counter()
    below = 0
    for pair in curve:
        by_cents[int(abs(pair["price"]) * 100 % 100)] += pair["mw"] - below
        below = pair["mw"]
    del by_cents[unit.cents]
    return by_cents


def held(units, curves, first_served):
    """The MW held for each lost unit in one hour. A sister holds no more than it can make above its usual output."""
    totals = Counter()
    for sister in units:
        room = sister.spare_mw
        in_curve = borrowed(sister, curves.get(sister.id, []))
        for lost in first_served:
            kept = min(in_curve[lost.cents], room)
            totals[lost.id] += kept
            room -= kept
    return totals


def excess(units, curves):
    """The MW moved in one hour that nobody has lost. A de-rated sister is taken to keep those that are most needed."""

    def excess_if(first_served):
        totals = held(units, curves, first_served)
        return sum(max(totals[unit.id] - unit.lost_mw, 0) for unit in units)

    return min(excess_if(order) for order in permutations(units))
