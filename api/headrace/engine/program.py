"""A mixed-integer linear program, assembled from arrays and with no knowledge of the market.

Columns and rows are handed out as arrays of indices, usually one an hour. ABSENT stands for one that was not needed,
so that callers can treat all 24 hours alike.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Columns times a coefficient. A second axis is summed: the steps of an offer add up to the unit's output.
Term = tuple[Indices, ArrayLike]

ABSENT = -1
SHARED = -1


@dataclass(frozen=True)
class Matrix:
    """A finished program, with its entries in column order. A block's rows touch that block's columns alone."""

    cost: Floats
    tie_break: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    block: Indices
    row_lower: Floats
    row_upper: Floats
    row_block: Indices
    entry_row: Indices
    entry_column: Indices
    entry_value: Floats

    def part(self, block: int, cost: Floats) -> "Matrix":
        """One block as a program of its own, under other costs and without the shared rows."""
        return self._select(self.block == block, self.row_block == block, cost, np.zeros(len(self.row_block)))

    def holding(self, free: Flags, values: Floats) -> "Matrix":
        """The program in the `free` columns, with all the others held at their `values`."""
        moving, count = free[self.entry_column], len(self.row_block)
        held = np.bincount(self.entry_row, np.where(moving, 0, self.entry_value * values[self.entry_column]), count)
        rows = np.bincount(self.entry_row[moving], minlength=count) > 0
        return self._select(free, rows, self.cost + self.tie_break, held.astype(float))

    def _select(self, columns: Flags, rows: Flags, cost: Floats, held: Floats) -> "Matrix":
        entries = rows[self.entry_row] & columns[self.entry_column]
        return Matrix(
            cost=cost[columns],
            tie_break=np.zeros(len(cost))[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            block=self.block[columns],
            row_lower=(self.row_lower - held)[rows],
            row_upper=(self.row_upper - held)[rows],
            row_block=self.row_block[rows],
            entry_row=(np.cumsum(rows) - 1)[self.entry_row[entries]],
            entry_column=(np.cumsum(columns) - 1)[self.entry_column[entries]],
            entry_value=self.entry_value[entries],
        )


class Program:
    def __init__(self) -> None:
        self._columns: list[Floats] = [np.empty((6, 0))]
        self._rows: list[Floats] = [np.empty((3, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]
        self._column_count = self._row_count = 0

    def columns(
        self,
        where: Flags,
        *,
        cost: ArrayLike = 0,
        tie_break: float = 0,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        integer: bool = False,
        block: int = SHARED,
    ) -> Indices:
        """`tie_break` is a cost that steers the solver between equals and is left out of the objective."""
        self._columns.append(_table(where, cost, tie_break, lower, upper, integer, block))
        indices = _numbered(where, self._column_count)
        self._column_count += self._columns[-1].shape[1]
        return indices

    def binaries(self, where: Flags, block: int) -> Indices:
        return self.columns(where, upper=1, integer=True, block=block)

    def rows(
        self, where: Flags, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, block: int = SHARED
    ) -> Indices:
        indices = _numbered(where, self._row_count)
        if where.any():
            self._rows.append(_table(where, lower, upper, block))
            self._row_count += self._rows[-1].shape[1]
            for columns, coefficient in terms:
                self.add(indices, columns, coefficient)
        return indices

    def add(self, rows: Indices, columns: Indices, coefficient: ArrayLike) -> None:
        """Adds a term to rows that exist. A column enters a row only once."""
        self._entries.append(_table((rows != ABSENT) & (columns.T != ABSENT), rows, columns.T, coefficient))

    def finish(self) -> Matrix:
        cost, tie_break, lower, upper, integer, block = np.concatenate(self._columns, axis=1)
        row_lower, row_upper, row_block = np.concatenate(self._rows, axis=1)
        entries = np.concatenate(self._entries, axis=1)
        entries = entries[:, entries[2] != 0]
        row, column, value = entries[:, np.argsort(entries[1], kind="stable")]
        return Matrix(
            *(cost, tie_break, lower, upper, integer != 0, block.astype(np.int64)),
            *(row_lower, row_upper, row_block.astype(np.int64)),
            *(row.astype(np.int64), column.astype(np.int64), value),
        )


def total(values: Floats, columns: Indices) -> Floats:
    """The value of each hour's columns."""
    picked = np.where(columns == ABSENT, 0.0, values[columns])
    return picked if picked.ndim == 1 else picked.sum(axis=1)


def delayed(columns: Indices, hours: int = 1) -> Indices:
    """In each hour's place, the columns of so many hours earlier."""
    shifted = np.full_like(columns, ABSENT)
    shifted[hours:] = columns[: len(columns) - hours]
    return shifted


def whole_day(columns: Indices) -> Indices:
    """All hours' columns, as the one term of a daily row."""
    return columns.reshape(1, -1)


def _numbered(where: Flags, first: int) -> Indices:
    return np.where(where, where.cumsum().reshape(where.shape) + (first - 1), ABSENT)


def _table(where: Flags, *fields: Any) -> Floats:
    table = np.empty((len(fields), *where.shape))
    for line, field in enumerate(fields):
        table[line] = field
    return table[:, where]
