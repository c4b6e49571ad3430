"""A case: one day of demand, network and offers, for the engine to schedule."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, TypeVar

from msgspec import Meta, Struct, field

from headrace.rules.amounts import ZERO, Price
from headrace.rules.clock import HOURS_ENDING
from headrace.rules.daily import DailyParameters
from headrace.rules.offers import Offer, Pair, Product, RampSet
from headrace.rules.registry import Id
from headrace.wire.fields import HoursEnding

T = TypeVar("T")

LARGEST_MW = 1_000_000

Mw = Annotated[Decimal, Meta(description="MW.", extra_json_schema={"minimum": 0, "maximum": LARGEST_MW})]
SignedMw = Annotated[
    Decimal, Meta(description="MW.", extra_json_schema={"minimum": -LARGEST_MW, "maximum": LARGEST_MW})
]
Factor = Annotated[Decimal, Meta(description="MW a MW of output.", extra_json_schema={"minimum": -100, "maximum": 100})]

_DAY = Meta(min_length=24, max_length=24, description="One value an hour, HE1 first.")
# One number stands for every hour. In a limit, null means none.
Series = Mw | Annotated[tuple[Mw, ...], _DAY]
LimitSeries = Mw | Annotated[tuple[Mw | None, ...], _DAY] | None
SignedLimitSeries = SignedMw | Annotated[tuple[SignedMw | None, ...], _DAY] | None


def hourly(series: T | tuple[T, ...]) -> tuple[T, ...]:
    """A series as its 24 values."""
    return series if isinstance(series, tuple) else (series,) * 24


class Zone(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A part of the grid with one balance and one price. `max_reserve_mw` limits all the reserve held in it."""

    id: Id
    demand_mw: Series = ZERO
    max_reserve_mw: LimitSeries = None


class Link(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A path between two zones. `limit_mw` holds from `from` to `to`, and `reverse_limit_mw` the other way."""

    from_zone: Id = field(name="from")
    to_zone: Id = field(name="to")
    limit_mw: LimitSeries = None
    reverse_limit_mw: LimitSeries = None

    @property
    def id(self) -> str:
        return f"{self.from_zone}->{self.to_zone}"


class SecurityLimit(Struct, frozen=True, kw_only=True):
    """An upper bound on the sum of factor x energy MW, over the resources that `factors` names."""

    id: Id
    factors: Annotated[dict[Id, Factor], Meta(min_length=1, max_length=1000)]
    limit_mw: SignedLimitSeries


class ReserveRequirements(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """`10t` and `30t` are totals: 10s reserve counts toward all three, and 10n toward the last two."""

    ten_spinning: Series = field(name="10s", default=ZERO)
    ten_total: Series = field(name="10t", default=ZERO)
    thirty_total: Series = field(name="30t", default=ZERO)


class Intertie(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A connection from a zone to another market. Its limits hold for imports net of exports."""

    id: Id
    zone: Id
    import_limit_mw: LimitSeries = None
    export_limit_mw: LimitSeries = None


class Transaction(Struct, frozen=True, kw_only=True):
    """An offer to import, or a bid to export, up to `mw` at `price`."""

    id: Id
    intertie: Id
    direction: Literal["import", "export"]
    price: Price
    mw: Series


class CaseOffer(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One curve for some hours, or for all 24 if `hours_ending` is left out. MW are cumulative."""

    product: Product = Product.ENERGY
    hours_ending: HoursEnding | None = None
    curve: Annotated[tuple[Pair, ...], Meta(max_length=1000)]
    ramp_rates: Annotated[tuple[RampSet, ...], Meta(max_length=100)] | None = None
    min_hourly_output_mw: Mw | None = None
    hourly_must_run_mw: Mw | None = None

    @property
    def hours(self) -> list[int]:
        return self.hours_ending or list(HOURS_ENDING)

    @property
    def terms(self) -> Offer:
        return Offer(self.curve, self.ramp_rates or (), None, self.min_hourly_output_mw, self.hourly_must_run_mw)


class CaseResource(DailyParameters, frozen=True, kw_only=True):
    """A unit with its offers and its parameters for the day.

    `initial_mw` is its output in the hour before HE1; without it, HE1 has no ramp limit and no start.
    `available_mw` is what outages leave of its capacity, and binds both passes whatever is offered.
    `constrained_on_mw` is an output that the operator requires, offered or not; it binds the dispatch pass alone.
    """

    id: Id
    zone: Id
    capacity_mw: Mw
    initial_mw: Mw | None = None
    offers: Annotated[tuple[CaseOffer, ...], Meta(max_length=96)] = ()
    available_mw: LimitSeries = None
    constrained_on_mw: LimitSeries = None


class Case(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One day to schedule. An operator's run may leave `resources` out, to take them from the book.

    `nisl_mw` limits the change in total net import from one hour to the next, and from `initial_net_import_mw` to HE1.
    """

    date: dt.date
    description: Annotated[str, Meta(max_length=2000)] | None = None
    zones: Annotated[tuple[Zone, ...], Meta(min_length=1, max_length=50)]
    links: Annotated[tuple[Link, ...], Meta(max_length=200)] = ()
    security_limits: Annotated[tuple[SecurityLimit, ...], Meta(max_length=200)] = ()
    reserve_mw: ReserveRequirements = ReserveRequirements()
    interties: Annotated[tuple[Intertie, ...], Meta(max_length=50)] = ()
    nisl_mw: LimitSeries = None
    initial_net_import_mw: SignedMw | None = None
    transactions: Annotated[tuple[Transaction, ...], Meta(max_length=1000)] = ()
    resources: Annotated[tuple[CaseResource, ...], Meta(max_length=1000)] | None = None
