from headrace.service.context import UnitOfWork
from headrace.service.curtailments import ledger
from headrace.service.schedules.solver import Crashed
from headrace.service.schedules.solver_requests import Busy
from headrace.store.idempotency import StoredResponse
from headrace.web.exchange import RequestContext
from headrace.web.operations import ANYONE, OPERATOR, by_id, route
from headrace.web.replies import HttpError
from headrace.wire.curtailments import (
    Coding,
    Comparison,
    Curtailment,
    CurtailmentQuery,
    CurtailmentRequest,
    CurtailmentSummary,
    ReviewQuery,
    ReviewRequest,
)
from headrace.wire.fields import Page

_READS = "get_curtailment", "list_reviews", "compare_methods"
_RERUN = ReviewRequest()


@route(
    "POST",
    "/v1/curtailments",
    OPERATOR,
    {201: "Recorded and coded.", 409: "`bottled_mw` is left out, and no finished saved case can give it."},
    example={
        "date": "2027-07-14",
        "hour_ending": 18,
        "curtailed_at": "2027-07-14T16:40:00-05:00",
        "bottled_mw": 240,
        "exports": [{"id": "x1", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 150}],
    },
    returns=Curtailment,
    links=by_id(*_READS, "review_curtailment"),
)
async def record_curtailment(exchange: RequestContext, body: CurtailmentRequest) -> StoredResponse:
    """Record curtailed exports, and code them as in real time.

    Bottled MW are rounded to the nearest 100. That many MW are TLRI, highest bid first, and the rest are ADQh.
    """
    return await ledger.record(exchange.market, exchange.stamped, body)


@route("GET", "/v1/curtailments", ANYONE, {200: "A page."}, links=by_id(*_READS, pointer="/items/0/id"))
async def list_curtailments(work: UnitOfWork, query: CurtailmentQuery) -> Page[CurtailmentSummary]:
    """List curtailments, each with its coding in force."""
    return await ledger.page(work, query)


@route("GET", "/v1/curtailments/{id}", ANYONE, {200: "The curtailment."}, links=by_id(*_READS[1:]))
async def get_curtailment(work: UnitOfWork, id: str) -> Curtailment:
    """Read a curtailment.

    An exporter sees its own exports alone, and the totals are of those.
    """
    return await ledger.one(work, id)


@route(
    "POST",
    "/v1/curtailments/{id}/reviews",
    OPERATOR,
    {
        201: "The review, with its evidence.",
        409: "There is no saved case, or a solve did not finish. The coding stands.",
        429: "Too many requests, or too many reviews are waiting.",
    },
    example={"method": "price", "figures": {"market": {"price": 85, "unscheduled_mw": 120, "short_of_reserve": False}}},
    returns=Coding,
    links=by_id("get_review") | by_id(*_READS, pointer="/curtailment_id"),
)
async def review_curtailment(exchange: RequestContext, id: str, body: ReviewRequest = _RERUN) -> StoredResponse:
    """Review a curtailment's coding.

    A rerun, the default, recodes it. The other methods only advise. The answer comes when the solve has ended, so
    allow for `time_limit_seconds`, and for any reruns ahead of this one.
    """
    try:
        return await ledger.review(exchange.market, exchange.stamped, id, body)
    except Busy:
        detail = "Too many reviews are waiting their turn. Nothing was done: send this one again."
        raise HttpError(429, "too_many_reviews", detail, {"retry-after": "2"}) from None
    except Crashed as crashed:
        detail = f"{crashed} The coding stands. Send the request again."
        raise HttpError(503, "solver_failed", detail, {"retry-after": "2"}) from None


@route(
    "GET", "/v1/curtailments/{id}/reviews", ANYONE, {200: "A page."}, links=by_id("get_review", pointer="/items/0/id")
)
async def list_reviews(work: UnitOfWork, id: str, query: ReviewQuery) -> Page[Coding]:
    """List every review of a curtailment."""
    return await ledger.reviews_of(work, id, query)


@route("GET", "/v1/curtailments/{id}/comparison", ANYONE, {200: "The methods side by side."})
async def compare_methods(work: UnitOfWork, id: str) -> Comparison:
    """See the latest review by each method, and where they disagree."""
    return await ledger.comparison(work, id)


@route("GET", "/v1/reviews/{id}", ANYONE, {200: "The review."}, links=by_id(*_READS, pointer="/curtailment_id"))
async def get_review(work: UnitOfWork, id: str) -> Coding:
    """Read a review, or a real-time coding."""
    return await ledger.one_review(work, id)
