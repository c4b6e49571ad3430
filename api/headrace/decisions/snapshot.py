"""The part of the book that a submission is judged against, and the versions that it adds."""

import datetime as dt
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from headrace.rules.daily import DailyParameters
from headrace.rules.hours import Entry, Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import Outage
from headrace.rules.registry import Resource


class StandingKey(NamedTuple):
    resource_id: str
    product: Product
    iso_weekday: int
    hour_ending: int


class Standing(NamedTuple):
    offer: Offer
    expires_on: dt.date | None
    applies_from: datetime
    submission_id: str


class BookSnapshot(Struct):
    """What one submission's read found, among its own participant's data."""

    resources: dict[str, Resource] = {}
    revisions: dict[str, int] = {}
    outages: dict[str, list[Outage]] = {}
    hours: dict[Slot, Entry[Offer]] = {}
    days: dict[Slot, Entry[DailyParameters]] = {}
    key_used: bool = False
    # These two are read only for a submission that has standing offers, or links between hydro units.
    standing: Mapping[StandingKey, Standing] = {}
    links: dict[dt.date, dict[str, str | None]] = {}


class NewVersion(Struct):
    slot: Slot
    terms: Offer | DailyParameters
    covered: bool = False
