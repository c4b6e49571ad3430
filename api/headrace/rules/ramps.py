"""How far a unit can move in a given time, when each ramp rate holds within its own band of output."""

from collections.abc import Sequence
from decimal import Decimal

from headrace.rules.offers import RampSet


def ramped_up(sets: Sequence[RampSet], mw: Decimal, minutes: Decimal) -> Decimal:
    """The highest output that `mw` can become. The last rate holds above the last breakpoint too."""
    for band in sets[:-1]:
        if mw < band.mw:
            if mw + minutes * band.up <= band.mw:
                return mw + minutes * band.up
            minutes -= (band.mw - mw) / band.up
            mw = band.mw
    return mw + minutes * sets[-1].up


def ramped_down(sets: Sequence[RampSet], mw: Decimal, minutes: Decimal) -> Decimal:
    """The lowest output that `mw` can become. It is below 0 if there is time to spare."""
    for band, below in zip(sets[:0:-1], sets[-2::-1], strict=True):
        if mw > below.mw:
            if mw - minutes * band.down >= below.mw:
                return mw - minutes * band.down
            minutes -= (mw - below.mw) / band.down
            mw = below.mw
    return mw - minutes * sets[0].down
