from headrace.service.context import UnitOfWork
from headrace.service.market import registry
from headrace.store.idempotency import StoredResponse
from headrace.web.operations import ANYONE, OPERATOR, by_id, route
from headrace.web.replies import created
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


@route(
    "PUT",
    "/v1/facilities/{id}",
    OPERATOR,
    {
        201: "Registered.",
        200: "Changed.",
        409: "It would strand a live offer or claim, or take another facility's unit.",
    },
    example=_EXAMPLE,
    returns=Facility,
    links=by_id("get_facility") | _UNIT,
)
async def put_facility(work: UnitOfWork, id: str, body: FacilityRequest) -> StoredResponse:
    """Register a facility, or change it."""
    facility, new = await registry.register(work, id, body)
    return created(facility, f"/v1/facilities/{id}", new=new)


@route("GET", "/v1/facilities/{id}", ANYONE, {200: "The facility."}, links=_UNIT)
async def get_facility(work: UnitOfWork, id: str) -> Facility:
    """Read a facility."""
    return await registry.one(work, id)


@route("GET", "/v1/facilities", ANYONE, {200: "A page, by id."}, links=by_id("get_facility", pointer="/items/0/id"))
async def list_facilities(work: UnitOfWork, query: FacilityQuery) -> Page[Facility]:
    """List facilities."""
    return await registry.page(work, query)
