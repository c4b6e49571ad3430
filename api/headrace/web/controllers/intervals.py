"""Five-minute prices and schedules."""

from litestar import Controller, Response, get, post
from litestar.di import NamedDependency
from litestar.params import JSONBody

from headrace.service.market import intervals
from headrace.web.guards import operators_only
from headrace.web.openapi.route_docs import RouteDocs
from headrace.web.rendering import created
from headrace.web.request import MarketRequest
from headrace.wire.fields import Page
from headrace.wire.intervals import IntervalFeed, IntervalQuery, RecordedInterval

_EXAMPLE = {
    "intervals": [
        {
            "starts_at": "2027-07-14T10:25:00-05:00",
            "price": 25,
            "schedules": [{"resource_id": "RAPIDS.G1", "market_mw": 100, "dispatch_mw": 75}],
        }
    ]
}


class IntervalController(Controller):
    path = "/v1/intervals"
    tags = ("intervals",)

    @post(guards=[operators_only], docs=RouteDocs({201: "Recorded."}, example=_EXAMPLE))
    async def record_intervals(
        self, request: MarketRequest, data: JSONBody[IntervalFeed]
    ) -> Response[Page[RecordedInterval]]:
        """Record prices and schedules.

        Sending an interval again corrects its price and the units named. Every version is kept.
        """
        location = f"/v1/intervals?date={data.intervals[0].starts_at.date()}"
        return await request.change(lambda work: intervals.record(work, data), lambda page: created(page, location))

    @get(docs=RouteDocs({200: "Prices, and the schedules of the units that you may see."}))
    async def list_intervals(
        self, request: MarketRequest, params: NamedDependency[IntervalQuery]
    ) -> Page[RecordedInterval]:
        """Read a day's intervals."""
        async with request.reading() as work:
            return await intervals.recorded(work, params)
