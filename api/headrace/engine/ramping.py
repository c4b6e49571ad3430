"""How far output may move from one hour to the next.

A ramp limit gives way to three moves, and only as far as each needs: up to must-run or the minimum output, down from
the minimum output, and down to the MW now on offer. Where the ramp is too slow for one, a binary chooses that move.
"""

import numpy as np

from headrace.engine.model import Model
from headrace.engine.program import Floats, Indices, delayed
from headrace.engine.units import UnitDay, floats


def add_ramping(model: Model, unit: UnitDay) -> None:
    up, down = np.array(unit.ramps, dtype=float).T
    least, most = unit.least, unit.most
    # Before HE1 the output is a constant, which moves to the rows' bounds.
    initial = np.zeros(24)
    initial[0] = unit.resource.initial_mw or 0
    least_before, most_before = np.append(initial[0], least[:-1]), np.append(initial[0], most[:-1])
    free = most > least
    rises, falls = free & (most - least_before > up), free & (most_before - least > down)
    program, block, now = model.program, model.blocks[unit.id], model.energy[unit.id]
    before = delayed(now)

    def give_way(rows: Indices, excess: Floats) -> Indices:
        chosen = program.binaries((rows >= 0) & (excess > 1e-9), block)
        program.add(rows, chosen, -excess)
        return chosen

    if rises.any():
        rows = program.rows(rises, (now, 1), (before, -1), upper=up + initial, block=block)
        lowest = floats(map(unit.lowest_running, range(24)))
        to_lowest = give_way(rows, lowest - least_before - up)
        program.rows(to_lowest >= 0, (now, 1), (to_lowest, most - lowest), upper=most, block=block)
    if falls.any():
        rows = program.rows(falls, (before, 1), (now, -1), upper=down - initial, block=block)
        to_offer = give_way(rows, most_before - most - down)
        program.rows(to_offer >= 0, (now, 1), (to_offer, least - most), lower=least, block=block)
        # Yesterday's minimum output is not known, so HE1's stands in for it.
        minimum = np.minimum(floats(map(unit.minimum_output, [0, *range(23)])), most_before)
        from_minimum = give_way(rows, np.where(minimum >= least_before, minimum - least - down, 0))
        room = most_before - minimum
        program.rows(from_minimum >= 0, (before, 1), (from_minimum, room), upper=most_before - initial, block=block)
