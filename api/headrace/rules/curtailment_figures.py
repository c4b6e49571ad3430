"""The figures behind Methods 1, 2 and 3, and the arithmetic of each. They are all for the curtailed hour."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, NamedTuple

from msgspec import Meta, Struct

from headrace.rules.amounts import ZERO, kw_precision, price_precision, show
from headrace.rules.cases import repeated_ids
from headrace.rules.curtailments import ReviewMethod
from headrace.rules.faults import Fault
from headrace.rules.registry import Id

Mw = Annotated[Decimal, Meta(description="MW.", extra_json_schema={"minimum": 0})]


class MarketFigures(Struct, frozen=True, kw_only=True):
    """Method 1. `price` is the market schedule's, before clamping. `unscheduled_mw` were offered and left over."""

    price: Annotated[Decimal, Meta(description="$/MWh.")]
    unscheduled_mw: Mw
    short_of_reserve: bool
    short_of_energy: bool = False


class UnitFigures(Struct, frozen=True, kw_only=True):
    """Method 2, for a unit or an import. `reserve_mw` is what it carries in the dispatch schedule.

    `ramps_to_mw` is the most that it can reach, if its ramp rate keeps it below `offered_mw`. That is set aside if it
    was `held_down`: behind a constraint in the hour before. `reach_mw` is the most that it could have given, water
    included, and caps both its market and its offered MW. A saved case always sets it.
    """

    id: Id
    market_mw: Mw
    dispatch_mw: Mw
    offered_mw: Mw = ZERO
    behind_constraint: bool = False
    reserve_mw: Mw = ZERO
    ramps_to_mw: Mw | None = None
    held_down: bool = False
    reach_mw: Mw | None = None

    @property
    def available_mw(self) -> Decimal:
        if self.ramps_to_mw is None or self.held_down:
            return self._within_reach(self.offered_mw)
        return self._within_reach(min(self.offered_mw, self.ramps_to_mw))

    def _within_reach(self, mw: Decimal) -> Decimal:
        return mw if self.reach_mw is None else min(mw, self.reach_mw)

    @property
    def constrained_off(self) -> Decimal:
        return max(self._within_reach(self.market_mw) - self.dispatch_mw, ZERO)

    @property
    def stranded(self) -> Decimal:
        """Offered, in neither schedule, and out of the system's reach."""
        if not self.behind_constraint:
            return ZERO
        return max(self.available_mw - max(self.market_mw, self.dispatch_mw), ZERO)

    @property
    def held_as_reserve(self) -> Decimal:
        """Reserve sits just above the dispatch, which is where the bottled MW begin."""
        return min(self.reserve_mw, self.constrained_off + self.stranded)

    @property
    def bottled(self) -> Decimal:
        return self.constrained_off + self.stranded - self.held_as_reserve


class ZoneFigures(Struct, frozen=True, kw_only=True):
    """Method 3, for a zone. `outbound_limit_mw` adds up its links' limits, and is null if one has none.

    `beyond_ramp_mw` is the part of `offered_mw` that its units cannot ramp to. `held_down_mw` is the part of that on
    units that were behind a constraint in the hour before, which counts all the same.
    """

    id: Id
    offered_mw: Mw
    demand_mw: Mw
    outbound_limit_mw: Mw | None
    imports_constrained_off_mw: Mw = ZERO
    beyond_ramp_mw: Mw = ZERO
    held_down_mw: Mw = ZERO

    @property
    def available_mw(self) -> Decimal:
        return self.offered_mw - self.beyond_ramp_mw + self.held_down_mw

    @property
    def bottled(self) -> Decimal:
        if self.outbound_limit_mw is None:
            return ZERO
        surplus = self.available_mw - self.demand_mw - self.outbound_limit_mw
        return max(surplus + self.imports_constrained_off_mw, ZERO)


class Supply(NamedTuple):
    """A unit's or an import's reach, less the reserve that it holds."""

    id: str
    zone: str
    mw: Decimal


class Path(NamedTuple):
    """One direction of a link."""

    from_zone: str
    to_zone: str
    limit_mw: Decimal | None


class GridHour(NamedTuple):
    """Method 3, from a saved case. None is no limit, on a zone's demand too. `most_import_mw` is what NISL allows."""

    units: list[Supply]
    imports: list[Supply]
    demand_mw: dict[str, Decimal | None]
    paths: list[Path]
    security_limits: list[tuple[dict[str, Decimal], Decimal]]
    most_import_mw: Decimal | None

    def supply_mw(self, zone_id: str) -> Decimal:
        return sum((source.mw for source in (*self.units, *self.imports) if source.zone == zone_id), ZERO)


class Figures(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What stands in for a saved case. `price` reads `market`, `bottled` reads `units`, and `zonal` reads `zones`."""

    market: MarketFigures | None = None
    units: Annotated[tuple[UnitFigures, ...], Meta(min_length=1, max_length=2000)] | None = None
    zones: Annotated[tuple[ZoneFigures, ...], Meta(min_length=1, max_length=50)] | None = None


PART_FOR = {ReviewMethod.PRICE: "market", ReviewMethod.BOTTLED: "units", ReviewMethod.ZONAL: "zones"}


def figure_faults(method: ReviewMethod, figures: Figures) -> Iterator[Fault]:
    if method is ReviewMethod.RERUN:
        detail = "A rerun works from the saved case alone. Leave figures out, or choose price, bottled or zonal."
        yield Fault("figures_not_used", detail, "/figures")
    elif getattr(figures, PART_FOR[method]) is None:
        detail = f'The {method} method needs "{PART_FOR[method]}". To use the saved case, leave figures out.'
        yield Fault("figures_missing", detail, f"/figures/{PART_FOR[method]}")
    yield from _precision_faults(figures)
    yield from repeated_ids([unit.id for unit in figures.units or ()], "/figures/units")
    yield from repeated_ids([zone.id for zone in figures.zones or ()], "/figures/zones")
    for index, unit in enumerate(figures.units or ()):
        if unit.behind_constraint and unit.offered_mw < unit.market_mw:
            detail = f"{unit.id} is behind a constraint, so give its offered_mw: {show(unit.market_mw)} or more."
            yield Fault("figures_conflict", detail, f"/figures/units/{index}/offered_mw")
    for index, zone in enumerate(figures.zones or ()):
        for part, whole in (("beyond_ramp_mw", "offered_mw"), ("held_down_mw", "beyond_ramp_mw")):
            if getattr(zone, part) > getattr(zone, whole):
                detail = f"{zone.id}: {part} is a part of {whole}, so it is at most {show(getattr(zone, whole))} MW."
                yield Fault("figures_conflict", detail, f"/figures/zones/{index}/{part}")


def _precision_faults(figures: Figures) -> Iterator[Fault]:
    lines: dict[str, Struct] = {f"units/{index}": unit for index, unit in enumerate(figures.units or ())}
    lines |= {f"zones/{index}": zone for index, zone in enumerate(figures.zones or ())}
    if figures.market:
        lines["market"] = figures.market
        yield from price_precision(figures.market.price, "/figures/market/price")
    for at, line in lines.items():
        for name in line.__struct_fields__:
            if name.endswith("_mw"):
                yield from kw_precision(getattr(line, name), f"/figures/{at}/{name}")
