"""Offers as text. Hours in a row that read the same share a line."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Protocol, TypeVar

from headrace.cli.views.terminal import print_table, say
from headrace.rules.amounts import show, show_price
from headrace.rules.clock import show_hours
from headrace.rules.daily import DailyParameters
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
    )
    return ([f"ramp {ramps}"] if ramps else []) + _figures(named, "MW")


def _figures(named: Iterable[tuple[str, Decimal | None]], unit: str) -> list[str]:
    return [f"{name} {show(amount)} {unit}" for name, amount in named if amount is not None]


def show_offer(offer: Offer | BookTerms, beside: Offer | None = None) -> str:
    """Terms that are the same in `beside` are left out."""
    curve = " ".join(f"{show(pair.mw)}@{show_price(pair.price).removesuffix('.00')}" for pair in offer.curve)
    shared = _terms(beside) if beside else []
    return "; ".join([curve or "none", *(term for term in _terms(offer) if term not in shared)])


def show_daily(day: DailyParameters) -> str:
    parts = _figures((("at least", day.min_daily_energy_mwh), ("at most", day.max_daily_energy_mwh)), "MWh")
    parts += [] if day.max_starts is None else [f"at most {day.max_starts} starts"]
    parts += [f"forbidden {show(each.from_mw)}-{show(each.to_mw)} MW" for each in day.forbidden_regions]
    if link := day.downstream:
        parts.append(f"feeds {link.resource_id} after {link.lag_hours} h at ratio {show(link.ratio)}")
    return "; ".join(parts) or "none"


def print_changes(changes: Sequence[Change]) -> None:
    say()
    print_table(
        ["Unit", "Date", "Hours", "~In force", f"~New {CURVE}"],
        [
            (unit_of(x), x.date, hours, show_offer(x.in_force, x.offer), show_offer(x.offer, x.in_force))
            for x, hours in runs(changes, lambda x: str(x.date), lambda x: (x.offer, x.in_force))
        ],
    )
