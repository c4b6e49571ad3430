import asyncio

from headrace import files
from headrace.service.context import UnitOfWork
from headrace.service.market import book
from headrace.web.exchange import RequestContext
from headrace.web.operations import ANYONE, route
from headrace.web.replies import CSV, Reply, download
from headrace.wire.book import Book, BookQuery, HistoryQuery, StandingHour, Version, WholeBookQuery
from headrace.wire.fields import Page

_AS_A_FILE = {"gives": ("text/csv", files.XLSX), "returns": Book}


@route("GET", "/v1/resources/{id}/offers", ANYONE, {200: "The unit's day."}, **_AS_A_FILE)
async def get_book(exchange: RequestContext, id: str, query: BookQuery) -> Book | Reply:
    """Read a unit's offers in force.

    `as_of` gives the book as it stood then. As CSV or xlsx, it can be sent back as a submission.
    """
    async with exchange.market.reading(exchange.stamped) as work:
        day = await book.of_resource(work, id, query)
    return await _in_format(exchange, query, day, f"{id}-{query.date}")


@route("GET", "/v1/offers", ANYONE, {200: "The day."}, **_AS_A_FILE)
async def get_whole_book(exchange: RequestContext, query: WholeBookQuery) -> Book | Reply:
    """Read the offers in force of all your units."""
    async with exchange.market.reading(exchange.stamped) as work:
        day = await book.of_all(work, query, query.participant_id)
    return await _in_format(exchange, query, day, f"offers-{query.date}")


@route("GET", "/v1/resources/{id}/history", ANYONE, {200: "The versions, oldest first."})
async def get_book_history(work: UnitOfWork, id: str, query: HistoryQuery) -> Page[Version]:
    """List every accepted version of a unit's dated offers and daily parameters."""
    return await book.history(work, id, query)


@route("GET", "/v1/resources/{id}/standing-offers", ANYONE, {200: "One item for each product, weekday and hour."})
async def get_standing_offers(work: UnitOfWork, id: str) -> Page[StandingHour]:
    """Read a unit's standing offers."""
    return await book.standing(work, id)


async def _in_format(exchange: RequestContext, query: BookQuery, day: Book, name: str) -> Book | Reply:
    format = query.format or (
        "xlsx" if exchange.prefers(files.XLSX) else "csv" if exchange.prefers("text/csv") else "json"
    )
    if format == "json":
        return day
    body = await asyncio.to_thread(files.write_book, day, format)
    return download(body, CSV if format == "csv" else files.XLSX, f"{name}.{format}")
