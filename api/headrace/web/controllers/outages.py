"""Outages and de-rates, and the sister units that could cover them."""

from litestar import Controller, Response, get, patch, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from headrace.service.replacements import cover, outages
from headrace.web.guards import traders_only
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.rendering import created_in
from headrace.web.request import MarketRequest
from headrace.wire.cover import Cover, CoverQuery
from headrace.wire.fields import Page
from headrace.wire.outages import Candidate, Draft, DraftQuery, OutageChange, OutageQuery, OutageReport, OutageStatus
from headrace.wire.submissions import NO_NOTE, Note


class OutageController(Controller):
    path = "/v1/outages"
    tags = ("outages",)

    @post(
        guards=[traders_only],
        docs=RouteDocs(
            {201: "Reported.", 409: "The unit has an open report already, and this one leaves it no less."},
            example={"resource_id": "RAPIDS.G1", "kind": "forced_outage"},
            links=by_id(
                "get_outage", "change_outage", "list_candidates", "draft_replacement", "get_cover", "retract_outage"
            ),
        ),
    )
    async def report_outage(self, request: MarketRequest, data: JSONBody[OutageReport]) -> Response[OutageStatus]:
        """Report an outage or a de-rate."""
        return await request.change(lambda work: outages.report(work, data), created_in("/v1/outages"))

    @get(docs=RouteDocs({200: "A page."}, links=by_id("get_outage", pointer="/items/0/id")))
    async def list_outages(self, request: MarketRequest, params: NamedDependency[OutageQuery]) -> Page[OutageStatus]:
        """List outages."""
        async with request.reading() as work:
            return await outages.page(work, params)

    @get("/{id:str}", docs=RouteDocs({200: "The outage."}, links=by_id("list_candidates")))
    async def get_outage(self, request: MarketRequest, id: FromPath[str]) -> OutageStatus:
        """Read an outage."""
        async with request.reading() as work:
            return await outages.one(work, id)

    @patch(
        "/{id:str}",
        guards=[traders_only],
        docs=RouteDocs(
            {200: "The outage as changed.", 409: "It has ended, its start is fixed, or it would overlap another."},
            example={"expected_end": "2027-07-14T14:00:00-05:00"},
        ),
    )
    async def change_outage(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[OutageChange]
    ) -> Response[OutageStatus]:
        """Set an outage's expected end, end it, ease it, or move its start earlier."""
        return await request.change(lambda work: outages.change(work, id, data))

    @post(
        "/{id:str}/retraction",
        guards=[traders_only],
        docs=RouteDocs(
            {200: "The outage, which now reads as ended at its start.", 409: "A claim on it is in use."},
            example={"note": "Reported on the wrong unit."},
        ),
    )
    async def retract_outage(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[Note] = NO_NOTE
    ) -> Response[OutageStatus]:
        """Take back a wrong report."""
        return await request.change(lambda work: outages.retract(work, id, data))

    @get("/{id:str}/cover", docs=RouteDocs({200: "The cover. Nothing is stored or claimed."}))
    async def get_cover(self, request: MarketRequest, id: FromPath[str], params: NamedDependency[CoverQuery]) -> Cover:
        """See what is lost, what is covered, and what to send.

        Whatever has happened to the unit or its sisters, send the `steps` in order. The hours run to the expected end,
        or with none through the mandatory window, unless `until` says otherwise.
        """
        async with request.reading() as work:
            return await cover.view(work, id, params)

    @get("/{id:str}/candidates", docs=RouteDocs({200: "Each sister unit."}))
    async def list_candidates(self, request: MarketRequest, id: FromPath[str]) -> Page[Candidate]:
        """See which sister units could cover an outage, and why the others cannot."""
        async with request.reading() as work:
            return await outages.candidates(work, id)

    @get("/{id:str}/draft", docs=RouteDocs({200: "A draft. Nothing is stored or claimed."}))
    async def draft_replacement(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[DraftQuery]
    ) -> Draft:
        """Draft a replacement offer.

        It moves the lost MW to a sister unit at the lost unit's prices, within the limit. The unit defaults to that
        of the first `cover` step, and `until` to the outage's expected end, or else the end of the mandatory window.
        """
        async with request.reading() as work:
            return await cover.draft(work, id, params)
