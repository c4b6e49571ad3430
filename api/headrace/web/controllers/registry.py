"""Facilities and their units."""

from litestar import Controller, Response, get, put
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody

from headrace.service.market import registry
from headrace.web.guards import operators_only
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.rendering import created_or_changed_in
from headrace.web.request import MarketRequest
from headrace.wire.fields import Page
from headrace.wire.registry import Facility, FacilityQuery, FacilityRequest

_EXAMPLE = {
    "participant_id": "TRANSBORD",
    "name": "Birch Chute",
    "type": "hydro",
    "zone": "northeast",
    "resources": [
        {"id": "BIRCH.G1", "kind": "hydro_turbine", "capacity_mw": 60, "water_source": "birch-pond"},
        {"id": "BIRCH.G2", "kind": "hydro_turbine", "capacity_mw": 60, "water_source": "birch-pond"},
    ],
}
_UNIT = by_id("get_book", "get_book_history", "get_standing_offers", pointer="/resources/0/id")


class FacilityController(Controller):
    path = "/v1/facilities"
    tags = ("registry",)

    @put(
        "/{id:str}",
        guards=[operators_only],
        docs=RouteDocs(
            {
                201: "Registered.",
                200: "Changed.",
                409: "It would strand a live offer or claim, or take another facility's unit.",
            },
            example=_EXAMPLE,
            links=by_id("get_facility") | _UNIT,
        ),
    )
    async def put_facility(
        self, request: MarketRequest, id: FromPath[str], data: JSONBody[FacilityRequest]
    ) -> Response[Facility]:
        """Register a facility, or change it."""
        return await request.change(
            lambda work: registry.register(work, id, data), created_or_changed_in("/v1/facilities")
        )

    @get("/{id:str}", docs=RouteDocs({200: "The facility."}, links=_UNIT))
    async def get_facility(self, request: MarketRequest, id: FromPath[str]) -> Facility:
        """Read a facility."""
        async with request.reading() as work:
            return await registry.one(work, id)

    @get(docs=RouteDocs({200: "A page, by id."}, links=by_id("get_facility", pointer="/items/0/id")))
    async def list_facilities(self, request: MarketRequest, params: NamedDependency[FacilityQuery]) -> Page[Facility]:
        """List facilities."""
        async with request.reading() as work:
            return await registry.page(work, params)
