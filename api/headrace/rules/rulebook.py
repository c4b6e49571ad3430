"""Every figure that the rules use, with its unit in its name."""

from datetime import timedelta
from decimal import Decimal
from functools import cache
from typing import Annotated

from msgspec import Meta, Struct, field

Minutes = Annotated[int, Meta(ge=0, le=10_080)]
Count = Annotated[int, Meta(ge=1, le=1000)]
Positive = Annotated[Decimal, Meta(extra_json_schema={"exclusiveMinimum": 0})]


@cache
def _minutes(count: int) -> timedelta:
    """Every hour of every submission asks for the same few."""
    return timedelta(minutes=count)


class Penalties(Struct, frozen=True, kw_only=True):
    """What the engine pays to violate a constraint, in $ per MW or MWh."""

    max_daily_energy: Positive = Decimal(100_000)
    min_daily_energy: Positive = Decimal(100_000)
    transmission: Positive = Decimal(60_000)
    area_reserve: Positive = Decimal(60_000)
    intertie: Positive = Decimal(40_000)
    cascade_under_generation: Positive = Decimal(37_000)
    cascade_over_generation: Positive = Decimal(37_000)
    nisl: Positive = Decimal(35_000)
    under_generation: Positive = Decimal(30_000)
    over_generation: Positive = Decimal(30_000)
    reserve_10s: Positive = Decimal(12_000)
    reserve_10t: Positive = Decimal(10_000)
    reserve_30t: Positive = Decimal(6_000)


class Rulebook(Struct, frozen=True, kw_only=True):
    """The figures in force."""

    mandatory_window_minutes: Minutes = 120
    gate_closure_minutes: Minutes = 10
    replacement_deadline_minutes: Minutes = 60
    clock_skew_minutes: Minutes = 1
    stale_dispatch_minutes: Minutes = 60
    max_dispatch_age_minutes: Minutes = 1440
    max_days_ahead: Count = 31
    energy_price_floor: Decimal = Decimal(-2000)
    energy_price_cap: Decimal = Decimal(2000)
    reserve_price_floor: Decimal = Decimal(0)
    reserve_price_cap: Decimal = Decimal(2000)
    max_energy_steps: Count = 19
    max_reserve_steps: Count = 4
    max_ramp_sets: Count = 5
    max_forbidden_regions: Count = 5
    max_lag_hours: Annotated[int, Meta(ge=0, le=23)] = 23
    mwh_decimals: Annotated[int, Meta(ge=0, le=9)] | None = None
    unusual_change_factor: Positive = Decimal(5)
    unusual_price_change: Positive = Decimal(20)
    unusual_mw_change: Positive = Decimal(10)
    min_start_mw: Positive = Decimal("0.1")
    market_ramp_multiplier: Positive = Decimal(3)
    solve_short_buffer_mw: Positive = Decimal(2)
    bottled_rounding_mw: Positive = Decimal(100)
    penalties: Penalties = field(default_factory=Penalties)

    def __post_init__(self) -> None:
        if self.gate_closure_minutes > self.mandatory_window_minutes:
            raise ValueError("gate_closure_minutes cannot exceed mandatory_window_minutes.")
        if self.energy_price_floor > self.energy_price_cap or self.reserve_price_floor > self.reserve_price_cap:
            raise ValueError("A price floor cannot be above its cap.")

    @property
    def mandatory_window(self) -> timedelta:
        return _minutes(self.mandatory_window_minutes)

    @property
    def gate_closure(self) -> timedelta:
        return _minutes(self.gate_closure_minutes)

    @property
    def replacement_deadline(self) -> timedelta:
        return _minutes(self.replacement_deadline_minutes)

    @property
    def stale_dispatch(self) -> timedelta:
        return _minutes(self.stale_dispatch_minutes)

    @property
    def max_dispatch_age(self) -> timedelta:
        return _minutes(self.max_dispatch_age_minutes)

    @property
    def clock_skew(self) -> timedelta:
        return _minutes(self.clock_skew_minutes)
