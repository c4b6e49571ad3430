"""Curtailed exports, and the reviews of their coding."""

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from headrace.service.curtailments import ledger
from headrace.service.schedules.solver import Crashed
from headrace.service.schedules.solver_requests import Busy
from headrace.web.guards import operators_only
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.problems import HttpError
from headrace.web.rendering import created_in
from headrace.web.request import MarketRequest
from headrace.web.responses import respond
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


class CurtailmentController(Controller):
    path = "/v1"
    tags = ("curtailments",)

    @post(
        "/curtailments",
        guards=[operators_only],
        docs=RouteDocs(
            {201: "Recorded and coded.", 409: "`bottled_mw` is left out, and no finished saved case can give it."},
            example={
                "date": "2027-07-14",
                "hour_ending": 18,
                "curtailed_at": "2027-07-14T16:40:00-05:00",
                "bottled_mw": 240,
                "exports": [{"id": "x1", "participant_id": "TRANSBORD", "intertie": "ny", "price": 90, "mw": 150}],
            },
            links=by_id(*_READS, "review_curtailment"),
        ),
    )
    async def record_curtailment(
        self, request: MarketRequest, data: JSONBody[CurtailmentRequest]
    ) -> Response[Curtailment]:
        """Record curtailed exports, and code them as in real time.

        Bottled MW are rounded to the nearest 100. That many MW are TLRI, highest bid first, and the rest are ADQh.
        """
        return respond(await ledger.record(request.market, request.stamped, data, created_in("/v1/curtailments")))

    @get("/curtailments", docs=RouteDocs({200: "A page."}, links=by_id(*_READS, pointer="/items/0/id")))
    async def list_curtailments(
        self, request: MarketRequest, params: NamedDependency[CurtailmentQuery]
    ) -> Page[CurtailmentSummary]:
        """List curtailments, each with its coding in force."""
        async with request.reading() as work:
            return await ledger.page(work, params)

    @get("/curtailments/{id:str}", docs=RouteDocs({200: "The curtailment."}, links=by_id(*_READS[1:])))
    async def get_curtailment(self, request: MarketRequest, id: FromPath[str]) -> Curtailment:
        """Read a curtailment.

        An exporter sees its own exports alone, and the totals are of those.
        """
        async with request.reading() as work:
            return await ledger.one(work, id)

    @post(
        "/curtailments/{id:str}/reviews",
        guards=[operators_only],
        docs=RouteDocs(
            {
                201: "The review, with its evidence.",
                409: "There is no saved case, or a solve did not finish. The coding stands.",
                429: "Too many requests, or too many reviews are waiting.",
            },
            example={
                "method": "price",
                "figures": {"market": {"price": 85, "unscheduled_mw": 120, "short_of_reserve": False}},
            },
            links=by_id("get_review") | by_id(*_READS, pointer="/curtailment_id"),
        ),
    )
    async def review_curtailment(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[ReviewRequest | None] = None
    ) -> Response[Coding]:
        """Review a curtailment's coding.

        A rerun, the default, recodes it. The other methods only advise. The answer comes when the solve has ended, so
        allow for `time_limit_seconds`, and for any reruns ahead of this one.
        """
        review = data or ReviewRequest()
        try:
            return respond(await ledger.review(request.market, request.stamped, id, review, created_in("/v1/reviews")))
        except Busy:
            detail = "Too many reviews are waiting their turn. Nothing was done: send this one again."
            raise HttpError(429, "too_many_reviews", detail, {"retry-after": "2"}) from None
        except Crashed as crashed:
            detail = f"{crashed} The coding stands. Send the request again."
            raise HttpError(503, "solver_failed", detail, {"retry-after": "2"}) from None

    @get(
        "/curtailments/{id:str}/reviews",
        docs=RouteDocs({200: "A page."}, links=by_id("get_review", pointer="/items/0/id")),
    )
    async def list_reviews(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[ReviewQuery]
    ) -> Page[Coding]:
        """List every review of a curtailment."""
        async with request.reading() as work:
            return await ledger.reviews_of(work, id, params)

    @get("/curtailments/{id:str}/comparison", docs=RouteDocs({200: "The methods side by side."}))
    async def compare_methods(self, request: MarketRequest, id: FromPath[str]) -> Comparison:
        """See the latest review by each method, and where they disagree."""
        async with request.reading() as work:
            return await ledger.comparison(work, id)

    @get("/reviews/{id:str}", docs=RouteDocs({200: "The review."}, links=by_id(*_READS, pointer="/curtailment_id")))
    async def get_review(self, request: MarketRequest, id: FromPath[str]) -> Coding:
        """Read a review, or a real-time coding."""
        async with request.reading() as work:
            return await ledger.one_review(work, id)
