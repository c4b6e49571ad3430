"""What a saved case says of a curtailed hour: the figures that an analyst would otherwise gather by hand."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property

from headrace.rules.amounts import ZERO
from headrace.rules.curtailment_figures import MarketFigures, UnitFigures, ZoneFigures
from headrace.rules.curtailments import CurtailedExport
from headrace.rules.faults import Fault
from headrace.rules.offers import NO_OFFER, Offer, Product
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, CaseResource, Transaction, hourly
from headrace.wire.curtailments import SHORTAGES
from headrace.wire.results import PassResult, ScheduleResult, Violable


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
    """One hour of a solved case, seen from the zones of some exports that fit it."""

    def __init__(
        self,
        case: Case,
        result: ScheduleResult,
        hour_ending: int,
        exports: Sequence[CurtailedExport],
        rulebook: Rulebook,
    ) -> None:
        self.case, self.result, self.exports, self.rulebook = case, result, exports, rulebook
        self.hour_ending, self.hour = hour_ending, hour_ending - 1
        self._zone_of = {intertie.id: intertie.zone for intertie in case.interties}
        self._imports = [each for each in case.transactions if each.direction == "import"]

    def market(self) -> MarketFigures:
        market, hour = self.result.market, self.hour
        short = {each.constraint for each in market.violations if each.hour_ending == self.hour_ending} & set(SHORTAGES)
        left = [hourly(each.mw)[hour] - market.transactions_mw[each.id][hour] for each in self._imports]
        for unit in self.case.resources or ():
            ramps_to = self._ramps_to(unit, market, self.rulebook.market_ramp_multiplier)
            limits = self._offered(unit), self._capacity(unit) - self._reserve(unit, market), ramps_to
            left.append(min(mw for mw in limits if mw is not None) - market.energy_mw[unit.id][hour])
        return MarketFigures(
            price=market.unclamped_prices[self.case.zones[0].id][hour],
            # Schedules are rounded to the kW, so less than this may be nothing at all.
            unscheduled_mw=sum((mw for mw in left if mw > Decimal("0.002")), ZERO),
            short_of_energy=Violable.UNDER_GENERATION in short,
            short_of_reserve=bool(short - {Violable.UNDER_GENERATION}),
        )

    def carried_mw(self) -> Decimal:
        """How many of the curtailed MW are in the saved market schedule."""
        scheduled = self.result.market.transactions_mw
        return sum((min(each.mw, scheduled[each.id][self.hour]) for each in self.exports if each.id in scheduled), ZERO)

    def units(self) -> list[UnitFigures]:
        return [*self._units.values(), *map(self._import, self._imports)]

    def zones(self) -> list[ZoneFigures]:
        found = []
        for zone in self.case.zones:
            units = [self._units[unit.id] for unit in self.case.resources or () if unit.zone == zone.id]
            imports = [self._import(each) for each in self._imports if self._zone_of[each.intertie] == zone.id]
            outbound = [
                hourly(link.limit_mw if link.from_zone == zone.id else link.reverse_limit_mw)[self.hour]
                for link in self.case.links
                if zone.id in (link.from_zone, link.to_zone)
            ]
            slow = [(unit, unit.offered_mw - unit.ramps_to_mw) for unit in units if unit.ramps_to_mw is not None]
            found.append(
                ZoneFigures(
                    id=zone.id,
                    offered_mw=sum((unit.offered_mw for unit in units), ZERO),
                    demand_mw=hourly(zone.demand_mw)[self.hour],
                    outbound_limit_mw=None if None in outbound else sum((mw or ZERO for mw in outbound), ZERO),
                    imports_constrained_off_mw=sum((each.constrained_off for each in imports), ZERO),
                    beyond_ramp_mw=sum((mw for _, mw in slow), ZERO),
                    held_down_mw=sum((mw for unit, mw in slow if unit.held_down), ZERO),
                )
            )
        return found

    @cached_property
    def _units(self) -> dict[str, UnitFigures]:
        dispatch, behind_before = self.result.dispatch, self._behind(self.hour_ending - 1)
        behind = self._behind(self.hour_ending)
        found = {}
        for unit in self.case.resources or ():
            offered, ramps_to = self._offered(unit), self._ramps_to(unit, dispatch, Decimal(1))
            found[unit.id] = UnitFigures(
                id=unit.id,
                market_mw=self.result.market.energy_mw[unit.id][self.hour],
                dispatch_mw=dispatch.energy_mw[unit.id][self.hour],
                offered_mw=offered,
                behind_constraint=unit.id in behind,
                reserve_mw=self._reserve(unit, dispatch),
                ramps_to_mw=ramps_to if ramps_to is not None and ramps_to < offered else None,
                held_down=unit.id in behind_before,
            )
        return found

    def _import(self, transaction: Transaction) -> UnitFigures:
        return UnitFigures(
            id=transaction.id,
            market_mw=self.result.market.transactions_mw[transaction.id][self.hour],
            dispatch_mw=self.result.dispatch.transactions_mw[transaction.id][self.hour],
            offered_mw=hourly(transaction.mw)[self.hour],
            behind_constraint=self._zone_of[transaction.intertie] not in self._open_zones_now,
        )

    def _binding(self, hour_ending: int) -> set[tuple[str, str]]:
        return {
            (limit.subject, limit.parameter)
            for limit in self.result.dispatch.binding
            if limit.constraint is Violable.TRANSMISSION and hour_ending in limit.hours_ending
        }

    @cached_property
    def _open_zones_now(self) -> set[str]:
        return self._open_zones(self.hour_ending)

    def _open_zones(self, hour_ending: int) -> set[str]:
        """The zones that could send more to one of the exports' zones."""
        binding, paths = self._binding(hour_ending), []
        for link in self.case.links:
            if (link.id, "limit_mw") not in binding:
                paths.append((link.from_zone, link.to_zone))
            if (link.id, "reverse_limit_mw") not in binding:
                paths.append((link.to_zone, link.from_zone))
        zones = {self._zone_of[export.intertie] for export in self.exports}
        while more := {start for start, end in paths if end in zones} - zones:
            zones |= more
        return zones

    def _behind(self, hour_ending: int) -> set[str]:
        """The units behind a constraint. The case knows nothing of the hour before HE1."""
        if not hour_ending:
            return set()
        binding, zones = self._binding(hour_ending), self._open_zones(hour_ending)
        limits = [limit for limit in self.case.security_limits if (limit.id, "limit_mw") in binding]
        # More output from a unit with a negative factor eases the limit.
        limited = {unit_id for limit in limits for unit_id, factor in limit.factors.items() if factor > 0}
        return limited | {unit.id for unit in self.case.resources or () if unit.zone not in zones}

    def _offer(self, unit: CaseResource) -> Offer:
        found = (each for each in unit.offers if each.product is Product.ENERGY and self.hour_ending in each.hours)
        return next((each.terms for each in found), NO_OFFER)

    def _capacity(self, unit: CaseResource) -> Decimal:
        available = hourly(unit.available_mw)[self.hour]
        return unit.capacity_mw if available is None else min(available, unit.capacity_mw)

    def _offered(self, unit: CaseResource) -> Decimal:
        return min(self._offer(unit).mw, self._capacity(unit))

    def _reserve(self, unit: CaseResource, schedule: PassResult) -> Decimal:
        return sum((day[self.hour] for day in schedule.reserve_mw.get(unit.id, {}).values()), ZERO)

    def _ramps_to(self, unit: CaseResource, schedule: PassResult, speed: Decimal) -> Decimal | None:
        """None if nothing limits it. As in the engine, a ramp gives way to the minimum output."""
        offer, day = self._offer(unit), schedule.energy_mw[unit.id]
        before = day[self.hour - 1] if self.hour else unit.initial_mw
        if before is None or not offer.ramp_rates:
            return None
        reach = before + 60 * speed * min(rates.up for rates in offer.ramp_rates)
        return max(reach, day[self.hour], offer.min_hourly_output_mw or ZERO)
