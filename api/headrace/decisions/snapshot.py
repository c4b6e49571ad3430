"""The part of the book that a submission is judged against, and the versions that it adds."""

import datetime as dt
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from msgspec import Struct

from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import Forebay, ForebayParameters
from headrace.rules.hours import Entry, Slot
from headrace.rules.near_ids import NO_IDS, KnownIds
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import Outage
from headrace.rules.registry import Resource
from headrace.rules.site import Site
from headrace.rules.standing_days import DayParameters, StandingDayKey, StandingParameters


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
    # Closed hours that have held a replacement offer or a withdrawal, and what the desk itself had offered in them.
    closed_and_marked: set[Slot] = set()
    own_offers: dict[Slot, Offer] = {}
    # The participant's units, read only when the submission names one that is not among them.
    registered: KnownIds = NO_IDS
    # One of its units is at a facility with cover to keep. That, a flag or a withdrawal needs the `site` read too.
    has_cover: bool = False
    site: Site | None = None
    # These two are read only for a submission that has standing offers, or links between hydro units.
    standing: Mapping[StandingKey, Standing] = {}
    links: dict[dt.date, dict[str, str | None]] = {}
    # These are read only for a submission that has forebays or standing days, or that revises a waiting day.
    forebays: dict[Forebay, list[str]] = {}
    forebay_days: dict[Slot, Entry[ForebayParameters]] = {}
    forebay_links: dict[dt.date, dict[str, str | None]] = {}
    standing_days: dict[StandingDayKey, StandingParameters[DayParameters]] = {}
    dated_days: dict[str, list[dt.date]] = {}
    waiting_days: dict[Slot, DailyParameters] = {}


class NewVersion(Struct):
    slot: Slot
    terms: Offer | DayParameters
    covered: bool = False
