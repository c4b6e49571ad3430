"""A case: one day of demand, network and offers, for the engine to schedule."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, TypeVar

from msgspec import Meta, Struct, field

from headrace.rules.amounts import ZERO, Megawatts, Price
from headrace.rules.clock import HOURS_ENDING
from headrace.rules.daily import DailyParameters, MegawattHours
from headrace.rules.offers import NO_OFFER, Dollars, Offer, Pair, Product, RampSet, StartUp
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
ForecastPrice = Annotated[Decimal, Meta(description="$/MWh.")]
PriceSeries = ForecastPrice | Annotated[tuple[ForecastPrice, ...], _DAY]


def hourly(series: T | tuple[T, ...]) -> tuple[T, ...]:
    """A series as its 24 values."""
    return series if isinstance(series, tuple) else (series,) * 24


class Zone(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A part of the grid with one balance and one price. `max_reserve_mw` limits all the reserve held in it.

    With a `price_forecast` in place of demand, the zone buys any amount of energy at that price.
    """

    id: Id
    demand_mw: Series = ZERO
    max_reserve_mw: LimitSeries = None
    price_forecast: PriceSeries | None = None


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
    """One curve for some hours, or for all 24 if `hours_ending` is left out. MW are cumulative.

    `loading_point_mw` goes with reserve: it is the least output at which the unit can hold any. The other terms go with
    energy. `start_up`, `speed_no_load` and `forecast_mw` are not modelled, and the result's notes say so.
    """

    product: Product = Product.ENERGY
    hours_ending: HoursEnding | None = None
    curve: Annotated[tuple[Pair, ...], Meta(max_length=1000)]
    ramp_rates: Annotated[tuple[RampSet, ...], Meta(max_length=100)] | None = None
    min_hourly_output_mw: Mw | None = None
    hourly_must_run_mw: Mw | None = None
    loading_point_mw: Mw | None = None
    reserve_ramp_rate: Annotated[Decimal, Meta(description="MW a minute, in tenths.")] | None = None
    start_up: StartUp | None = None
    speed_no_load: Dollars | None = None
    forecast_mw: Mw | None = None

    @property
    def hours(self) -> list[int]:
        return self.hours_ending or list(HOURS_ENDING)

    @property
    def terms(self) -> Offer:
        return Offer(
            curve=self.curve,
            ramp_rates=self.ramp_rates or (),
            loading_point_mw=self.loading_point_mw,
            min_hourly_output_mw=self.min_hourly_output_mw,
            hourly_must_run_mw=self.hourly_must_run_mw,
            start_up=self.start_up,
            speed_no_load=self.speed_no_load,
            reserve_ramp_rate=self.reserve_ramp_rate,
            forecast_mw=self.forecast_mw,
        )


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

    @property
    def min_loading_point_mw(self) -> Decimal:
        """The first loading point, which is a minimum output in every hour."""
        return self.min_loading_points_mw[0] if self.min_loading_points_mw else ZERO

    def capacity_by_hour(self) -> list[Decimal]:
        """What outages leave."""
        return [self.capacity_mw if mw is None else min(mw, self.capacity_mw) for mw in hourly(self.available_mw)]

    def energy_offers_by_hour(self) -> list[Offer]:
        day = [NO_OFFER] * 24
        for offer in self.offers:
            if offer.product is Product.ENERGY:
                terms = offer.terms
                for hour_ending in offer.hours:
                    day[hour_ending - 1] = terms
        return day


class CaseForebayLink(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The forebay that gets this one's water `lag_hours` later, and makes `ratio` MWh from each MWh made here."""

    forebay_id: Id
    lag_hours: Annotated[int, Meta(description="0 to 23.")]
    ratio: Annotated[Decimal, Meta(description="Above 0.")]
    prior_mw: (
        Annotated[
            tuple[Megawatts, ...],
            Meta(max_length=24, description="This forebay's output in the last hours of the day before, HE24 last."),
        ]
        | None
    ) = None


class CaseForebay(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Units that share their water. Its limits and its link hold for the sum of their output."""

    id: Id
    resource_ids: Annotated[tuple[Id, ...], Meta(min_length=1, max_length=1000)]
    min_daily_energy_mwh: MegawattHours | None = None
    max_daily_energy_mwh: MegawattHours | None = None
    downstream: CaseForebayLink | None = None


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
    forebays: Annotated[tuple[CaseForebay, ...], Meta(max_length=1000)] = ()

    @property
    def is_forecast(self) -> bool:
        return any(zone.price_forecast is not None for zone in self.zones)
