"""The Python client. Each resource's methods are a class in a module of their own, and `Client` gathers them."""

from headrace.client.amounts import Amount, exact, offer
from headrace.client.book import BookCalls
from headrace.client.cover import CoverCalls
from headrace.client.curtailments import CurtailmentCalls
from headrace.client.desk import DeskCalls
from headrace.client.errors import (
    AccessError,
    ApiError,
    HeadraceError,
    NotFoundError,
    OutcomeUnknownError,
    RefusedError,
    UnavailableError,
    WrongStateError,
)
from headrace.client.events import EventCalls
from headrace.client.frames import to_frame, to_rows
from headrace.client.market import MarketCalls
from headrace.client.outages import OutageCalls
from headrace.client.replacements import ReplacementCalls
from headrace.client.schedules import ScheduleCalls
from headrace.client.submissions import SubmissionCalls
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import HourFilter, Reason, SubmissionRequest

__all__ = [
    "AccessError",
    "Amount",
    "ApiError",
    "Client",
    "HeadraceError",
    "HourFilter",
    "NotFoundError",
    "OutcomeUnknownError",
    "Reason",
    "RefusedError",
    "ReplacementRequest",
    "SubmissionRequest",
    "UnavailableError",
    "WrongStateError",
    "exact",
    "offer",
    "to_frame",
    "to_rows",
]


class Client(
    BookCalls,
    CoverCalls,
    CurtailmentCalls,
    DeskCalls,
    EventCalls,
    MarketCalls,
    OutageCalls,
    ReplacementCalls,
    ScheduleCalls,
    SubmissionCalls,
):
    """A connection to one Headrace server, with one token. Threads may share it."""
