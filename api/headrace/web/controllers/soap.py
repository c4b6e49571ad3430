"""The market's bid service, for software that was generated from its WSDL."""

from collections.abc import Awaitable, Callable
from typing import Any

from litestar import Controller, Response, post

from headrace.files.bid_schema import BIDS
from headrace.files.bid_writing import Inexpressible
from headrace.files.places import printable
from headrace.files.xml_tree import Element
from headrace.rules.faults import Fault, Refused
from headrace.service.context import UnitOfWork
from headrace.web.bodies import decoded, unsupported
from headrace.web.guards import traders_only
from headrace.web.request import MarketRequest
from headrace.web.soap import bid_queries, directory, faults, messages, uploads

# Each operation goes by the element that its request holds. SOAPAction adds nothing to that, and is not read.
QUERIES: dict[str, Callable[[UnitOfWork, Element], Awaitable[str]]] = {
    "RealtimeEnergyBidQuery": bid_queries.energy,
    "OperatingReserveBidQuery": bid_queries.reserve,
    "DailyDispatchBidQuery": bid_queries.daily,
    "ForebayBidQuery": bid_queries.forebay,
    "ResourceQuery": directory.resources,
    "ForebayQuery": directory.forebays,
    "ActAsMarketParticipantQuery": directory.participants,
    "HealthCheckQuery": directory.health,
}
NOT_SERVED = {
    "MarketStatusQuery": "MarketStatusOperation",
    "MarketMessageQuery": "MarketMessageOperation",
    "ScheduleBidSubmit": "ScheduleBidUploadOperation",
    "ScheduleBidCancel": "ScheduleBidCancelOperation",
    "ScheduleBidQuery": "ScheduleBidQueryOperation",
    "BilateralBidSubmit": "BilateralBidUploadOperation",
    "BilateralBidCancel": "BilateralBidCancelOperation",
    "BilateralBidQuery": "BilateralBidQueryOperation",
}
_MEDIA_TYPES = ("text/xml", "application/xml", "application/soap+xml")


class SoapController(Controller):
    path = "/soap"

    # The market's WSDL describes this route, and OpenAPI cannot.
    @post(include_in_schema=False, token_as_password=True, exception_handlers={Exception: faults.answer_error})
    async def call_soap(self, request: MarketRequest) -> Response[Any]:
        """Call an operation of the market's bid service."""
        if request.media_type not in _MEDIA_TYPES:
            raise unsupported(request, "text/xml")
        call = await decoded(request, lambda: messages.read_call(request.raw_body, request.body_type))
        try:
            return await _serve(request, call)
        except Exception as error:
            return faults.answer_error(request, error, call.name, request.stamped.now)


async def _serve(request: MarketRequest, call: Element) -> Response[Any]:
    if call.name in BIDS:
        await traders_only(request, request.route_handler)
        return await uploads.upload(request, call)
    if call.name not in QUERIES:
        name = printable(call.name)
        operation = f"{NOT_SERVED[name]} ({name})" if name in NOT_SERVED else f"an operation that takes {name}"
        raise Refused(Fault("not_served", f"Headrace does not serve {operation}."))
    try:
        async with request.reading() as work:
            return messages.answer(await QUERIES[call.name](work, call))
    except Inexpressible as cause:
        raise Refused(Fault("not_expressible", f"This cannot be given in XML, because {cause}.")) from None
