"""A unit's offered energy, the bands in which it may run, and its starts. All of these are hard."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from headrace.engine.model import EVERY_HOUR, ONCE, Model
from headrace.engine.program import Floats, Indices, delayed, whole_day
from headrace.engine.units import UnitDay, stretches_of
from headrace.rules.offers import Offer, Product


def offer_steps(offers: Sequence[Offer]) -> tuple[Floats, Floats, Floats]:
    """The price, starting MW and width of each step, by hour. The last step of each hour is spare: free and empty."""
    curves = list(stretches_of(offer.curve for offer in offers))
    prices, starts, widths = np.zeros((3, 24, max(len(curve) for _, curve in curves) + 1))
    for hours, curve in curves:
        ends = list(accumulate((float(pair.mw) for pair in curve), max, initial=0.0))
        prices[hours, : len(curve)] = [float(pair.price) for pair in curve]
        starts[hours] = ends + ends[-1:] * (starts.shape[1] - len(ends))
    widths[:, :-1] = starts[:, 1:] - starts[:, :-1]
    return prices, starts, widths


def add_output(model: Model, unit: UnitDay) -> None:
    prices, starts, widths = offer_steps(unit.offers[Product.ENERGY])
    # MW constrained on beyond the offer have no price of their own.
    widths[:, -1] = np.maximum(unit.most - starts[:, -1], 0)
    # Prices never fall along a curve, so the limits on output become bounds on its steps, and need no rows.
    lower = _filled(unit.least[:, None], starts, widths)
    upper = _filled(unit.most[:, None], starts, widths)
    block = model.blocks[unit.id]
    model.energy[unit.id] = model.program.columns(upper > 0, cost=prices, lower=lower, upper=upper, block=block)
    if any(len(bands) > 1 for bands in unit.bands):
        _add_starts(model, unit, _add_bands(model, unit, starts, widths))


def _filled(mw: Floats, starts: Floats, widths: Floats) -> Floats:
    """How much of each step an output of `mw` takes."""
    return np.minimum(np.maximum(mw - starts, 0), widths).round(9)


def _add_bands(model: Model, unit: UnitDay, starts: Floats, widths: Floats) -> Indices:
    """Gives each band above the lowest a binary, 1 if output is in it or higher. Returns the first of them."""
    program = model.program
    block = model.blocks[unit.id]
    energy = model.energy[unit.id]
    counts = np.array([len(bands) for bands in unit.bands])
    padded = [bands + bands[-1:] * (counts.max() - len(bands)) for bands in unit.bands]
    lows, highs = np.array(padded, dtype=float).T
    reached = [program.binaries(counts > band, block) for band in range(1, counts.max())]
    # Bounding each step, rather than their sum, makes the relaxation pay what a mix of whole bands would cost.
    for step, start, width in zip(energy.T, starts.T, widths.T, strict=True):
        for edges, side in ((lows, 1), (highs, -1)):
            filled = side * _filled(edges, start, width)
            terms = zip(reached, filled[:-1] - filled[1:], strict=True)
            program.rows(filled[0] != filled[-1], (step, side), *terms, lower=filled[0], block=block)
    for band in range(2, counts.max()):
        program.rows(counts > band, (reached[band - 1], 1), (reached[band - 2], -1), upper=0, block=block)
    return reached[0]


def _add_starts(model: Model, unit: UnitDay, above_lowest_band: Indices) -> None:
    if unit.max_starts is None:
        return
    program = model.program
    block = model.blocks[unit.id]
    # The lowest band is 0 MW alone, unless the unit must run.
    must_run = unit.least > 0
    running = np.where(must_run, program.columns(must_run, lower=1, upper=1, block=block), above_lowest_band)
    counted = EVERY_HOUR.copy()
    counted[0] = unit.resource.initial_mw == 0
    starts = program.columns(counted, upper=1, block=block)
    program.rows(counted, (starts, 1), (running, -1), (delayed(running), 1), lower=0, block=block)
    program.rows(ONCE, (whole_day(starts), 1), upper=unit.max_starts, block=block)
