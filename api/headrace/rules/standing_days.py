"""Standing parameters for a day of the week.

Several kinds of bid write to one unit's day, each with its own expiry. So each field expires by itself.
"""

import datetime as dt
from collections.abc import Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import ForebayParameters

DayParameters = DailyParameters | ForebayParameters
Parameters = TypeVar("Parameters", bound=DayParameters, covariant=True)
Kept = TypeVar("Kept", bound=DayParameters)


class StandingDayKey(NamedTuple):
    """`id` is a unit's or a forebay's."""

    id: str
    iso_weekday: int


class StandingParameters(Struct, Generic[Parameters], frozen=True):
    """`expiries` has the last day of each field that has one."""

    parameters: Parameters
    expiries: Mapping[str, dt.date] = {}

    def on(self, date: dt.date) -> Parameters:
        expired = [name for name, last_day in self.expiries.items() if last_day < date]
        return without(self.parameters, expired) if expired else self.parameters


def given(parameters: DayParameters) -> dict[str, object]:
    """The fields that are set."""
    values = {name: getattr(parameters, name) for name in parameters.__struct_fields__}
    return {name: value for name, value in values.items() if value is not None and value != ()}


def without(parameters: Kept, names: Iterable[str]) -> Kept:
    unset = {name: () if name == "forbidden_regions" else None for name in names}
    return replace(parameters, **unset)
