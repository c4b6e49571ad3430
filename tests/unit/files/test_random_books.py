"""Random books, written in every mix of layout, read back unchanged."""

import csv
import datetime as dt
import io
import random
from decimal import Decimal
from itertools import groupby, product
from typing import NamedTuple

import pytest

from tests.unit.files.desks import as_csv, upload_of, xlsx

UNITS = ["RAPIDS.G1", "RAPIDS.G2", "QUARRY.GT1", "BECK2-LT.AG_T1"]
DAYS = [dt.date(2027, 7, 15), dt.date(2027, 7, 16), dt.date(2027, 8, 3)]
PRODUCT_WORDS = {
    "energy": ["Energy", "ENERGY", "Energy offers"],
    "10s": ["10S", "10-min spinning reserve"],
    "10n": ["10N", "10 min non-spin"],
    "30r": ["30R reserve", "30-minute reserve"],
}
KEY_HEADINGS = {"unit": ["Unit", "Resource ID"], "day": ["Date", "Delivery date"], "product": ["Product", "Type"]}


class Key(NamedTuple):
    unit: str
    day: dt.date
    product: str


def random_book(chance):
    """Each key's curves, by hour. All keys have the same hours."""
    hours = sorted(chance.sample(range(1, 25), chance.choice([1, 2, 3, 5])))
    keys = product(*(chance.sample(choices, chance.randint(1, 2)) for choices in (UNITS, DAYS, list(PRODUCT_WORDS))))
    return {Key(*key): {hour: random_curve(chance) for hour in hours} for key in keys}


def random_curve(chance):
    steps = chance.randint(1, 3)
    # Small whole amounts are the ones that can be mistaken for hours.
    scale = chance.choice([1, 1, 10])
    prices = sorted(Decimal(chance.randint(-5, 24 * scale**3)) / scale**2 for _ in range(steps))
    quantities = sorted(Decimal(mw) / scale for mw in chance.sample(range(1, 25 * scale**2), steps))
    return list(zip(prices, quantities, strict=True))


class Writer:
    """Puts each key in the sheet's name, in a title, above its columns, or in a column of its own."""

    def __init__(self, chance, shape, has_sheets):
        places = ["title", "column"] + ["sheet"] * has_sheets + ["above"] * (shape == "wide")
        self.where = {key: chance.choice(places) for key in Key._fields}
        self.shape = shape
        self.chance = chance
        self.product_words = {name: chance.choice(words) for name, words in PRODUCT_WORDS.items()}
        self.headings = {key: chance.choice(words) for key, words in KEY_HEADINGS.items()}
        self.day_format = chance.choice(["%Y-%m-%d", "%d %B %Y", "%d-%b-%y"])
        self.labels_titles = chance.random() < 0.5

    def keys_in(self, place):
        return [name for name in Key._fields if self.where[name] == place]

    def words(self, key, place):
        product_name = key.product if place == "sheet" else self.product_words[key.product]
        day = f"{key.day:%Y%m%d}" if place == "sheet" else f"{key.day:{self.day_format}}"
        words = {"unit": key.unit, "day": day, "product": product_name}
        return tuple(words[name] for name in self.keys_in(place))

    def split(self, book, place):
        keys = sorted(book, key=lambda key: self.words(key, place))
        for words, alike in groupby(keys, key=lambda key: self.words(key, place)):
            yield words, {key: book[key] for key in alike}

    def sheets(self, book):
        return {" ".join(words) or "Offers": self.text(part) for words, part in self.split(book, "sheet")}

    def text(self, book):
        rows = [["Prepared by the day desk"]] if self.chance.random() < 0.3 else []
        for words, part in self.split(book, "title"):
            for name, word in zip(self.keys_in("title"), words, strict=True):
                rows.append([self.headings[name], word] if self.labels_titles else [word])
            rows += [[]] * self.chance.randint(0, 1)
            rows += getattr(self, self.shape)(part)
            rows += [[]] * self.chance.randint(0, 2)
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(rows)
        return out.getvalue()

    def key_headings(self):
        return [self.headings[name] for name in self.keys_in("column")]

    def long(self, book):
        yield [*self.key_headings(), "HE", "Price", "MW"]
        for key, curves in book.items():
            for hour, curve in curves.items():
                yield from ([*self.words(key, "column"), hour, *pair] for pair in curve)

    def wide(self, book):
        groups = list(self.split(book, "above"))
        margin = [""] * (len(self.key_headings()) + 1)
        for level in range(len(self.keys_in("above"))):
            yield margin + [cell for words, _ in groups for cell in (words[level], *[""] * 5)]
        if self.chance.random() < 0.5:
            yield margin + ["Block 1", "<", "Block 2", "<", "Block 3", "<"] * len(groups)
            yield [*self.key_headings(), "Hour ending", *["Price", "MW"] * 3 * len(groups)]
        else:
            yield [*self.key_headings(), "HE", *["P1", "Q1", "P2", "Q2", "P3", "Q3"] * len(groups)]
        for words, part in self.split(book, "column"):
            for hour in next(iter(part.values())):
                curves = [next(iter(one.values()))[hour] for _, one in self.split(part, "above")]
                yield [*words, hour, *(cell for curve in curves for cell in padded(curve))]

    def across(self, book):
        hours = list(next(iter(book.values())))
        if self.chance.random() < 0.5:
            yield [*self.key_headings(), "Item", *(f"HE{hour:02}" for hour in hours)]
        else:
            yield [*self.key_headings(), "Hour ending", *hours]
        items = [f"{field} {number}" for number in (1, 2, 3) for field in ("Price", "MW")]
        for key, curves in book.items():
            for item, *cells in zip(items, *map(padded, curves.values()), strict=True):
                yield [*self.words(key, "column"), item, *cells]


def padded(curve):
    cells = [amount for pair in curve for amount in pair]
    return cells + [""] * (6 - len(cells))


def read_back(raw):
    book = {}
    for offer in upload_of(raw).request.offers:
        curves = book.setdefault(Key(offer.resource_id, offer.date, offer.product), {})
        (hour,) = offer.hours_ending
        assert hour not in curves
        curves[hour] = [(pair.price, pair.mw) for pair in offer.curve]
    return book


def check(seed, shape, has_sheets):
    chance = random.Random(seed)
    book = random_book(chance)
    sheets = Writer(chance, shape, has_sheets).sheets(book)
    assert read_back(xlsx(sheets) if has_sheets else as_csv(sheets["Offers"])) == book, sheets


@pytest.mark.parametrize("shape", ["long", "wide", "across"])
@pytest.mark.parametrize(("has_sheets", "books"), [(False, 120), (True, 25)], ids=["csv", "xlsx"])
@pytest.mark.filterwarnings("ignore:Title is more than 31")
def test_a_book_reads_back_unchanged(shape, has_sheets, books):
    for seed in range(books):
        check(seed, shape, has_sheets)
