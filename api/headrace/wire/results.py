"""What the engine makes of a case. Each list of figures has 24 values, HE1 first."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from headrace.rules.offers import Product

Hourly = list[Decimal]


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
    and occur only in a violation that has no `resource_id`.
    """

    parameter: str
    resources: list[str]
    hours_ending: list[int]
    detail: str


class Violation(Struct, frozen=True, kw_only=True):
    """A limit broken by `amount` MW or MWh, at `price` dollars each. `hour_ending` is null for a daily limit.

    `subject` is the unit, zone, link, security limit or intertie, or `system`. `resource_id` is set if it is a unit.
    `detail` is `summary` followed by the `causes`, and `resources` are all the units whose names or figures appear in
    any of them. `proven` is false if the time limit cut the search short, so that a better schedule may avoid it.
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


class BindingLimit(Struct, frozen=True, kw_only=True):
    """A limit that the schedule reaches or breaks. `parameter` is its field in the case, such as `reverse_limit_mw`."""

    constraint: Violable
    subject: str
    parameter: str
    hours_ending: list[int]


class LeftOut(Struct, frozen=True, kw_only=True):
    """A unit's limit that a market run could not keep. `detail` speaks of that unit alone."""

    resource_id: str
    parameter: str
    hours_ending: list[int]
    detail: str


class PassResult(Struct, frozen=True, kw_only=True):
    """One pass's schedule.

    `objective` is offer and import cost, less export value, plus penalties. No schedule is more than `gap` dollars
    cheaper. `finished` is false if the time limit cut the search short. `prices` are by zone, and clamped to the offer
    bounds; `reserve_prices` are by product. `solved_short` lists the hours priced with a lowered reserve requirement.
    """

    objective: Decimal
    gap: Decimal
    finished: bool
    energy_mw: dict[str, Hourly]
    reserve_mw: dict[str, dict[Product, Hourly]]
    transactions_mw: dict[str, Hourly]
    flows_mw: dict[str, Hourly]
    prices: dict[str, Hourly]
    unclamped_prices: dict[str, Hourly]
    reserve_prices: dict[Product, Hourly]
    solved_short: list[int]
    violations: list[Violation]
    binding: list[BindingLimit]
    notes: list[LeftOut]


class ScheduleResult(Struct, frozen=True, kw_only=True):
    """`dispatch` respects the network. `market` has one balance and one price for all zones."""

    dispatch: PassResult
    market: PassResult
