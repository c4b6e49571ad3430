"""The offers in force, and their history."""

import asyncio

from litestar import Controller, Response, get
from litestar.di import NamedDependency
from litestar.params import FromPath

from headrace import files
from headrace.service.market import book
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.request import MarketRequest
from headrace.web.responses import ExactResponse
from headrace.web.tables import TABLE_TYPES, download_table, table_format
from headrace.wire.book import Book, BookQuery, HistoryQuery, StandingHour, Version, WholeBookQuery
from headrace.wire.fields import Page


class BookController(Controller):
    path = "/v1"
    tags = ("book",)

    @get("/resources/{id:str}/offers", docs=RouteDocs({200: "The unit's day, or days."}, gives=TABLE_TYPES))
    async def get_book(
        self, request: MarketRequest, id: FromPath[str], params: NamedDependency[BookQuery]
    ) -> Response[Book]:
        """Read a unit's offers in force.

        `as_of` gives the book as it stood then. As CSV or xlsx, it can be sent back as a submission.
        """
        async with request.reading() as work:
            offers = await book.of_resource(work, id, params)
        return await _in_format(request, params, offers, id)

    @get("/offers", docs=RouteDocs({200: "The day, or days."}, gives=TABLE_TYPES))
    async def get_whole_book(self, request: MarketRequest, params: NamedDependency[WholeBookQuery]) -> Response[Book]:
        """Read the offers in force of all your units."""
        async with request.reading() as work:
            offers = await book.of_all(work, params, params.participant_id)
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


async def _in_format(request: MarketRequest, query: BookQuery, offers: Book, whose: str) -> Response[Book]:
    format = table_format(request, query.format)
    if format == "json":
        return ExactResponse(offers)
    body = await asyncio.to_thread(files.write_book, offers, format)
    days = f"{query.date}-to-{query.to}" if query.to else query.date
    return download_table(body, format, f"{whose}-{days}")
