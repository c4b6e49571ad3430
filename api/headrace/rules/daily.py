"""A hydro unit's parameters for one day."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.amounts import Megawatts
from headrace.rules.registry import Id

MegawattHours = Annotated[Decimal, Meta(description="MWh, in tenths.", extra_json_schema={"minimum": 0})]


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


class DailyParameters(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What holds for the whole day. A parameter left out sets no limit."""

    min_daily_energy_mwh: MegawattHours | None = None
    max_daily_energy_mwh: MegawattHours | None = None
    max_starts: Annotated[int, Meta(ge=0, le=24)] | None = None
    forbidden_regions: Annotated[tuple[ForbiddenRegion, ...], Meta(max_length=100)] = ()
    downstream: Downstream | None = None


NO_PARAMETERS = DailyParameters()
