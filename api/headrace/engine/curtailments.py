"""The rerun: how much of some curtailed exports a saved case's market pass can carry with no shortage.

Cost plays no part. The rest of the day may be rescheduled, but only in ways that take nothing from anyone: settled
hours and other exports stay as saved, and no violation grows.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_FLOOR, Decimal

import msgspec
import numpy as np

from headrace.engine.build import build_model
from headrace.engine.curtailment_search import GAP, best, improve, polished
from headrace.engine.figures import megawatts
from headrace.engine.highs import Unsolvable
from headrace.engine.model import EVERY_HOUR, ONCE, Limit, Model
from headrace.engine.program import ABSENT, SHARED, Flags, Floats, Indices, Matrix, total
from headrace.engine.units import floats
from headrace.rules.amounts import TENTH, ZERO
from headrace.rules.curtailments import CurtailedExport, by_merit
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


def rerun(
    case_json: bytes,
    result_json: bytes,
    exports: Sequence[CurtailedExport],
    hour_ending: int,
    settled_hours: list[int],
    rulebook: Rulebook,
    seconds: float,
) -> RerunFigures:
    """Takes the saved case as it was stored. Raises WrongState if the search does not end within `seconds`."""
    deadline, hour = time.monotonic() + seconds, hour_ending - 1
    case, saved = msgspec.json.decode(case_json, type=Case), msgspec.json.decode(result_json, type=ScheduleResult)
    ranked = by_merit(exports)
    firm = _firm_exports(case, saved, ranked, hour)

    def prepared() -> "_Rerun":
        return _Rerun.of(case, saved.market, ranked, hour, firm, settled_hours, rulebook)

    supported, full = prepared().most_supported(deadline)
    whole = all(supported[export.id] == export.mw for export in exports)
    shortfalls = [] if whole else prepared().shortfalls_with_all(deadline)
    return RerunFigures(
        supported_mw={export.id: supported[export.id] for export in exports},
        shortfalls=shortfalls,
        full_interties=[
            each.subject for each in shortfalls if each.subject in full and each.constraint not in SHORTAGES
        ],
        matched=[export.id for export in exports if export.id in firm],
        other_exports_mw=sum((day[hour] for day in firm.values()), ZERO),
        settled_hours=settled_hours,
    )


def _firm_exports(
    case: Case, saved: ScheduleResult, curtailed: Sequence[CurtailedExport], hour: int
) -> dict[str, list[Decimal]]:
    """Each export as the market pass saved it, less its curtailed MW, which go back in on their own."""
    firm = {each.id: list(saved.market.transactions_mw[each.id]) for each in case.transactions}
    for export in curtailed:
        if day := firm.get(export.id):
            # The cut came off whichever schedule held more. What it left still flows, as far as the market had it.
            held = max(day[hour], saved.dispatch.transactions_mw[export.id][hour])
            day[hour] = min(day[hour], max(held - export.mw, ZERO))
    return {each.id: firm[each.id] for each in case.transactions if each.direction == "export"}


@dataclass
class _Rerun:
    """The market pass with everything held that must be. `back` has a column for each export, in merit order.

    `give` are the columns by which saved MW may move. Those that are also `loose` are in hours still to come.
    """

    model: Model
    saved: PassResult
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
        exports: Sequence[CurtailedExport],
        hour: int,
        firm: dict[str, list[Decimal]],
        settled_hours: list[int],
        rulebook: Rulebook,
    ) -> "_Rerun":
        # No id in a case has a space, so these cannot clash with the transactions that they were cut from.
        added = [
            Transaction(
                id=f"{export.id} back",
                intertie=export.intertie,
                direction="export",
                price=export.price,
                mw=tuple(export.mw if each == hour else ZERO for each in range(24)),
            )
            for export in exports
        ]
        whole = msgspec.structs.replace(case, transactions=(*case.transactions, *added))
        model = build_model(whole, rulebook, dispatch=False)
        self = cls(model, saved, exports, hour, np.array([model.transactions[each.id][hour] for each in added]))
        others = np.arange(24) != hour
        to_come = others & ~np.isin(np.arange(1, 25), settled_hours)
        for unit_id, columns in model.energy.items():
            self._hold(columns, saved.energy_mw[unit_id], others, loose=to_come)
        for each in case.transactions:
            if each.id in firm:
                self._hold(model.transactions[each.id], firm[each.id], EVERY_HOUR, loose=~EVERY_HOUR)
            else:
                self._hold(model.transactions[each.id], saved.transactions_mw[each.id], others, loose=to_come)
        return self

    def _giving(self, where: Flags) -> Indices:
        self.give.append(self.model.program.columns(where, upper=ROUNDING_MW))
        return self.give[-1]

    def _hold(self, columns: Indices, day: list[Decimal], where: Flags, *, loose: Flags) -> None:
        up, down, mw = self._giving(where), self._giving(where), floats(day)
        self.model.program.rows(where, (columns, 1), (up, -1), (down, 1), lower=mw, upper=mw)
        self.loose += up[loose], down[loose]

    def _cap_violations(self, but_now: Sequence[Limit] = ()) -> None:
        """No violation grows, except those of `but_now` in the curtailed hour."""
        saved: defaultdict[tuple[Violable, str], Floats] = defaultdict(lambda: np.zeros(24))
        for each in self.saved.violations:
            saved[each.constraint, each.subject][(each.hour_ending or 1) - 1] = each.amount
        for limit in self.model.limits:
            where = limit.slack != ABSENT
            if any(limit is each for each in but_now):
                where[self.hour] = False
            most = np.maximum(saved[limit.constraint, limit.subject][: len(where)] - limit.unavoidable, 0)
            self.model.program.rows(where, (limit.slack, 1), (self._giving(where), -1), upper=most)

    def most_supported(self, deadline: float) -> tuple[dict[str, Decimal], set[str]]:
        """Each export's MW, and the interties that are then at their export limits."""
        program, mw = self.model.program, floats(export.mw for export in self.exports)
        every = np.ones(len(mw), dtype=bool)
        # MW count only if the hour is whole. If it cannot be made so, none do, and the saved schedule still stands.
        is_whole, counted = program.binaries(ONCE, SHARED), program.columns(every, upper=mw)
        program.rows(every, (counted, 1), (self.back, -1), upper=0)
        program.rows(every, (counted, 1), (np.repeat(is_whole, len(mw)), -mw), upper=0)
        self._cap_violations()
        for each in self.saved.violations:
            if each.constraint in SHORTAGES and each.hour_ending == self.hour + 1:
                (limit,) = self.model.limits_of(each.constraint)
                short, amount = limit.slack[[self.hour]], float(each.amount)
                program.rows(ONCE, (short, 1), (is_whole, amount), (self._giving(ONCE), -1), upper=amount)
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
        matrix, slack = self.model.program.finish(), np.array([limit.slack[self.hour] for limit in limits])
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
        give, loose = _present(self.give), _present(self.loose)
        cost = np.zeros(len(matrix.cost))
        cost[give], cost[columns] = COST_OF_GIVING * np.abs(costs).max(), costs
        matrix = replace(matrix, cost=cost, tie_break=np.zeros(len(cost)))
        values = best(matrix, deadline)
        if costs @ values[columns] <= ideal + GAP or not len(loose):
            return values
        values = polished(matrix, values, deadline)
        # What rounding needed is now known. Left in the cost, it would be the finest detail for the search to prove.
        narrow = replace(matrix, cost=cost.copy(), upper=matrix.upper.copy())
        narrow.cost[give], narrow.upper[give] = 0, np.where(values[give] > 1e-9, values[give] + MARGIN_MW, 0)
        for each in (narrow, matrix):
            each.cost[loose], each.upper[loose] = 0, np.inf
        try:
            return improve(narrow, values, deadline)
        except Unsolvable:
            return best(matrix, deadline, values)


def _present(columns: list[Indices]) -> Indices:
    joined = np.concatenate([np.empty(0, dtype=np.int64), *columns])
    return np.compress(joined != ABSENT, joined)
