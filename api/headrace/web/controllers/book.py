"""The offers in force, and their history."""

import asyncio

from litestar import Controller, Response, get
from litestar.di import NamedDependency
from litestar.params import FromPath

from headrace import files
from headrace.files.bid_export import write_bids
from headrace.rules.offers import Product
from headrace.service.market import book, days
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.request import MarketRequest
from headrace.web.responses import ExactResponse, download
from headrace.web.tables import TABLE_TYPES, download_table, table_format
from headrace.wire.book import (
    Book,
    BookQuery,
    DayQuery,
    ForebayVersion,
    HistoryQuery,
    StandingDay,
    StandingHour,
    Version,
    WholeBookQuery,
)
from headrace.wire.fields import Page

_XML = "application/xml"
_FILE_TYPES = (*TABLE_TYPES, _XML)


class BookController(Controller):
    path = "/v1"
    tags = ("book",)

    @get("/resources/{id:str}/offers", docs=RouteDocs({200: "The unit's day, or days."}, gives=_FILE_TYPES))
    async def get_book(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[BookQuery]
    ) -> Response[Book]:
        """Read a unit's offers in force.

        `as_of` gives the book as it stood then. As CSV, xlsx or XML, it can be sent back as a submission.
        """
        async with request.reading() as work:
            offers = await book.of_resource(work, id, params)
        return await _in_format(request, params, offers, id)

    @get("/offers", docs=RouteDocs({200: "The day, or days."}, gives=_FILE_TYPES))
    async def get_whole_book(self, request: MarketRequest, params: NamedDependency[WholeBookQuery]) -> Response[Book]:
        """Read the offers in force of all your units."""
        async with request.reading() as work:
            offers = await book.of_all(work, params, params.participant_id, params.facility_id)
        return await _in_format(request, params, offers, "offers")

    @get("/resources/{id:str}/history", docs=RouteDocs({200: "The versions, oldest first."}))
    async def get_book_history(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[HistoryQuery]
    ) -> Page[Version]:
        """List every accepted version of a unit's dated offers and daily parameters."""
        async with request.reading() as work:
            return await book.history(work, id, params)

    @get("/resources/{id:str}/standing-offers", docs=RouteDocs({200: "One item for each product, weekday and hour."}))
    async def get_standing_offers(self, request: MarketRequest, id: FromPath[str]) -> Page[StandingHour]:
        """Read a unit's standing offers."""
        async with request.reading() as work:
            return await book.standing(work, id)

    @get("/resources/{id:str}/standing-daily", docs=RouteDocs({200: "One item for each weekday."}))
    async def get_standing_daily(self, request: MarketRequest, id: FromPath[str]) -> Page[StandingDay]:
        """Read a unit's standing daily parameters."""
        async with request.reading() as work:
            return await days.standing_of_unit(work, id)

    @get("/facilities/{id:str}/forebay-history", docs=RouteDocs({200: "Each forebay's versions, oldest first."}))
    async def get_forebay_history(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[DayQuery]
    ) -> Page[ForebayVersion]:
        """List every accepted version of a day's parameters for a facility's forebays."""
        async with request.reading() as work:
            return await days.forebay_history(work, id, params.date)

    @get("/facilities/{id:str}/standing-forebays", docs=RouteDocs({200: "One item for each forebay and weekday."}))
    async def get_standing_forebays(self, request: MarketRequest, id: FromPath[str]) -> Page[StandingDay]:
        """Read the standing parameters of a facility's forebays."""
        async with request.reading() as work:
            return await days.standing_of_forebays(work, id)


async def _in_format(request: MarketRequest, query: BookQuery, offers: Book, whose: str) -> Response[Book]:
    name = f"{whose}-{query.date}-to-{query.to}" if query.to else f"{whose}-{query.date}"
    if query.format == "xml":
        return download(await _as_bids(request, query, offers), _XML, f"{name}.xml")
    format = table_format(request, query.format)
    if format == "json":
        return ExactResponse(offers)
    return download_table(await asyncio.to_thread(files.write_book, offers, format), format, name)


async def _as_bids(request: MarketRequest, query: BookQuery, offers: Book) -> bytes:
    async with request.reading() as work:
        owners = await book.owners(work)
        forebays = await days.forebays(work)
    kind = query.bids
    if kind is None and query.product:
        kind = "energy" if query.product is Product.ENERGY else "reserve"
    return await asyncio.to_thread(write_bids, offers, owners, work.caller.subject, forebays, kind)
