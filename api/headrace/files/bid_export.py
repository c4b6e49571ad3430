"""The book as the market's XML. Sent back, it changes nothing."""

import datetime as dt
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from headrace.files import bid_writing as writing
from headrace.files.bid_names import forebay_name
from headrace.files.bid_writing import Heading, Inexpressible
from headrace.files.xml_document import KEEP_STANDING
from headrace.rules.forebays import Forebay
from headrace.rules.offers import Product
from headrace.wire.book import BidKind, Book, BookDay, BookHour

SETS: dict[BidKind, str] = {
    "energy": "RealtimeEnergyBidSet",
    "reserve": "OperatingReserveBidSet",
    "daily": "DailyDispatchBidSet",
    "forebay": "ForebayBidSet",
}
_ENERGY_DAY = "energy limits, thermal state and daily ramp rates"


def write_bids(
    book: Book,
    owners: Mapping[str, str],
    user: str,
    forebays: Mapping[Forebay, Collection[str]],
    kind: BidKind | None = None,
) -> bytes:
    """One set of bids, or several in a SOAP envelope. A comment names whatever the schema cannot hold.

    `owners` has each unit's participant, and `forebays` all the forebays of those participants, with their units.
    """
    writer = _Writer(book, owners, user)
    kinds = [kind] if kind else list(SETS)
    bids = {each: list(writer.bids(each, forebays)) for each in kinds}
    filled = [each for each in kinds if bids[each]] or kinds[:1]
    sets = [writing.root(SETS[each], bids[each]) for each in filled]
    # A comment cannot hold two hyphens together, and an id can.
    comments = [f"<!-- Left out: {re.sub('-(?=-)', '- ', note)}. -->\n" for note in writer.left_out]
    document = sets[0] if len(sets) == 1 else writing.envelope(*sets)
    return "".join([writing.DECLARATION, KEEP_STANDING, "\n", *comments, document, "\n"]).encode()


class _Writer:
    def __init__(self, book: Book, owners: Mapping[str, str], user: str) -> None:
        self.left_out: list[str] = []
        self._book = book
        self._days = {(day.resource_id, day.date): day.own for day in book.daily}
        self._owners = owners
        self._user = user

    def bids(self, kind: BidKind, forebays: Mapping[Forebay, Collection[str]]) -> Iterator[str]:
        if kind == "forebay":
            return self._forebay_bids(forebays)
        return self._dispatch_bids() if kind == "daily" else self._offer_bids(kind == "energy")

    @contextmanager
    def _or_left_out(self, what: str) -> Iterator[None]:
        try:
            yield
        except Inexpressible as cause:
            self.left_out.append(f"{what}, because {cause}")

    def _offer_bids(self, energy: bool) -> Iterator[str]:
        offered: dict[tuple[str, dt.date, Product], list[BookHour]] = {}
        for hour in self._book.items:
            if (hour.product is Product.ENERGY) == energy:
                offered.setdefault((hour.resource_id, hour.date, hour.product), []).append(hour)
        day_parts = {key: self._energy_day(day) for key, day in self._days.items()} if energy else {}
        for (unit, date, product), hours in offered.items():
            written = []
            for hour in hours:
                with self._or_left_out(f"{unit}'s {product} offer for {date} HE{hour.hour_ending}"):
                    written.append(writing.hourly(hour))
            if written:
                heading = Heading(self._owners[unit], self._user, date)
                with self._or_left_out(f"{unit}'s {product} offers"):
                    yield writing.offer_bid(heading, unit, product, written, day_parts.pop((unit, date), ""))
        self.left_out += [
            f"{unit}'s {_ENERGY_DAY} for {date}, because only an energy bid can carry them"
            for (unit, date), part in day_parts.items()
            if part
        ]

    def _energy_day(self, day: BookDay) -> str:
        with self._or_left_out(f"{day.resource_id}'s {_ENERGY_DAY} for {day.date}"):
            return writing.energy_day(day)
        return ""

    def _dispatch_bids(self) -> Iterator[str]:
        for (unit, date), day in self._days.items():
            if day.downstream:
                self.left_out.append(f"{unit}'s downstream link, because the schema links forebays and not units")
            with self._or_left_out(f"{unit}'s daily dispatch bid for {date}"):
                if bid := writing.dispatch_bid(Heading(self._owners[unit], self._user, date), unit, day):
                    yield bid

    def _forebay_bids(self, forebays: Mapping[Forebay, Collection[str]]) -> Iterator[str]:
        for day in self._book.forebays or ():
            owner = self._owners[day.resource_ids[0]]
            owned = [forebay for forebay, units in forebays.items() if self._owners[min(units)] == owner]
            forebay = Forebay(day.facility_id, day.water_source)
            below = forebay_name(day.downstream.forebay, owned) if day.downstream else None
            heading = Heading(owner, self._user, day.date)
            with self._or_left_out(f"the bid of the forebay {forebay.id}"):
                yield writing.forebay_bid(heading, forebay_name(forebay, owned), day, below)
