"""What the book holds and the market's schema cannot is named in a comment, and never written wrongly."""

import datetime as dt
from decimal import Decimal

import pytest
from lxml import etree

from headrace.files.bid_export import write_bids
from headrace.files.bid_names import forebay_name, forebays_named, short_name
from headrace.rules.daily import Downstream
from headrace.rules.forebays import Forebay
from headrace.rules.offers import Pair, Product, RampSet
from headrace.wire.book import Book, BookDay, BookHour

DATE = dt.date(2027, 7, 15)


def hour(unit="G1", mw=50, **terms):
    fields = {"product": Product.ENERGY, "ramp_rates": [], "hour_ending": 2} | terms
    curve = [Pair(Decimal(20), Decimal(mw))]
    return BookHour(resource_id=unit, date=DATE, curve=curve, submission_id="s", standing=False, **fields)


def day(unit="G1", **parameters):
    return BookDay(resource_id=unit, date=DATE, submission_id="s", **parameters)


@pytest.mark.parametrize(
    ("hours", "days", "words"),
    [
        ([hour(mw=10_000)], [], "Quantity cannot be 10000"),
        ([hour(ramp_rates=[RampSet(Decimal(50), Decimal(1000), Decimal(1))])], [], "RampRateUp cannot be 1000"),
        ([hour("G--" + "1" * 30)], [], "2 to 32 characters"),
        ([], [day(max_starts=0, min_run_hours=2)], "MaxNumOfStartsPerDay cannot be 0"),
        ([], [day("G2", max_daily_energy_mwh=Decimal(5))], "only an energy bid can carry them"),
        ([], [day(downstream=Downstream("G2", 1, Decimal(1)))], "links forebays and not units"),
    ],
)
def test_what_cannot_be_written_is_named(hours, days, words):
    book = Book(items=[hour(hour_ending=1), *hours], daily=days)
    owners = {each.resource_id: "river-power.inc" for each in (*book.items, *days)}
    root = etree.fromstring(write_bids(book, owners, "desk", {}))
    assert words in root.getprevious().text
    assert etree.QName(root).localname == "RealtimeEnergyBidSet"
    assert [each.text for each in root.iter("{*}Hour", "{*}Participant")] == ["riverpowerin", "1"]


def test_a_short_name_fits_the_schema():
    assert [short_name(id) for id in ("TRANSBORD", "a", "-", "ana@example.com")] == [
        "TRANSBORD",
        "a0",
        "00",
        "anaexampleco",
    ]


def test_a_forebay_goes_by_a_name_that_fits_it_alone():
    forebays = [Forebay("A", "main"), Forebay("B", "main"), Forebay("C", "east-pond"), Forebay("D", "Bmain")]
    assert [forebay_name(each, forebays) for each in forebays] == ["Amain", None, "eastpond", "DBmain"]
    assert forebays_named("CEASTPOND", forebays) == [forebays[2]]
    assert forebays_named("Bmain", forebays) == [forebays[1], forebays[3]]
