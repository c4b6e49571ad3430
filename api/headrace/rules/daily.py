"""A unit's parameters for one day."""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, Struct

from headrace.rules.amounts import Megawatts
from headrace.rules.registry import Id

MegawattHours = Annotated[Decimal, Meta(description="MWh, in tenths.", extra_json_schema={"minimum": 0})]

# These bounds are those of the market's bid schema.
BidMegawatts = Annotated[
    Decimal, Meta(description="MW, in tenths.", extra_json_schema={"minimum": 0, "maximum": 9999.9})
]
BidRampRate = Annotated[
    Decimal, Meta(description="MW a minute, in tenths.", extra_json_schema={"minimum": 0, "maximum": 999.9})
]
HoursOfADay = Annotated[int, Meta(ge=0, le=24)]
HoursUnder100 = Annotated[int, Meta(ge=0, le=99)]
EnergyByRampHour = Annotated[tuple[BidMegawatts, ...], Meta(min_length=1, max_length=12)]
LimitReason = Annotated[
    str,
    Meta(min_length=1, max_length=12, pattern=r"^[A-Za-z0-9_.:-]+$", description="The desk's code for its maximum."),
]
ThermalState = Literal["hot", "warm", "cold"]

MOST_STARTS = 24


class ForbiddenRegion(Struct, frozen=True):
    """Output strictly between these two is barred. The ends are allowed."""

    from_mw: Megawatts
    to_mw: Megawatts


class Downstream(Struct, frozen=True, omit_defaults=True):
    """The unit that gets this one's water `lag_hours` later, and makes `ratio` MWh from each MWh made here."""

    resource_id: Id
    lag_hours: Annotated[int, Meta(description="0 to 23.")]
    ratio: Annotated[Decimal, Meta(description="Above 0.")]
    prior_mw: (
        Annotated[
            tuple[Megawatts, ...],
            Meta(max_length=24, description="This unit's output in the last hours of the day before, HE24 last."),
        ]
        | None
    ) = None


class DownTimes(Struct, frozen=True):
    """The hours that a unit must stay off before a hot, a warm and a cold start."""

    hot: HoursOfADay
    warm: HoursUnder100
    cold: HoursUnder100


class LeadTimes(Struct, frozen=True):
    """The hours from notice of a start to the minimum loading point."""

    hot: HoursOfADay
    warm: HoursOfADay
    cold: HoursOfADay


class RampUpEnergy(Struct, frozen=True, omit_defaults=True):
    """The MWh made in each hour on the way to the minimum loading point."""

    hot: EnergyByRampHour | None = None
    warm: EnergyByRampHour | None = None
    cold: EnergyByRampHour | None = None


class DailyRampSet(Struct, frozen=True):
    """How fast the unit moves, all day, while its output is at most `mw`."""

    mw: BidMegawatts
    up: BidRampRate
    down: BidRampRate


class DailyParameters(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What holds for the whole day. A parameter left out sets no limit."""

    min_daily_energy_mwh: MegawattHours | None = None
    max_daily_energy_mwh: MegawattHours | None = None
    max_starts: Annotated[int, Meta(ge=0, le=MOST_STARTS)] | None = None
    forbidden_regions: Annotated[tuple[ForbiddenRegion, ...], Meta(max_length=100)] = ()
    downstream: Downstream | None = None
    max_daily_energy_reason: LimitReason | None = None
    # The market allows a limit that no hourly schedule can reach. Released clients cannot read it in max_starts.
    nonbinding_max_starts: Annotated[int, Meta(ge=MOST_STARTS + 1, le=9999)] | None = None
    min_loading_points_mw: Annotated[tuple[BidMegawatts, ...], Meta(max_length=4)] | None = None
    min_run_hours: HoursOfADay | None = None
    min_down_hours: DownTimes | None = None
    lead_hours: LeadTimes | None = None
    ramp_up_energy_mwh: RampUpEnergy | None = None
    single_cycle_mode: bool | None = None
    thermal_state: ThermalState | None = None
    daily_ramp_rates: Annotated[tuple[DailyRampSet, ...], Meta(max_length=5)] | None = None


NO_PARAMETERS = DailyParameters()
