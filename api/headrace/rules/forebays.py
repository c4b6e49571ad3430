"""A forebay: the water that some of a facility's units share, and its parameters for one day."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct

from headrace.rules.daily import LimitReason
from headrace.rules.registry import Id, Unit

# The bound of the market's bid schema.
MOST_DAILY_MWH = Decimal("999999.9")
DailyEnergy = Annotated[
    Decimal, Meta(description="MWh, in tenths.", extra_json_schema={"minimum": 0, "maximum": float(MOST_DAILY_MWH)})
]


class Forebay(NamedTuple):
    facility_id: str
    water_source: str

    @property
    def id(self) -> str:
        """Its name in the book. No unit's id has a slash, so the two cannot collide."""
        return f"{self.facility_id}/{self.water_source}"

    @classmethod
    def with_id(cls, id: str) -> "Forebay":
        return cls(*id.split("/"))


class ForebayLink(Struct, frozen=True):
    """The forebay that gets this one's water `lag_hours` later, and makes `ratio` MWh from each MWh made here."""

    facility_id: Id
    water_source: Id
    lag_hours: Annotated[int, Meta(description="0 to 23.")]
    ratio: Annotated[Decimal, Meta(description="Above 0.")]

    @property
    def forebay(self) -> Forebay:
        return Forebay(self.facility_id, self.water_source)


class ForebayParameters(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The limits hold for the sum of the forebay's units. A parameter left out sets no limit."""

    min_daily_energy_mwh: DailyEnergy | None = None
    max_daily_energy_mwh: DailyEnergy | None = None
    max_daily_energy_reason: LimitReason | None = None
    downstream: ForebayLink | None = None


NO_FOREBAY_PARAMETERS = ForebayParameters()


def forebays_of(units: Iterable[Unit]) -> dict[Forebay, list[str]]:
    """Each forebay that these units draw on, with their ids."""
    forebays: dict[Forebay, list[str]] = {}
    for unit in units:
        if unit.resource.water_source:
            forebays.setdefault(Forebay(unit.facility_id, unit.resource.water_source), []).append(unit.id)
    return forebays
