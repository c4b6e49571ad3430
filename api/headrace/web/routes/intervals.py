from headrace.service.context import UnitOfWork
from headrace.service.market import intervals
from headrace.store.idempotency import StoredResponse
from headrace.web.operations import ANYONE, OPERATOR, route
from headrace.web.replies import created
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


@route("POST", "/v1/intervals", OPERATOR, {201: "Recorded."}, example=_EXAMPLE, returns=Page[RecordedInterval])
async def record_intervals(work: UnitOfWork, body: IntervalFeed) -> StoredResponse:
    """Record prices and schedules.

    Sending an interval again corrects its price and the units named. Every version is kept.
    """
    return created(await intervals.record(work, body), f"/v1/intervals?date={body.intervals[0].starts_at.date()}")


@route("GET", "/v1/intervals", ANYONE, {200: "Prices, and the schedules of the units that you may see."})
async def list_intervals(work: UnitOfWork, query: IntervalQuery) -> Page[RecordedInterval]:
    """Read a day's intervals."""
    return await intervals.recorded(work, query)
