"""Offers as text. Hours in a row that read the same share a line."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Protocol, TypeVar

from headrace.cli.views.days import by_state
from headrace.cli.views.summaries import MOST_LINES, show_dates, show_units
from headrace.cli.views.terminal import print_table, say
from headrace.rules.amounts import show, show_price
from headrace.rules.clock import show_hours
from headrace.rules.offers import Offer, Product
from headrace.wire.book import BookTerms
from headrace.wire.submissions import Change

CURVE = "(total MW@price)"


class Hourly(Protocol):
    resource_id: str
    product: Product
    hour_ending: int


H = TypeVar("H", bound=Hourly)


def runs(items: Iterable[H], day: Callable[[H], str], same: Callable[[H], object]) -> list[tuple[H, str]]:
    """The first of each run of like hours, and the run as HE7-22."""
    products = list(Product)

    def in_order(item: H) -> tuple[str, int, str, int]:
        return item.resource_id, products.index(item.product), day(item), item.hour_ending

    def run_of(numbered: tuple[int, H]) -> tuple[object, ...]:
        position, item = numbered
        return unit_of(item), day(item), same(item), item.hour_ending - position

    groups = groupby(enumerate(sorted(items, key=in_order)), run_of)
    like_hours = ([item for _, item in group] for _, group in groups)
    return [(run[0], show_hours(item.hour_ending for item in run)) for run in like_hours]


def unit_of(item: Hourly) -> str:
    return item.resource_id if item.product is Product.ENERGY else f"{item.resource_id} {item.product}"


def _terms(offer: Offer | BookTerms) -> list[str]:
    ramps = ", ".join(f"+{show(each.up)}/-{show(each.down)} to {show(each.mw)} MW" for each in offer.ramp_rates)
    named = (
        ("load point", offer.loading_point_mw),
        ("minimum", offer.min_hourly_output_mw),
        ("must-run", offer.hourly_must_run_mw),
        ("forecast", offer.forecast_mw),
    )
    terms = [f"ramp {ramps}"] if ramps else []
    terms += _figures(named, "MW")
    if offer.start_up:
        terms.append(f"start-up {by_state(offer.start_up, _dollars)}")
    if offer.speed_no_load is not None:
        terms.append(f"speed-no-load {_dollars(offer.speed_no_load)}/h")
    return terms + _figures([("reserve ramp", offer.reserve_ramp_rate)], "MW/min")


def _dollars(amount: Decimal) -> str:
    return show_price(amount).removesuffix(".00")


def _figures(named: Iterable[tuple[str, Decimal | None]], unit: str) -> list[str]:
    return [f"{name} {show(amount)} {unit}" for name, amount in named if amount is not None]


def show_offer(offer: Offer | BookTerms, beside: Offer | None = None) -> str:
    """Terms that are the same in `beside` are left out."""
    curve = " ".join(f"{show(pair.mw)}@{_dollars(pair.price)}" for pair in offer.curve)
    shared = _terms(beside) if beside else []
    return "; ".join([curve or "none", *(term for term in _terms(offer) if term not in shared)])


def print_changes(changes: Sequence[Change], *, may_sum_up: bool = False) -> None:
    """With `may_sum_up`, many lines become one for each like change, or failing that one for each day and product."""
    like_hours = runs(changes, lambda change: str(change.date), lambda change: (change.offer, change.in_force))
    is_long = may_sum_up and len(like_hours) > MOST_LINES
    alike: dict[tuple[object, ...], list[Change]] = {}
    for position, (change, hours) in enumerate(like_hours):
        own_line = None if is_long else position
        alike.setdefault((hours, change.product, change.offer, change.in_force, own_line), []).append(change)
    say()
    if is_long and len(alike) > MOST_LINES:
        _print_changes_by_day(changes)
        return
    rows = [
        (
            show_units(map(unit_of, group)),
            show_dates([change.date for change in group]),
            hours,
            show_offer(group[0].in_force, group[0].offer),
            show_offer(group[0].offer, group[0].in_force),
        )
        for (hours, *_), group in alike.items()
    ]
    print_table(["Unit", "Date", "Hours", "~In force", f"~New {CURVE}"], rows)


def _print_changes_by_day(changes: Sequence[Change]) -> None:
    by_day: dict[tuple[dt.date, Product], list[Change]] = {}
    for change in sorted(changes, key=lambda change: change.date):
        by_day.setdefault((change.date, change.product), []).append(change)
    rows = []
    for (date, product), group in by_day.items():
        prices = [pair.price for change in group for pair in change.offer.curve]
        rows.append(
            (
                date,
                product,
                len({change.resource_id for change in group}),
                f"{len(group):,}",
                f"{sum(not change.offer.curve for change in group):,}",
                f"{_dollars(min(prices))} to {_dollars(max(prices))}" if prices else "-",
                show(max(change.offer.mw for change in group)),
            )
        )
    print_table(["Date", "Product", ">Units", ">Changed hours", ">Cancelled", "Prices", ">Most MW"], rows)
    say("--json lists every change.", "dim")
