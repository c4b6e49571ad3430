"""Working a coding out, away from the event loop and with no connection held."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules import curtailments as rules
from headrace.rules.amounts import kw_precision
from headrace.rules.clock import Hour, show_time
from headrace.rules.curtailment_figures import Figures
from headrace.rules.curtailments import CurtailedExport, ReviewMethod, settled_hours
from headrace.rules.faults import Fault, WrongState, refuse_if_any
from headrace.rules.rulebook import Rulebook
from headrace.service.context import UnitOfWork
from headrace.service.curtailments import methods
from headrace.service.curtailments.methods import MethodResult
from headrace.service.curtailments.saved_cases import SavedHour, misfits
from headrace.service.schedules import solver
from headrace.store import installation, schedules
from headrace.store.schedules import SavedCase
from headrace.wire.curtailments import CaseUsed, CurtailmentRequest, RerunFigures
from headrace.wire.schedules import Stage

# On top of a rerun's search: starting the process, and building its models.
SPARE_SECONDS = 20
DELIVERY_SECONDS = 60
BOTH_PASSES = "dispatch", "market"


def stage_at(hour: Hour, curtailed_at: datetime) -> Stage:
    return Stage.PRE_DISPATCH if curtailed_at < hour.starts_at else Stage.REAL_TIME


def request_faults(request: CurtailmentRequest, curtailed_at: datetime, rulebook: Rulebook) -> list[Fault]:
    return [
        *rules.timing_faults(Hour.of(request.date, request.hour_ending), curtailed_at),
        *kw_precision(request.bottled_mw, "/bottled_mw"),
        *rules.export_faults(request.exports, rulebook),
    ]


@dataclass
class Inquiry:
    """A curtailment, with its saved case if it has one and the rulebook by which that was solved."""

    hour: Hour
    curtailed_at: datetime
    exports: list[CurtailedExport]
    saved: SavedCase | None
    rulebook: Rulebook

    @classmethod
    async def load(
        cls, work: UnitOfWork, hour: Hour, curtailed_at: datetime, exports: list[CurtailedExport]
    ) -> "Inquiry":
        stage = stage_at(hour, curtailed_at)
        saved = await schedules.latest_solved(work.db, work.scope, hour.date, stage, curtailed_at)
        rulebook = await installation.rulebook(work.db, saved.rulebook_id) if saved else None
        return cls(hour, curtailed_at, exports, saved, rulebook or work.rulebook)

    def no_saved_case(self, advice: str, pointer: str = "") -> Fault:
        stage = stage_at(self.hour, self.curtailed_at)
        by = show_time(self.curtailed_at)
        return Fault(
            "no_saved_case", f"No solved {stage} case for {self.hour.date} was requested by {by}. {advice}", pointer
        )

    def read(self, *passes: str) -> SavedHour:
        """The saved hour, if the exports fit it and these passes finished. A large case takes a while to decode."""
        assert self.saved
        case = self.saved.case()
        result = self.saved.result()
        refuse_if_any(list(misfits(case, self.exports)))
        if cut_short := [name for name in passes if not getattr(result, name).finished]:
            detail = (
                f"The time limit cut short the {' and '.join(cut_short)} pass of the saved case, {self.saved.id}, so "
                "it proves nothing. Supply the figures instead."
            )
            raise WrongState(Fault("unfinished_solve", detail))
        return SavedHour(case, result, self.hour.hour_ending, self.exports, self.rulebook)

    def citing_case(self, outcome: MethodResult, saved: SavedHour, *passes: str) -> MethodResult:
        """Names the saved case, and says how far from the best these passes of it may be."""
        assert self.saved
        stage = stage_at(self.hour, self.curtailed_at)
        used = CaseUsed(id=self.saved.id, stage=stage, requested_at=self.saved.requested_at)
        evidence = methods.with_gaps(outcome.evidence, {name: getattr(saved.result, name).gap for name in passes})
        return outcome._replace(evidence=replace(evidence, saved_case=used))


def in_real_time(inquiry: Inquiry, bottled_mw: Decimal | None, rulebook: Rulebook) -> tuple[MethodResult, list[Fault]]:
    """The first coding, and what will stand in the way of a review. Given bottled MW, it is never refused."""
    if bottled_mw is None:
        saved = inquiry.read(*BOTH_PASSES)
        working = methods.bottled(inquiry.exports, saved.units()).evidence.working
        assert working
        assert working.bottled_mw is not None
        outcome = methods.real_time(inquiry.exports, working.bottled_mw, rulebook, working)
        if not saved.has_binding_constraint():
            outcome = methods.with_nothing_binding(outcome)
        return inquiry.citing_case(outcome, saved, *BOTH_PASSES), []
    if inquiry.saved:
        warnings = list(misfits(inquiry.saved.case(), inquiry.exports))
    else:
        warnings = [inquiry.no_saved_case("Without one there can be no rerun.")]
    return methods.real_time(inquiry.exports, bottled_mw, rulebook), warnings


def from_figures(
    exports: list[CurtailedExport], method: ReviewMethod, figures: Figures, rulebook: Rulebook
) -> MethodResult:
    if method is ReviewMethod.PRICE:
        assert figures.market
        return methods.price_test(exports, figures.market, rulebook)
    if method is ReviewMethod.BOTTLED:
        return methods.bottled(exports, figures.units or ())
    return methods.zonal(exports, figures.zones or ())


async def advise(inquiry: Inquiry, method: ReviewMethod) -> MethodResult:
    """Method 1, 2 or 3 on the saved case."""
    exports = inquiry.exports
    passes = ("market",) if method is ReviewMethod.PRICE else BOTH_PASSES
    saved = await asyncio.to_thread(inquiry.read, *passes)
    if method is ReviewMethod.PRICE:
        market = await asyncio.to_thread(saved.market)
        outcome = methods.price_test(exports, market, inquiry.rulebook, saved.carried_mw())
    elif method is ReviewMethod.BOTTLED:
        outcome = methods.bottled(exports, await asyncio.to_thread(saved.units))
        if not saved.has_binding_constraint():
            outcome = methods.with_nothing_binding(outcome)
    else:
        grid = await asyncio.to_thread(saved.grid)
        try:
            undelivered = await solver.call("headrace.engine.delivery:undelivered_mw", grid, seconds=DELIVERY_SECONDS)
        except solver.Overran as overran:
            raise solver.Crashed(str(overran)) from None
        outcome = methods.zonal_by_delivery(exports, saved.zones(), grid, undelivered)
    return inquiry.citing_case(outcome, saved, *passes)


async def rerun(inquiries: Mapping[str, Inquiry], asked_id: str, seconds: int) -> dict[str, MethodResult]:
    """Puts back the curtailments that share an hour and a saved case, given by id with the earliest first.

    One whose exports have no place in the case stays out, unless it is the one asked for, which is then refused.
    """
    asked = inquiries[asked_id]
    assert asked.saved
    saved = await asyncio.to_thread(asked.read, "market")
    fitting = {id: inquiry for id, inquiry in inquiries.items() if not any(misfits(saved.case, inquiry.exports))}
    # By the last cut the fewest hours were still open, and the answer must not depend on which is asked for.
    last_cut_at = max(inquiry.curtailed_at for inquiry in fitting.values())
    try:
        figures: dict[str, RerunFigures] = await solver.call(
            "headrace.engine.curtailments:rerun",
            asked.saved.case_json,
            asked.saved.result_json,
            {id: inquiry.exports for id, inquiry in fitting.items()},
            asked.hour.hour_ending,
            settled_hours(asked.hour, last_cut_at),
            asked.rulebook,
            seconds,
            seconds=seconds + SPARE_SECONDS,
        )
    except solver.Overran as overran:
        raise WrongState(Fault("unfinished_solve", f"{overran} The coding stands.", "/time_limit_seconds")) from None
    return {
        id: inquiry.citing_case(methods.rerun(inquiry.exports, figures[id]), saved, "market")
        for id, inquiry in fitting.items()
    }
