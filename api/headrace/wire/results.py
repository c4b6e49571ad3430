"""What the engine makes of a case. Each list of figures has 24 values, HE1 first."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.offers import Product

Hourly = list[Decimal]
# Penalties can take these far past the largest amount that a request may hold.
Dollars = Annotated[Decimal, Meta(description="Dollars.", extra_json_schema={"minimum": -(10**24), "maximum": 10**24})]


class Violable(StrEnum):
    """A limit that the engine may break at a price."""

    MAX_DAILY_ENERGY = "max_daily_energy"
    MIN_DAILY_ENERGY = "min_daily_energy"
    TRANSMISSION = "transmission"
    AREA_RESERVE = "area_reserve"
    INTERTIE = "intertie"
    CASCADE_UNDER_GENERATION = "cascade_under_generation"
    CASCADE_OVER_GENERATION = "cascade_over_generation"
    NISL = "nisl"
    UNDER_GENERATION = "under_generation"
    OVER_GENERATION = "over_generation"
    RESERVE_10S = "reserve_10s"
    RESERVE_10T = "reserve_10t"
    RESERVE_30T = "reserve_30t"


class Cause(Struct, frozen=True, kw_only=True):
    """A limit that stood in the way of a cure. `parameter` is its field in the case.

    `resources` are all the units whose names or figures appear in `detail`. Totals for a whole area name no unit,
    and occur only in a violation that is of no unit or forebay.
    """

    parameter: str
    resources: list[str]
    hours_ending: list[int]
    detail: str


class Violation(Struct, frozen=True, kw_only=True):
    """A limit broken by `amount` MW or MWh, at `price` dollars each. `hour_ending` is null for a daily limit.

    `subject` is the unit, forebay, zone, link, security limit or intertie, or `system`. `resource_id` is set if it is
    a unit, and `forebay_id` if it is a forebay. `detail` is `summary` followed by the `causes`, and `resources` are all
    the units whose names or figures appear in any of them. `proven` is false if the time limit cut the search short,
    so that a better schedule may avoid it.
    """

    constraint: Violable
    subject: str
    resource_id: str | None
    hour_ending: int | None
    amount: Decimal
    price: Decimal
    proven: bool
    detail: str
    summary: str
    causes: list[Cause]
    resources: list[str]
    forebay_id: str | None = None


class BindingLimit(Struct, frozen=True, kw_only=True):
    """A limit that the schedule reaches or breaks. `parameter` is its field in the case, such as `reverse_limit_mw`.

    `resources` are the units of a daily energy limit.
    """

    constraint: Violable
    subject: str
    parameter: str
    hours_ending: list[int]
    resources: list[str] = []


class LeftOut(Struct, frozen=True, kw_only=True):
    """A note on a unit: a limit that a market run had to ease, data that was not used, or water that crosses midnight.

    `detail` speaks of that unit alone, and of any `other_resources`.
    """

    resource_id: str
    parameter: str
    hours_ending: list[int]
    detail: str
    other_resources: list[str] = []


class WaterInTransit(Struct, frozen=True, kw_only=True):
    """Water that has left a unit or forebay, the `subject`, and reaches `downstream` after midnight.

    `prior_mw` goes into the subject's link in tomorrow's case. `resources` are the units that it tells of.
    """

    subject: str
    downstream: str
    prior_mw: list[Decimal]
    resources: list[str]


class Earnings(Struct, frozen=True, kw_only=True):
    """A unit's day against a price forecast. `revenue` is each hour's MW at the unit's price.

    `water_value` is what one more MWh of daily energy would earn above the offers, here and downstream. It is null if
    neither the unit nor its forebay has a daily maximum.
    """

    energy_mwh: Decimal
    revenue: Dollars
    water_value: Dollars | None


class PassFigures(Struct, frozen=True, kw_only=True):
    """What a pass has in every view of it. The fields with defaults are absent from runs that 0.1.0 solved."""

    finished: bool
    energy_mw: dict[str, Hourly]
    reserve_mw: dict[str, dict[Product, Hourly]]
    transactions_mw: dict[str, Hourly]
    flows_mw: dict[str, Hourly]
    prices: dict[str, Hourly]
    unclamped_prices: dict[str, list[Dollars]]
    reserve_prices: dict[Product, Hourly]
    solved_short: list[int]
    violations: list[Violation]
    binding: list[BindingLimit]
    notes: list[LeftOut]
    unit_prices: dict[str, Hourly] = {}
    water_in_transit: list[WaterInTransit] = []
    sales_mw: dict[str, Hourly] = {}
    earnings: dict[str, Earnings] = {}


class PassResult(PassFigures, frozen=True, kw_only=True):
    """One pass's schedule.

    `objective` is `offer_cost` plus `penalty_cost`. The first is offer and import cost, less the value of exports and
    of sales at a forecast price. No schedule is more than `gap` dollars cheaper. `finished` is false if the time limit
    cut the search short. `prices` are by zone and `unit_prices` by resource, both clamped to the offer bounds;
    `reserve_prices` are by product. `solved_short` lists the hours priced with a lowered reserve requirement.
    A case with a price forecast has `sales_mw` by zone and `earnings` by resource.
    """

    objective: Dollars
    gap: Dollars
    offer_cost: Dollars | None = None
    penalty_cost: Dollars | None = None


class ScheduleResult(Struct, frozen=True, kw_only=True):
    """`dispatch` respects the network. `market` has one balance and one price for all zones."""

    dispatch: PassResult
    market: PassResult
