"""A mixed-integer linear program, assembled from arrays and with no knowledge of the market.

Columns and rows are handed out as arrays of indices, usually one an hour. ABSENT stands for one that was not needed,
so that callers can treat all 24 hours alike.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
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
        return replace(self, cost=cost).within(self.block == block, self.row_block == block)

    def holding(self, free: Flags, values: Floats) -> "Matrix":
        """The program in the `free` columns, with all the others held at their `values`."""
        rows = np.bincount(self.entry_row[free[self.entry_column]], minlength=len(self.row_block)) > 0
        return self._select(free, rows, self.cost + self.tie_break, self.activity(np.where(free, 0, values)))

    def within(self, columns: Flags, rows: Flags) -> "Matrix":
        """The program in these columns and rows alone."""
        return self._select(columns, rows, self.cost, np.zeros(len(self.row_block)))

    def column_sums(self, row_weights: Floats) -> Floats:
        """The sum in each column, with its entries weighted by row."""
        weights = self.entry_value * row_weights[self.entry_row]
        return np.bincount(self.entry_column, weights, len(self.cost)).astype(float)

    def activity(self, values: Floats) -> Floats:
        """The sum in each row."""
        weights = self.entry_value * values[self.entry_column]
        return np.bincount(self.entry_row, weights, len(self.row_block)).astype(float)

    def with_copies(self, columns: Indices) -> "Matrix":
        """The program with a copy of each of these columns at its end."""
        every = np.concatenate([np.arange(len(self.cost)), columns])
        firsts = np.searchsorted(self.entry_column, every)
        counts = np.searchsorted(self.entry_column, every, side="right") - firsts
        entries = np.repeat(firsts - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
        return replace(
            self,
            cost=self.cost[every],
            tie_break=self.tie_break[every],
            lower=self.lower[every],
            upper=self.upper[every],
            integer=self.integer[every],
            block=self.block[every],
            entry_row=self.entry_row[entries],
            entry_column=np.repeat(np.arange(len(every)), counts),
            entry_value=self.entry_value[entries],
        )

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
    """Its tables hold every hour, needed or not, until it is finished. One selection then costs less than many."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.empty((7, 0))]
        self._rows: list[Floats] = [np.empty((4, 0))]
        self._entries: list[Floats] = [np.empty((3, 0))]
        self._column_count = 0
        self._row_count = 0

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
        count = int(np.count_nonzero(where))
        indices = _numbered(where, self._column_count, count)
        self._columns.append(_table(where.shape, where, cost, tie_break, lower, upper, integer, block))
        self._column_count += count
        return indices

    def binaries(self, where: Flags, block: int) -> Indices:
        return self.columns(where, upper=1, integer=True, block=block)

    def rows(
        self, where: Flags, *terms: Term, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, block: int = SHARED
    ) -> Indices:
        """A column enters a row only once."""
        count = int(np.count_nonzero(where))
        indices = _numbered(where, self._row_count, count)
        if count:
            self._rows.append(_table(where.shape, where, lower, upper, block))
            self._row_count += count
            self._entries += (_table(columns.T.shape, indices, columns.T, times) for columns, times in terms)
        return indices

    def finish(self) -> Matrix:
        cost, tie_break, lower, upper, integer, block = _needed(self._columns)
        row_lower, row_upper, row_block = _needed(self._rows)
        row, column, value = np.concatenate(self._entries, axis=1)
        entries = np.flatnonzero((row != ABSENT) & (column != ABSENT) & (value != 0))
        entries = entries[np.argsort(column[entries], kind="stable")]
        return Matrix(
            cost=cost,
            tie_break=tie_break,
            lower=lower,
            upper=upper,
            integer=integer != 0,
            block=block.astype(np.int64),
            row_lower=row_lower,
            row_upper=row_upper,
            row_block=row_block.astype(np.int64),
            entry_row=row[entries].astype(np.int64),
            entry_column=column[entries].astype(np.int64),
            entry_value=value[entries],
        )


def present(groups: Iterable[Indices]) -> Indices:
    """All these indices in one list, without the absent ones."""
    joined = np.concatenate([np.empty(0, dtype=np.int64), *(group.ravel() for group in groups)])
    return np.compress(joined != ABSENT, joined)


def dot(weights: Floats, values: Floats) -> float:
    """Not `@`, which wakes the linear algebra library's threads. They cost far more than the sum."""
    return float((weights * values).sum())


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


def _numbered(where: Flags, first: int, count: int) -> Indices:
    indices = np.empty(where.shape, dtype=np.int64)
    indices.fill(ABSENT)
    indices[where] = np.arange(first, first + count)
    return indices


def _table(shape: tuple[int, ...], *fields: Any) -> Floats:
    table = np.empty((len(fields), *shape))
    for line, field in enumerate(fields):
        table[line] = field
    return table.reshape(len(fields), -1)


def _needed(tables: list[Floats]) -> Floats:
    """The first line of each table says which of its places are needed."""
    joined = np.concatenate(tables, axis=1)
    return np.compress(joined[0] != 0, joined[1:], axis=1)
