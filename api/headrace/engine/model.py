"""One pass's program, and where each of the market's quantities sits in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from headrace.engine.program import ABSENT, SHARED, Flags, Floats, Indices, Program, Term, present, total
from headrace.engine.units import UnitDay, floats
from headrace.rules.offers import Product
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, SignedLimitSeries, hourly
from headrace.wire.results import Violable
from headrace.wire.rivers import Rivers

SYSTEM = "system"
EVERY_HOUR = np.ones(24, dtype=bool)
ONCE = np.ones(1, dtype=bool)
# An overloaded link costs the same as shed load plus surplus. With this tenth of a cent, the load is shed first.
OVERLOAD_TIE_BREAK = 1e-3
# Results are given to the kW.
TOLERANCE_MW = 5e-4


@dataclass(frozen=True)
class Limit:
    """A violable limit, for each hour or once for the day: `terms` stay at or below `bound`, or at or above it.

    `slack` holds the violation, less any part that is `unavoidable` and so is kept out of the program.
    """

    constraint: Violable
    subject: str
    parameter: str
    terms: Sequence[Term]
    bound: Floats
    is_ceiling: bool
    rows: Indices
    slack: Indices
    unavoidable: float = 0

    @property
    def is_daily(self) -> bool:
        return len(self.rows) == 1

    def level(self, values: Floats) -> Floats:
        return sum((total(values, columns) * np.asarray(by) for columns, by in self.terms), np.zeros(len(self.rows)))

    def violation(self, values: Floats) -> Floats:
        return total(values, self.slack) + self.unavoidable

    def binds(self, values: Floats) -> Flags:
        excess = (self.level(values) - self.bound) * (1 if self.is_ceiling else -1)
        return np.where(self.rows == ABSENT, False, excess > -TOLERANCE_MW)


class Switch(NamedTuple):
    """Binaries that may be 1 in any hour in which `energy` is at least `from_mw`, and then only allow more."""

    binaries: Indices
    energy: Indices
    from_mw: Floats


@dataclass
class Model:
    """Columns are by hour, then by step: `total(values, model.energy[id])` is a unit's 24 outputs.

    A unit's columns and rows are in the block of its river. More rows may be added to `program` before it is solved.
    """

    case: Case
    rulebook: Rulebook
    dispatch: bool
    units: dict[str, UnitDay]
    rivers: Rivers
    blocks: dict[str, int]
    program: Program = field(default_factory=Program)
    energy: dict[str, Indices] = field(default_factory=dict)
    reserve: dict[str, dict[Product, Indices]] = field(default_factory=dict)
    transactions: dict[str, Indices] = field(default_factory=dict)
    flows: dict[str, list[Term]] = field(default_factory=dict)
    sales: dict[str, Indices] = field(default_factory=dict)
    limits: list[Limit] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)

    def output_of(self, station_id: str) -> Indices:
        """The energy columns of a unit, or of all a forebay's units."""
        return np.hstack([self.energy[unit_id] for unit_id in self.rivers.stations[station_id].unit_ids])

    def offer_steps(self) -> Indices:
        """Every column that is a step of an offer or a bid."""
        reserve = (columns for held in self.reserve.values() for columns in held.values())
        return present([*self.energy.values(), *reserve, *self.transactions.values()])

    def penalties_paid(self, values: Floats) -> float:
        return sum(float(self.penalty(limit.constraint)) * total(values, limit.slack).sum() for limit in self.limits)

    def penalty(self, constraint: Violable) -> Decimal:
        price: Decimal = getattr(self.rulebook.penalties, constraint)
        return price

    def limits_of(self, *constraints: Violable) -> list[Limit]:
        return [limit for limit in self.limits if limit.constraint in constraints]

    def limit(
        self,
        constraint: Violable,
        subject: str,
        parameter: str,
        terms: Sequence[Term],
        bound: Floats,
        *,
        is_ceiling: bool = True,
        block: int = SHARED,
        unavoidable: float = 0,
    ) -> None:
        """Adds a one-sided limit wherever `bound` is finite."""
        where = np.isfinite(bound)
        if not where.any():
            return
        tie_break = OVERLOAD_TIE_BREAK if constraint is Violable.TRANSMISSION else 0
        slack = self.program.columns(where, cost=float(self.penalty(constraint)), tie_break=tie_break, block=block)
        if is_ceiling:
            rows = self.program.rows(where, *terms, (slack, -1), upper=bound, block=block)
        else:
            rows = self.program.rows(where, *terms, (slack, 1), lower=bound, block=block)
        self.limits.append(Limit(constraint, subject, parameter, terms, bound, is_ceiling, rows, slack, unavoidable))

    def balance(
        self,
        under_and_over: tuple[Violable, Violable],
        subject: str,
        parameter: str,
        terms: Sequence[Term],
        target: Floats,
        *,
        most_under: ArrayLike = np.inf,
        block: int = SHARED,
    ) -> None:
        """Adds an equation that may be missed either way, wherever `target` is finite."""
        where = np.isfinite(target)
        under, over = under_and_over
        short = self.program.columns(where, cost=float(self.penalty(under)), upper=most_under, block=block)
        surplus = self.program.columns(where, cost=float(self.penalty(over)), block=block)
        rows = self.program.rows(where, *terms, (short, 1), (surplus, -1), lower=target, upper=target, block=block)
        self.limits.append(Limit(under, subject, parameter, terms, target, False, rows, short))
        self.limits.append(Limit(over, subject, parameter, terms, target, True, rows, surplus))


def series(values: SignedLimitSeries) -> Floats:
    """24 values, with infinity where there is no limit."""
    return floats(hourly(values))
