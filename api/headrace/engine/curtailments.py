"""The rerun: how much of some curtailed exports a saved case's market pass can carry with no shortage.

Cost plays no part. The rest of the day may be rescheduled, but only in ways that take nothing from anyone: settled
hours and other exports stay as saved, and no violation grows.
"""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Decimal

import msgspec
import numpy as np

from headrace.engine.build import build_model
from headrace.engine.curtailment_search import GAP, LARGE_CASE_GAP, improved, polished, proven_best
from headrace.engine.figures import megawatts
from headrace.engine.highs import Unsolvable
from headrace.engine.model import EVERY_HOUR, ONCE, Limit, Model
from headrace.engine.passes import EXACT_UP_TO_UNITS
from headrace.engine.program import ABSENT, SHARED, Flags, Floats, Indices, Matrix, dot, present, total
from headrace.engine.units import floats
from headrace.rules.amounts import TENTH, ZERO
from headrace.rules.curtailments import CurtailedExport, by_merit, curtailed_mw
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, Transaction
from headrace.wire.curtailments import SHORTAGES, RerunFigures, Shortfall
from headrace.wire.results import PassResult, ScheduleResult, Violable

# Saved MW are rounded to the kW, so holding them exactly could leave no solution. They may give this much, at a cost
# that no MW carried can repay.
ROUNDING_MW = 0.001
COST_OF_GIVING = 1000.0
# Wider than the solver's tolerances, so that what one step found is still a solution in the next.
MARGIN_MW = 2e-5
# Lifts 49.999 to 50 before rounding down.
NOISE_MW = 0.005


Violations = defaultdict[tuple[Violable, str], Floats]


def rerun(
    case_json: bytes,
    result_json: bytes,
    curtailments: Mapping[str, Sequence[CurtailedExport]],
    hour_ending: int,
    settled_hours: list[int],
    rulebook: Rulebook,
    seconds: float,
) -> dict[str, RerunFigures]:
    """Puts all these curtailments back into the saved case, as it was stored. Equal bids go in the order given.

    Raises WrongState if the search does not end within `seconds`.
    """
    deadline = time.monotonic() + seconds
    hour = hour_ending - 1
    case = msgspec.json.decode(case_json, type=Case)
    saved = msgspec.json.decode(result_json, type=ScheduleResult)
    every = [export for exports in curtailments.values() for export in exports]
    firm = _firm_exports(case, saved, every, hour)
    # Two curtailments may name the same export. No id in a case has a space, so these clash with none.
    ranked = by_merit(
        [
            msgspec.structs.replace(export, id=f"{export.id} {curtailment_id}")
            for curtailment_id, exports in curtailments.items()
            for export in exports
        ]
    )
    violations = _saved_violations(case, saved.market, rulebook, deadline)

    def prepared() -> _HeldDay:
        return _HeldDay.of(case, saved.market, violations, ranked, hour, firm, settled_hours, rulebook)

    supported, full = prepared().most_supported(deadline)
    carries_all = all(supported[export.id] == export.mw for export in ranked)
    shortfalls = [] if carries_all else prepared().shortfalls_with_all(deadline)
    overfull = [short.subject for short in shortfalls if short.subject in full and short.constraint not in SHORTAGES]
    return {
        curtailment_id: RerunFigures(
            supported_mw={export.id: supported[f"{export.id} {curtailment_id}"] for export in exports},
            shortfalls=shortfalls,
            full_interties=overfull,
            matched=[export.id for export in exports if export.id in firm],
            other_exports_mw=sum((day[hour] for day in firm.values()), ZERO),
            settled_hours=settled_hours,
            shared_with=[other_id for other_id in curtailments if other_id != curtailment_id],
            shared_mw=curtailed_mw(every) - curtailed_mw(exports),
        )
        for curtailment_id, exports in curtailments.items()
    }


def _firm_exports(
    case: Case, saved: ScheduleResult, curtailed: Sequence[CurtailedExport], hour: int
) -> dict[str, list[Decimal]]:
    """Each export as the market pass saved it, less its curtailed MW, which go back in on their own."""
    firm = {}
    for trade in case.transactions:
        if trade.direction == "export":
            day = list(saved.market.transactions_mw[trade.id])
            # The cut came off whichever schedule held more. What it left still flows, as far as the market had it.
            held = max(day[hour], saved.dispatch.transactions_mw[trade.id][hour])
            cut = curtailed_mw([export for export in curtailed if export.id == trade.id])
            day[hour] = min(day[hour], max(held - cut, ZERO))
            firm[trade.id] = day
    return firm


def _saved_violations(case: Case, saved: PassResult, rulebook: Rulebook, deadline: float) -> Violations:
    """By limit, the amount in each hour. A daily limit's is in the first."""
    violations: Violations = defaultdict(lambda: np.zeros(24))
    if saved.penalty_cost is not None:
        for broken in saved.violations:
            violations[broken.constraint, broken.subject][(broken.hour_ending or 1) - 1] = broken.amount
        return violations
    # Release 0.1.0 lost spilt water and counted reserve that no unit could deliver, so its list may be wrong.
    held = _HeldDay(build_model(case, rulebook, dispatch=False), violations, exports=[], hour=0, back=present([]))
    values = held.least_penalties(saved, deadline)
    for limit in held.model.limits:
        amounts = limit.violation(values).round(3)
        violations[limit.constraint, limit.subject][: len(amounts)] += amounts
    return violations


@dataclass
class _HeldDay:
    """The market pass with everything held that must be. `back` has a column for each export, in merit order.

    `give` are the columns by which saved MW may move. Those that are also `loose` are in hours still to come.
    """

    model: Model
    violations: Violations
    exports: Sequence[CurtailedExport]
    hour: int
    back: Indices
    give: list[Indices] = field(default_factory=list)
    loose: list[Indices] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        case: Case,
        saved: PassResult,
        violations: Violations,
        exports: Sequence[CurtailedExport],
        hour: int,
        firm: dict[str, list[Decimal]],
        settled_hours: list[int],
        rulebook: Rulebook,
    ) -> "_HeldDay":
        added = [
            Transaction(
                id=export.id,
                intertie=export.intertie,
                direction="export",
                price=export.price,
                mw=tuple(export.mw if then == hour else ZERO for then in range(24)),
            )
            for export in exports
        ]
        whole = msgspec.structs.replace(case, transactions=(*case.transactions, *added))
        model = build_model(whole, rulebook, dispatch=False)
        back = np.array([model.transactions[export.id][hour] for export in exports])
        held = cls(model, violations, exports, hour, back)
        others = np.arange(24) != hour
        to_come = others & ~np.isin(np.arange(1, 25), settled_hours)
        for unit_id, columns in model.energy.items():
            held._hold(columns, saved.energy_mw[unit_id], others, loose=to_come)
        for trade_id, columns in model.transactions.items():
            if trade_id in firm:
                held._hold(columns, firm[trade_id], EVERY_HOUR, loose=~EVERY_HOUR)
            elif trade_id in saved.transactions_mw:
                held._hold(columns, saved.transactions_mw[trade_id], others, loose=to_come)
        return held

    def least_penalties(self, saved: PassResult, deadline: float) -> Floats:
        """With all the saved energy, imports and exports as they were."""
        for unit_id, columns in self.model.energy.items():
            self._hold(columns, saved.energy_mw[unit_id], EVERY_HOUR, loose=~EVERY_HOUR)
        for trade_id, columns in self.model.transactions.items():
            self._hold(columns, saved.transactions_mw[trade_id], EVERY_HOUR, loose=~EVERY_HOUR)
        matrix = self.model.program.finish()
        slack = present(limit.slack for limit in self.model.limits)
        cost = np.zeros(len(matrix.cost))
        cost[slack] = matrix.cost[slack] / matrix.cost[slack].min()
        return proven_best(replace(matrix, cost=cost, tie_break=np.zeros(len(cost))), deadline)

    def _giving(self, where: Flags) -> Indices:
        self.give.append(self.model.program.columns(where, upper=ROUNDING_MW))
        return self.give[-1]

    def _hold(self, columns: Indices, day: list[Decimal], where: Flags, *, loose: Flags) -> None:
        up = self._giving(where)
        down = self._giving(where)
        mw = floats(day)
        self.model.program.rows(where, (columns, 1), (up, -1), (down, 1), lower=mw, upper=mw)
        self.loose += up[loose], down[loose]

    def _cap_violations(self, but_now: Sequence[Limit] = ()) -> None:
        """No violation grows, except those of `but_now` in the curtailed hour."""
        for limit in self.model.limits:
            where = limit.slack != ABSENT
            if any(limit is other for other in but_now):
                where[self.hour] = False
            most = np.maximum(self.violations[limit.constraint, limit.subject][: len(where)] - limit.unavoidable, 0)
            self.model.program.rows(where, (limit.slack, 1), (self._giving(where), -1), upper=most)

    def most_supported(self, deadline: float) -> tuple[dict[str, Decimal], set[str]]:
        """Each export's MW, and the interties that are then at their export limits."""
        program = self.model.program
        mw = floats(export.mw for export in self.exports)
        every = np.ones(len(mw), dtype=bool)
        # MW count only if the hour has no shortage. If one must remain, none do, and the saved schedule still stands.
        has_no_shortage = program.binaries(ONCE, SHARED)
        counted = program.columns(every, upper=mw)
        program.rows(every, (counted, 1), (self.back, -1), upper=0)
        program.rows(every, (counted, 1), (np.repeat(has_no_shortage, len(mw)), -mw), upper=0)
        self._cap_violations()
        for limit in self.model.limits_of(*SHORTAGES):
            if amount := float(self.violations[limit.constraint, limit.subject][self.hour]):
                short = limit.slack[[self.hour]]
                program.rows(ONCE, (short, 1), (has_no_shortage, amount), (self._giving(ONCE), -1), upper=amount)
        # Every MW is worth carrying, and a higher bid's is worth more.
        worth = np.arange(2 * len(mw), len(mw), -1, dtype=float)
        values = self._solve(program.finish(), counted, -worth, float(-worth @ mw), deadline)
        supported = {
            export.id: min(megawatts(carried + NOISE_MW).quantize(TENTH, ROUND_FLOOR), export.mw)
            for export, carried in zip(self.exports, values[counted].tolist(), strict=True)
        }
        return supported, {limit.subject for limit in self._export_limits() if limit.binds(values)[self.hour]}

    def shortfalls_with_all(self, deadline: float) -> list[Shortfall]:
        """What breaks in the hour, at the least penalty, if every curtailed MW goes back."""
        limits = [*self.model.limits_of(*SHORTAGES), *self._export_limits()]
        limits = [limit for limit in limits if limit.slack[self.hour] != ABSENT]
        self._cap_violations(but_now=limits)
        matrix = self.model.program.finish()
        slack = np.array([limit.slack[self.hour] for limit in limits])
        matrix.lower[self.back] = matrix.upper[self.back]
        # The exports may be more than all the supply, and so the shortage more than the zones' own demand.
        matrix.upper[slack] = np.inf
        penalties = floats(self.model.penalty(limit.constraint) for limit in limits)
        values = self._solve(matrix, slack, penalties / penalties.min(), 0, deadline)
        return [
            Shortfall(constraint=limit.constraint, subject=limit.subject, mw=megawatts(round(amount, 2)))
            for limit in limits
            if (amount := float(total(values, limit.slack)[self.hour])) > NOISE_MW
        ]

    def _export_limits(self) -> list[Limit]:
        interties = {export.intertie for export in self.exports}
        limits = self.model.limits_of(Violable.INTERTIE)
        return [limit for limit in limits if limit.subject in interties and not limit.is_ceiling]

    def _solve(self, matrix: Matrix, columns: Indices, costs: Floats, ideal: float, deadline: float) -> Floats:
        """First with every other hour as saved, which is quick. The whole day is searched only if that falls short."""
        give = present(self.give)
        loose = present(self.loose)
        cost = np.zeros(len(matrix.cost))
        cost[give] = COST_OF_GIVING * np.abs(costs).max()
        cost[columns] = costs
        matrix = replace(matrix, cost=cost, tie_break=np.zeros(len(cost)))
        values = proven_best(matrix, deadline)
        if dot(costs, values[columns]) <= ideal + GAP or not len(loose):
            return values
        values = polished(matrix, values, deadline)
        # What rounding needed is now known. Left in the cost, it would be the finest detail for the search to prove.
        narrow = replace(matrix, cost=cost.copy(), upper=matrix.upper.copy())
        narrow.cost[give] = 0
        narrow.upper[give] = np.where(values[give] > 1e-9, values[give] + MARGIN_MW, 0)
        for program in (narrow, matrix):
            program.cost[loose] = 0
            program.upper[loose] = np.inf
        gap = GAP if len(self.model.units) <= EXACT_UP_TO_UNITS else LARGE_CASE_GAP
        try:
            return improved(narrow, values, deadline, gap)
        except Unsolvable:
            return proven_best(matrix, deadline, values, gap)
