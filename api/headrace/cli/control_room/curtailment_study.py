"""The server's own way of coding a curtailment, on a case that is solved here and now."""

import asyncio

from msgspec.structs import replace

from headrace.engine import solve_case
from headrace.rules.amounts import ZERO
from headrace.rules.clock import Hour
from headrace.rules.curtailments import ReviewMethod
from headrace.rules.faults import Fault, Refused, refuse_if_any
from headrace.rules.rulebook import Rulebook
from headrace.service.curtailments import reviews
from headrace.service.curtailments.comparison import compare
from headrace.service.curtailments.methods import MethodResult
from headrace.service.schedules.solver import Crashed
from headrace.store.installation import rulebook_id
from headrace.store.schedules import SavedCase
from headrace.wire.cases import Case
from headrace.wire.curtailments import Coding, CodingMethod, Comparison, CurtailmentRequest
from headrace.wire.encoding import encode

STUDY = "study"
RERUN_SECONDS = 600
ADVISORY: tuple[CodingMethod, ...] = "price", "bottled", "zonal"


def study_case(request: CurtailmentRequest, case: Case, rulebook: Rulebook) -> Comparison:
    """With no clock to ask, `curtailed_at` defaults to the start of the hour."""
    hour = Hour.of(request.date, request.hour_ending)
    at = request.curtailed_at or hour.starts_at
    faults = reviews.request_faults(request, at, rulebook)
    if case.date != request.date:
        faults.append(Fault("wrong_date", f"The case is for {case.date}, and the curtailment for {request.date}."))
    refuse_if_any(faults)
    saved = SavedCase(STUDY, at, rulebook_id(rulebook), encode(case), encode(solve_case(case, rulebook)))
    inquiry = reviews.Inquiry(hour, at, list(request.exports), saved, rulebook)

    def coding(method: CodingMethod, outcome: MethodResult) -> Coding:
        tlri_mw = sum((export.tlri_mw for export in outcome.exports), ZERO)
        adqh_mw = sum((export.adqh_mw for export in outcome.exports), ZERO)
        return Coding(
            id=method,
            curtailment_id=STUDY,
            method=method,
            binding=method in ("real_time", "rerun"),
            coded_at=at,
            coded_by=STUDY,
            rulebook_id=saved.rulebook_id,
            curtailed_mw=tlri_mw + adqh_mw,
            tlri_mw=tlri_mw,
            adqh_mw=adqh_mw,
            exports=outcome.exports,
            evidence=replace(outcome.evidence, saved_case=None),
        )

    async def review_each() -> list[Coding]:
        advice = [coding(method, await reviews.advise(inquiry, ReviewMethod(method))) for method in ADVISORY]
        reruns = await reviews.rerun({STUDY: inquiry}, STUDY, RERUN_SECONDS)
        return [*advice, coding("rerun", reruns[STUDY])]

    real_time, _ = reviews.in_real_time(inquiry, request.bottled_mw, rulebook)
    try:
        return compare(coding("real_time", real_time), asyncio.run(review_each()))
    except Crashed as crashed:
        raise Refused(Fault("solver_failed", str(crashed))) from None
