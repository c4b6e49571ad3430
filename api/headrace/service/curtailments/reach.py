"""How much each unit and import could have given in an hour of a saved schedule. Hours count from 0."""

from collections.abc import Callable, Mapping, Set
from decimal import Decimal

from headrace.rules.amounts import KW, ZERO
from headrace.rules.ramps import ramped_up
from headrace.wire.cases import Case, hourly
from headrace.wire.results import PassResult
from headrace.wire.rivers import Rivers, Station

# Saved MW are rounded to the kW, so a day of them may leave this much of a unit's water that is not there.
ROUNDING_MWH = 24 * KW / 2


class Reach:
    """A unit's offer, capped by its available capacity, its ramp and its water. It is never below the MW scheduled.

    `behind` gives the units that a constraint held down in an hour. What they lost by it then is not held against them,
    or against the units below them. Where units share water, the MW of the `wanted` schedule have the first claim.
    """

    def __init__(
        self,
        case: Case,
        schedule: PassResult,
        wanted: PassResult,
        ramp_minutes: Decimal,
        behind: Callable[[int], Set[str]],
    ) -> None:
        self._case = case
        self._schedule = schedule
        self._wanted = wanted
        self._ramp_minutes = ramp_minutes
        self._behind = behind
        self._rivers = Rivers(case)
        self._units = {unit.id: unit for unit in case.resources or ()}
        self._offers = {unit.id: unit.energy_offers_by_hour() for unit in self._units.values()}

    def offered_mw(self, unit_id: str, hour: int) -> Decimal:
        return self._rivers.offered_mw(unit_id)[hour]

    def ramps_to_mw(self, unit_id: str, hour: int) -> Decimal | None:
        """None if nothing limits it. As in the engine, a ramp gives way to the minimum output."""
        unit = self._units[unit_id]
        offer = self._offers[unit_id][hour]
        day = self._schedule.energy_mw[unit_id]
        before = day[hour - 1] if hour else unit.initial_mw
        if before is None or not offer.ramp_rates:
            return None
        ramped = ramped_up(offer.ramp_rates, before, self._ramp_minutes).quantize(KW)
        return max(ramped, day[hour], offer.min_hourly_output_mw or ZERO, unit.min_loading_point_mw)

    def of_units(self, hour: int) -> dict[str, Decimal]:
        # A unit's reach may rest on that of the units above it, in this hour and in earlier ones.
        by_hour: list[dict[str, Decimal]] = []
        stations = sorted(self._rivers.stations.values(), key=self._upstream_first)
        for then in range(hour + 1):
            by_hour.append({unit_id: self._before_water(unit_id, then) for unit_id in self._units})
            for station in stations:
                if (water := self._water_mw(station, by_hour)) is not None:
                    scheduled = {unit_id: self._schedule.energy_mw[unit_id][then] for unit_id in station.unit_ids}
                    by_hour[then] |= _shared(water, scheduled, self._wanted.energy_mw, then, by_hour[then])
        return by_hour[hour]

    def of_imports(self, hour: int) -> dict[str, Decimal]:
        """Each import's offer, as far as its intertie has room."""
        found: dict[str, Decimal] = {}
        for intertie in self._case.interties:
            crossing = [trade for trade in self._case.transactions if trade.intertie == intertie.id]
            offered = {trade.id: hourly(trade.mw)[hour] for trade in crossing if trade.direction == "import"}
            scheduled = {trade.id: self._schedule.transactions_mw[trade.id][hour] for trade in crossing}
            if (limit := hourly(intertie.import_limit_mw)[hour]) is not None:
                room = limit + sum(mw for trade_id, mw in scheduled.items() if trade_id not in offered)
                imported = {trade_id: scheduled[trade_id] for trade_id in offered}
                offered = _shared(room, imported, self._wanted.transactions_mw, hour, offered)
            found |= offered
        return found

    def _upstream_first(self, station: Station) -> tuple[bool, int]:
        return station.is_forebay, -self._rivers.stations_below(station)

    def _before_water(self, unit_id: str, hour: int) -> Decimal:
        mw = self.offered_mw(unit_id, hour)
        ramps_to = None if unit_id in self._behind(hour - 1) else self.ramps_to_mw(unit_id, hour)
        return max(mw if ramps_to is None else min(mw, ramps_to), self._schedule.energy_mw[unit_id][hour])

    def _water_mw(self, station: Station, by_hour: list[dict[str, Decimal]]) -> Decimal | None:
        """In the last of these hours: what its daily maximum has left, and what arrives. None is no limit."""
        hour = len(by_hour) - 1
        energy = self._schedule.energy_mw
        limits = []
        if station.max_mwh is not None:
            used = sum((sum(energy[unit_id][:hour], ZERO) for unit_id in station.unit_ids), ZERO)
            now = sum((energy[unit_id][hour] for unit_id in station.unit_ids), ZERO)
            is_spent = station.max_mwh - used - now <= ROUNDING_MWH * len(station.unit_ids)
            limits.append(now if is_spent else station.max_mwh - used)
        if releases := self._rivers.inflow(station.id, hour):
            arriving = ZERO
            for release in releases:
                if release.prior_mw is not None:
                    arriving += release.ratio * release.prior_mw
                    continue
                for unit_id in self._rivers.stations[release.station_id].unit_ids:
                    could_rise = release.hour == hour or unit_id in self._behind(release.hour)
                    mw = by_hour[release.hour][unit_id] if could_rise else energy[unit_id][release.hour]
                    arriving += release.ratio * mw
            limits.append(arriving)
        return min(limits, default=None)


def _shared(
    room: Decimal,
    scheduled: Mapping[str, Decimal],
    wanted: Mapping[str, list[Decimal]],
    hour: int,
    most: Mapping[str, Decimal],
) -> dict[str, Decimal]:
    """`room` goes to the MW scheduled, then to those wanted, then to the rest. Each round shares in proportion."""
    shares = dict(scheduled)
    first_claims = {name: min(wanted[name][hour], most[name]) for name in scheduled}
    for claims in (first_claims, most):
        asked = {name: max(claims[name] - mw, ZERO) for name, mw in shares.items()}
        left = max(room - sum(shares.values()), ZERO)
        in_all = sum(asked.values(), ZERO)
        for name, mw in asked.items():
            shares[name] += mw if in_all <= left else (mw * left / in_all).quantize(KW)
    return shares
