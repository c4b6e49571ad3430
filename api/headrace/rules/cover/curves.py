"""Arithmetic on offer curves."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from headrace.rules.amounts import ZERO
from headrace.rules.offers import Curve, Pair, last_mw


class Block(NamedTuple):
    """So many MW at one price. Unlike a pair's, they are not cumulative."""

    price: Decimal
    mw: Decimal
    # For lost MW, the report that lost them.
    outage_id: str = ""


def total_mw(blocks: Iterable[Block]) -> Decimal:
    return sum((block.mw for block in blocks), ZERO)


def blocks_of(curve: Curve) -> list[Block]:
    floors = (ZERO, *(pair.mw for pair in curve))
    return [Block(pair.price, pair.mw - floor) for pair, floor in zip(curve, floors, strict=False)]


def between(blocks: Iterable[Block], low: Decimal, high: Decimal) -> list[Block]:
    """What lies from `low` to `high` MW, with the blocks laid end to end."""
    found = []
    floor = ZERO
    for block in blocks:
        top = floor + block.mw
        if low <= floor < top <= high:
            found.append(block)
        elif top > low and floor < high and (mw := min(top, high) - max(floor, low)) > 0:
            found.append(Block(block.price, mw, block.outage_id))
        floor = top
    return found


def without(blocks: Sequence[Block], low: Decimal, high: Decimal) -> list[Block]:
    return between(blocks, ZERO, low) + between(blocks, high, total_mw(blocks))


def curve_of(blocks: Iterable[Block]) -> Curve:
    """The blocks in price order, with one pair for each price."""
    reached: dict[Decimal, Decimal] = {}
    mw = ZERO
    for block in sorted(blocks):
        mw += block.mw
        reached[block.price] = mw
    return tuple(Pair(price, mw) for price, mw in reached.items())


def side_by_side(first: Curve, second: Curve) -> list[tuple[Decimal, Decimal, Decimal]]:
    """Each price that either curve names, with the MW that each offers at that price or less."""
    firsts = {pair.price: pair.mw for pair in first}
    seconds = {pair.price: pair.mw for pair in second}
    rows = []
    first_mw = second_mw = ZERO
    for price in sorted(firsts.keys() | seconds.keys()):
        first_mw = firsts.get(price, first_mw)
        second_mw = seconds.get(price, second_mw)
        rows.append((price, first_mw, second_mw))
    return rows


def gain(new: Curve, old: Curve) -> Decimal:
    """The most MW that the new curve offers beyond the old one, at any price."""
    return max([ZERO, *(new_mw - old_mw for _, new_mw, old_mw in side_by_side(new, old))])


def rising(pairs: Iterable[Pair]) -> Curve:
    """The pairs that add MW to those before them."""
    kept: list[Pair] = []
    for pair in pairs:
        if pair.mw > last_mw(kept):
            kept.append(pair)
    return tuple(kept)


def cut(curve: Curve, mw: Decimal) -> Curve:
    return rising(Pair(pair.price, min(pair.mw, mw)) for pair in curve)
