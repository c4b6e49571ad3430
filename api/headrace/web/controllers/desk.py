"""A desk's daily questions."""

import asyncio

from litestar import Controller, Response, get
from litestar.di import NamedDependency

from headrace.service.market import attention, day_copy
from headrace.service.replacements import settlement, settlement_range_table
from headrace.web.openapi.route_docs import RouteDocs, by_id
from headrace.web.request import MarketRequest
from headrace.web.responses import ExactResponse
from headrace.web.tables import TABLE_TYPES, download_table, table_format
from headrace.wire.attention import Attention, AttentionQuery
from headrace.wire.day_copy import DayCopy, DayCopyQuery
from headrace.wire.settlement import Settlements, SettlementsQuery


class DeskController(Controller):
    path = "/v1"
    tags = ("desk",)

    @get("/attention", docs=RouteDocs({200: "Soonest first."}))
    async def get_attention(self, request: MarketRequest, params: NamedDependency[AttentionQuery]) -> Attention:
        """List what needs the desk now.

        It is worked out afresh each time, so an item goes when its cause does.
        """
        async with request.reading() as work:
            return await attention.needed_now(work, params)

    @get("/offers/copy", docs=RouteDocs({200: "The draft.", 404: "There is no such unit or facility."}))
    async def draft_copy(self, request: MarketRequest, params: NamedDependency[DayCopyQuery]) -> DayCopy:
        """Draft one day's own offers and daily data for other days.

        Nothing is stored. Replacement offers and withdrawals are never copied.
        """
        async with request.reading() as work:
            return await day_copy.draft(work, params)

    @get(
        "/settlements",
        docs=RouteDocs(
            {200: "An item for each replacement, and the totals."},
            gives=TABLE_TYPES,
            links=by_id("get_settlement", pointer="/items/0/replacement_id"),
        ),
    )
    async def list_settlements(
        self, request: MarketRequest, params: NamedDependency[SettlementsQuery]
    ) -> Response[Settlements]:
        """Total the CMSC statements over a range of days.

        An interval belongs to the market day on which it starts. An incomplete statement is never summed as zero.
        """
        async with request.reading() as work:
            settlements = await settlement.over_range(work, params)
        format = table_format(request, params.format)
        if format == "json":
            return ExactResponse(settlements)
        body = await asyncio.to_thread(settlement_range_table.as_file, settlements, format)
        return download_table(body, format, f"settlements-{params.first_day}-to-{params.last_day}")
