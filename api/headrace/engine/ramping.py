"""How far output may move from one hour to the next.

Each rate holds within its own band. So of two hours' outputs, the higher is at most a piecewise-linear function of the
lower. Where that function is concave it takes plain rows, and each further concave stretch takes a binary.

A ramp limit also gives way to three moves, and only as far as each needs: up to must-run or the minimum output, down
from the minimum output, and down to the MW now on offer. Where the ramp is too slow for one, a binary chooses it.
"""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from headrace.engine.model import Model
from headrace.engine.program import Flags, Floats, Indices, delayed
from headrace.engine.units import UnitDay, stretches_of
from headrace.rules.offers import RampSet
from headrace.rules.ramps import ramped_down, ramped_up

NOISE_MW = 1e-9


class OutputRange(NamedTuple):
    least: Decimal
    most: Decimal


class OutputPair(NamedTuple):
    """The outputs at the two ends of a move."""

    low: float
    high: float


class Edge(NamedTuple):
    """per_low x low + per_high x high <= bound."""

    per_low: float
    per_high: float
    bound: float

    def excess(self, points: Sequence[OutputPair]) -> float:
        """The most by which any mix of these points goes over."""
        return max(0.0, *(self.per_low * low + self.per_high * high - self.bound for low, high in points))


class RampWay(NamedTuple):
    """One way to make a move: it keeps within all the `edges`, and so among the `corners`."""

    edges: list[Edge]
    corners: list[OutputPair]


class RampChoice(NamedTuple):
    """The first way holds unless a binary chooses another. The `corners` span every move, allowed or not."""

    ways: list[RampWay]
    corners: list[OutputPair]


class HourMove(NamedTuple):
    """All that decides the ramp limit into an hour. Hours in which it is the same share their working."""

    sets: tuple[RampSet, ...]
    before: OutputRange
    now: OutputRange
    lowest_running: Decimal
    minimum_before: Decimal


def add_ramping(model: Model, unit: UnitDay) -> None:
    if not _may_bind(unit):
        return
    initial_mw = unit.resource.initial_mw or Decimal(0)
    spans = [OutputRange(initial_mw, initial_mw), *(OutputRange(bands[0].low, bands[-1].high) for bands in unit.bands)]
    # Yesterday's minimum output is not known, so HE1's stands in for it.
    moves = (
        HourMove(sets, spans[hour], spans[hour + 1], unit.lowest_running(hour), unit.minimum_output(max(hour - 1, 0)))
        for hour, sets in enumerate(unit.ramps)
    )
    for hours, move in stretches_of(moves):
        if move.sets and move.now.most > move.now.least:
            where = np.zeros(24, dtype=bool)
            where[hours] = True
            if rise := _rising(move, unit.ramp_minutes):
                _add_choice(model, unit, where, rise, is_rise=True)
            if fall := _falling(move, unit.ramp_minutes):
                _add_choice(model, unit, where, fall, is_rise=False)


def _may_bind(unit: UnitDay) -> bool:
    rates = [min(band.up, band.down) for _, sets in stretches_of(unit.ramps) for band in sets]
    widest = max(unit.resource.capacity_mw, unit.resource.initial_mw or 0)
    return bool(rates) and min(rates) * unit.ramp_minutes < widest


def _rising(move: HourMove, minutes: Decimal) -> RampChoice | None:
    highest = ramped_up(move.sets, move.before.least, minutes)
    if highest >= move.now.most:
        return None
    last_limited = ramped_down(_rates_swapped(move.sets), move.now.most, minutes)
    ways = _by_ramping(move.sets, minutes, move.before, move.now, last_limited)
    if move.lowest_running > highest:
        to_lowest = Edge(0, 1, float(move.lowest_running))
        ways.append(RampWay([to_lowest], _corners(move.before, move.now._replace(most=move.lowest_running))))
    return RampChoice(ways, _corners(move.before, move.now))


def _falling(move: HourMove, minutes: Decimal) -> RampChoice | None:
    """A fall is a rise from `now` to `before`, at the downward rates."""
    lowest = ramped_down(move.sets, move.before.most, minutes)
    if lowest <= move.now.least:
        return None
    ways = _by_ramping(_rates_swapped(move.sets), minutes, move.now, move.before, lowest)
    if lowest > move.now.most:
        to_offer = Edge(-1, 0, -float(move.now.most))
        ways.append(RampWay([to_offer], _corners(move.now._replace(least=move.now.most), move.before)))
    minimum = min(move.minimum_before, move.before.most)
    if minimum >= move.before.least and ramped_down(move.sets, minimum, minutes) > move.now.least:
        from_minimum = Edge(0, 1, float(minimum))
        ways.append(RampWay([from_minimum], _corners(move.now, move.before._replace(most=minimum))))
    return RampChoice(ways, _corners(move.now, move.before))


def _rates_swapped(sets: Sequence[RampSet]) -> list[RampSet]:
    return [RampSet(band.mw, up=band.down, down=band.up) for band in sets]


def _corners(low: OutputRange, high: OutputRange) -> list[OutputPair]:
    return [OutputPair(float(low_mw), float(high_mw)) for low_mw, high_mw in product(low, high)]


def _by_ramping(
    sets: Sequence[RampSet], minutes: Decimal, low: OutputRange, high: OutputRange, last_limited: Decimal
) -> list[RampWay]:
    """A way for each concave stretch of the limit. From `last_limited` the unit can reach all of `high`."""
    if len({band.up for band in sets}) == 1:
        return [RampWay([Edge(-1, 1, float(minutes * sets[0].up))], [])]
    knots = _knots(sets, minutes, low, high, last_limited)
    if len(knots) == 1:
        return [RampWay([Edge(-1, 1, knots[0].high - knots[0].low)], [])]
    stretches: list[list[tuple[OutputPair, OutputPair, Edge]]] = []
    last_slope = -np.inf
    for left, right in pairwise(knots):
        slope = (right.high - left.high) / (right.low - left.low)
        if slope > last_slope + NOISE_MW:
            stretches.append([])
        stretches[-1].append((left, right, Edge(-slope, 1, left.high - slope * left.low)))
        last_slope = slope
    corners = [*knots, OutputPair(float(low.least), float(high.least)), OutputPair(float(low.most), float(high.least))]
    return [RampWay(_edges(stretch, knots), corners) for stretch in stretches]


def _knots(
    sets: Sequence[RampSet], minutes: Decimal, low: OutputRange, high: OutputRange, last_limited: Decimal
) -> list[OutputPair]:
    """Where the limit bends: the move starts or ends on a breakpoint."""
    backward = _rates_swapped(sets)
    last = min(low.most, last_limited)
    first = min(max(low.least, ramped_down(backward, high.least, minutes)), last)
    breakpoints = [band.mw for band in sets[:-1]]
    bends = [*breakpoints, *(ramped_down(backward, mw, minutes) for mw in breakpoints)]
    starts = sorted({round(mw, 12) for mw in (first, last, *bends) if first <= mw <= last})
    return [OutputPair(float(mw), float(ramped_up(sets, mw, minutes))) for mw in starts]


def _edges(stretch: list[tuple[OutputPair, OutputPair, Edge]], knots: list[OutputPair]) -> list[Edge]:
    """A stretch is fenced in only on a side where its lines would allow too much. A fence could hold up a price."""
    edges = [edge for _, _, edge in stretch]
    start = stretch[0][0].low
    end = stretch[-1][1].low
    too_free = [low for low, high in knots if min(edge.bound - edge.per_low * low for edge in edges) > high + 1e-7]
    if any(low < start for low in too_free):
        edges.append(Edge(-1, 0, -start))
    if any(low > end for low in too_free):
        edges.append(Edge(1, 0, end))
    return edges


def _add_choice(model: Model, unit: UnitDay, where: Flags, choice: RampChoice, *, is_rise: bool) -> None:
    usual, *others = choice.ways
    block = model.blocks[unit.id]
    now = model.energy[unit.id]
    before = delayed(now)
    # Before HE1 the output is a constant, which moves to the rows' bounds.
    initial: Floats = np.zeros(24)
    initial[0] = unit.resource.initial_mw or 0

    def add_row(edge: Edge, relief: list[tuple[Indices, float]], slack: float = 0) -> None:
        per_before = edge.per_low if is_rise else edge.per_high
        per_now = edge.per_high if is_rise else edge.per_low
        upper = edge.bound + slack - per_before * initial
        model.program.rows(where, (now, per_now), (before, per_before), *relief, upper=upper, block=block)

    chosen = [model.program.binaries(where, block) for _ in others]
    for edge in usual.edges:
        add_row(edge, [(binary, -edge.excess(way.corners)) for binary, way in zip(chosen, others, strict=True)])
    for binary, way in zip(chosen, others, strict=True):
        for edge in way.edges:
            room = edge.excess(choice.corners)
            add_row(edge, [(binary, room)], room)
