"""What a saved case says of a curtailed hour: the figures that an analyst would otherwise gather by hand."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cache, cached_property

from headrace.rules.amounts import KW, ZERO
from headrace.rules.curtailment_figures import GridHour, MarketFigures, Path, Supply, UnitFigures, ZoneFigures
from headrace.rules.curtailments import CurtailedExport
from headrace.rules.faults import Fault
from headrace.rules.rulebook import Rulebook
from headrace.service.curtailments.reach import Reach
from headrace.wire.cases import Case, hourly
from headrace.wire.curtailments import SHORTAGES
from headrace.wire.results import PassResult, ScheduleResult, Violable

# Schedules are rounded to the kW, so less than this may be nothing at all.
ROUNDING_MW = 2 * KW
DISPATCH_ONLY = Violable.TRANSMISSION, Violable.NISL, Violable.AREA_RESERVE


def misfits(case: Case, exports: Sequence[CurtailedExport]) -> Iterator[Fault]:
    """Exports that have no place in this case. Each fault points into the curtailment."""
    interties = [intertie.id for intertie in case.interties]
    transactions = {each.id: each for each in case.transactions}
    for index, export in enumerate(exports):
        held = transactions.get(export.id)
        if export.intertie not in interties:
            detail = f"{export.id} is on {export.intertie}, and the saved case has no such intertie."
            yield Fault(
                "unknown_intertie", f"{detail} It has {', '.join(interties) or 'none'}.", f"/exports/{index}/intertie"
            )
        elif held and (held.direction, held.intertie) != ("export", export.intertie):
            detail = f"{export.id} is an export on {export.intertie}, but an {held.direction} on {held.intertie}"
            yield Fault("export_mismatch", f"{detail} in the saved case.", f"/exports/{index}/id")


class SavedHour:
    """One hour of a solved case, seen from the zones of some exports that fit it. Hours count from 0."""

    def __init__(
        self,
        case: Case,
        result: ScheduleResult,
        hour_ending: int,
        exports: Sequence[CurtailedExport],
        rulebook: Rulebook,
    ) -> None:
        self.case = case
        self.result = result
        self.exports = exports
        self.rulebook = rulebook
        self.hour = hour_ending - 1
        self._zone_of = {intertie.id: intertie.zone for intertie in case.interties}
        self._export_zones = {self._zone_of[export.intertie] for export in exports}
        self._units = sorted(case.resources or (), key=lambda unit: unit.id)
        self._zones = sorted(case.zones, key=lambda zone: zone.id)
        trades = sorted(case.transactions, key=lambda trade: trade.id)
        self._imports = [trade for trade in trades if trade.direction == "import"]
        self._behind = cache(self._units_behind)

    def market(self) -> MarketFigures:
        market = self.result.market
        hour = self.hour
        short = {broken.constraint for broken in market.violations if broken.hour_ending == hour + 1} & set(SHORTAGES)
        reach = Reach(self.case, market, market, 60 * self.rulebook.market_ramp_multiplier, lambda _: set())
        left = [mw - market.transactions_mw[trade_id][hour] for trade_id, mw in reach.of_imports(hour).items()]
        reach_mw = reach.of_units(hour)
        for unit in self._units:
            room = unit.capacity_by_hour()[hour] - self._reserve_mw(unit.id, market)
            left.append(min(reach_mw[unit.id], room) - market.energy_mw[unit.id][hour])
        return MarketFigures(
            price=market.unclamped_prices[self.case.zones[0].id][hour],
            unscheduled_mw=sum((mw for mw in left if mw > ROUNDING_MW), ZERO),
            short_of_energy=Violable.UNDER_GENERATION in short,
            short_of_reserve=bool(short - {Violable.UNDER_GENERATION}),
        )

    def carried_mw(self) -> Decimal:
        """How many of the curtailed MW are in the saved market schedule."""
        scheduled = self.result.market.transactions_mw
        return sum((min(cut.mw, scheduled[cut.id][self.hour]) for cut in self.exports if cut.id in scheduled), ZERO)

    def units(self) -> list[UnitFigures]:
        return [figures for _, figures in (*self._unit_figures, *self._import_figures)]

    def has_binding_constraint(self) -> bool:
        """Whether a limit that only the dispatch pass has is reached in the hour."""
        return any(
            limit.constraint in DISPATCH_ONLY and self.hour + 1 in limit.hours_ending
            for limit in self.result.dispatch.binding
        )

    def zones(self) -> list[ZoneFigures]:
        found = []
        for zone in self._zones:
            units = [figures for zone_id, figures in self._unit_figures if zone_id == zone.id]
            imports = [figures for zone_id, figures in self._import_figures if zone_id == zone.id]
            outbound = [path.limit_mw for path in self._paths() if path.from_zone == zone.id]
            slow = [(unit, unit.offered_mw - unit.ramps_to_mw) for unit in units if unit.ramps_to_mw is not None]
            found.append(
                ZoneFigures(
                    id=zone.id,
                    offered_mw=sum((unit.offered_mw for unit in units), ZERO),
                    demand_mw=hourly(zone.demand_mw)[self.hour],
                    outbound_limit_mw=None if None in outbound else sum((mw or ZERO for mw in outbound), ZERO),
                    imports_constrained_off_mw=sum((trade.constrained_off for trade in imports), ZERO),
                    beyond_ramp_mw=sum((mw for _, mw in slow), ZERO),
                    held_down_mw=sum((mw for unit, mw in slow if unit.held_down), ZERO),
                )
            )
        return found

    def grid(self) -> GridHour:
        """Demand has no limit in the exports' zones, and in each zone that cannot supply itself."""
        limits = sorted(self.case.security_limits, key=lambda limit: limit.id)
        bounds = [(dict(sorted(limit.factors.items())), hourly(limit.limit_mw)[self.hour]) for limit in limits]
        imported = sum((figures.dispatch_mw for _, figures in self._import_figures), ZERO)
        nisl_room = self._nisl_room_mw
        grid = GridHour(
            units=[_supply(*placed) for placed in self._unit_figures],
            imports=[_supply(*placed) for placed in self._import_figures],
            demand_mw={},
            paths=self._paths(),
            security_limits=[(factors, mw) for factors, mw in bounds if mw is not None],
            most_import_mw=None if nisl_room is None else imported + nisl_room,
        )
        for zone in self._zones:
            demand = hourly(zone.demand_mw)[self.hour] + self._exported_mw(zone.id)
            takes_any = zone.id in self._export_zones or zone.price_forecast is not None
            grid.demand_mw[zone.id] = None if takes_any or grid.supply_mw(zone.id) < demand else demand
        return grid

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self.case, self.result.dispatch, self.result.market, Decimal(60), self._behind)

    @cached_property
    def _unit_figures(self) -> list[tuple[str, UnitFigures]]:
        """Each with its zone."""
        hour = self.hour
        reach_mw = self._reach.of_units(hour)
        found = []
        for unit in self._units:
            offered = self._reach.offered_mw(unit.id, hour)
            ramps_to = self._reach.ramps_to_mw(unit.id, hour)
            figures = UnitFigures(
                id=unit.id,
                market_mw=self.result.market.energy_mw[unit.id][hour],
                dispatch_mw=self.result.dispatch.energy_mw[unit.id][hour],
                offered_mw=offered,
                behind_constraint=unit.id in self._behind(hour),
                reserve_mw=self._reserve_mw(unit.id, self.result.dispatch),
                ramps_to_mw=ramps_to if ramps_to is not None and ramps_to < offered else None,
                held_down=unit.id in self._behind(hour - 1),
                reach_mw=reach_mw[unit.id],
            )
            found.append((unit.zone, figures))
        return found

    @cached_property
    def _import_figures(self) -> list[tuple[str, UnitFigures]]:
        hour = self.hour
        reach_mw = self._reach.of_imports(hour)
        open_zones = self._open_zones(hour)
        found = []
        for trade in self._imports:
            zone_id = self._zone_of[trade.intertie]
            figures = UnitFigures(
                id=trade.id,
                market_mw=self.result.market.transactions_mw[trade.id][hour],
                dispatch_mw=self.result.dispatch.transactions_mw[trade.id][hour],
                offered_mw=hourly(trade.mw)[hour],
                behind_constraint=self._nisl_room_mw == 0 or zone_id not in open_zones,
                reach_mw=reach_mw[trade.id],
            )
            found.append((zone_id, figures))
        return found

    @cached_property
    def _nisl_room_mw(self) -> Decimal | None:
        """How far net imports could rise: none at all if they already fall into the next hour as fast as they may."""
        hour = self.hour
        nisl = hourly(self.case.nisl_mw)
        rounding = ROUNDING_MW + KW * len(self.case.transactions)
        now = self._net_import_mw(hour)
        next_limit = nisl[hour + 1] if hour < 23 else None
        if next_limit is not None and now - self._net_import_mw(hour + 1) >= next_limit - rounding:
            return ZERO
        limit = nisl[hour]
        before = self._net_import_mw(hour - 1) if hour else self.case.initial_net_import_mw
        if limit is None or before is None:
            return None
        room = before + limit - now
        return room if room > rounding else ZERO

    def _net_import_mw(self, hour: int) -> Decimal:
        scheduled = self.result.dispatch.transactions_mw
        signs = {trade.id: 1 if trade.direction == "import" else -1 for trade in self.case.transactions}
        return sum((sign * scheduled[trade_id][hour] for trade_id, sign in signs.items()), ZERO)

    def _exported_mw(self, zone_id: str) -> Decimal:
        leaving = [
            self.result.dispatch.transactions_mw[trade.id][self.hour]
            for trade in self.case.transactions
            if trade.direction == "export" and self._zone_of[trade.intertie] == zone_id
        ]
        return sum(leaving, ZERO)

    def _paths(self) -> list[Path]:
        paths = []
        for link in sorted(self.case.links, key=lambda link: link.id):
            paths.append(Path(link.from_zone, link.to_zone, hourly(link.limit_mw)[self.hour]))
            paths.append(Path(link.to_zone, link.from_zone, hourly(link.reverse_limit_mw)[self.hour]))
        return paths

    def _binding(self, hour: int) -> set[tuple[str, str]]:
        return {
            (limit.subject, limit.parameter)
            for limit in self.result.dispatch.binding
            if limit.constraint is Violable.TRANSMISSION and hour + 1 in limit.hours_ending
        }

    def _open_zones(self, hour: int) -> set[str]:
        """The zones that could send more to one of the exports' zones."""
        binding = self._binding(hour)
        paths = []
        for link in self.case.links:
            if (link.id, "limit_mw") not in binding:
                paths.append((link.from_zone, link.to_zone))
            if (link.id, "reverse_limit_mw") not in binding:
                paths.append((link.to_zone, link.from_zone))
        zones = set(self._export_zones)
        while more := {start for start, end in paths if end in zones} - zones:
            zones |= more
        return zones

    def _units_behind(self, hour: int) -> set[str]:
        """The units behind a constraint. The case knows nothing of the hour before HE1."""
        if hour < 0:
            return set()
        binding = self._binding(hour)
        open_zones = self._open_zones(hour)
        limits = [limit for limit in self.case.security_limits if (limit.id, "limit_mw") in binding]
        # More output from a unit with a negative factor eases the limit.
        limited = {unit_id for limit in limits for unit_id, factor in limit.factors.items() if factor > 0}
        return limited | {unit.id for unit in self._units if unit.zone not in open_zones}

    def _reserve_mw(self, unit_id: str, schedule: PassResult) -> Decimal:
        return sum((day[self.hour] for day in schedule.reserve_mw.get(unit_id, {}).values()), ZERO)


def _supply(zone_id: str, figures: UnitFigures) -> Supply:
    return Supply(figures.id, zone_id, max(figures.available_mw - figures.reserve_mw, figures.dispatch_mw))
