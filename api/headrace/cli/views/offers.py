"""Offers as text. Hours in a row that read the same share a line."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Protocol, TypeVar

from headrace.cli.views.days import by_state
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
    order = list(Product)
    ordered = sorted(items, key=lambda x: (x.resource_id, order.index(x.product), day(x), x.hour_ending))
    groups = groupby(enumerate(ordered), lambda x: (unit_of(x[1]), day(x[1]), same(x[1]), x[1].hour_ending - x[0]))
    found = ([item for _, item in group] for _, group in groups)
    return [(run[0], show_hours(item.hour_ending for item in run)) for run in found]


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


def print_changes(changes: Sequence[Change]) -> None:
    say()
    print_table(
        ["Unit", "Date", "Hours", "~In force", f"~New {CURVE}"],
        [
            (unit_of(x), x.date, hours, show_offer(x.in_force, x.offer), show_offer(x.offer, x.in_force))
            for x, hours in runs(changes, lambda x: str(x.date), lambda x: (x.offer, x.in_force))
        ],
    )
