"""A case's water, read the same way for units and forebays. Hours count from 0, and yesterday's are negative."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from headrace.rules.hydro import LARGEST_RATIO
from headrace.wire.cases import Case


class Outflow(NamedTuple):
    to_id: str
    lag_hours: int
    ratio: Decimal
    prior_mw: tuple[Decimal, ...]

    @property
    def is_in_range(self) -> bool:
        return 0 <= self.lag_hours < 24 and 0 < self.ratio <= LARGEST_RATIO


class Station(NamedTuple):
    """What has daily energy limits and a link: a unit, or a forebay."""

    id: str
    unit_ids: tuple[str, ...]
    is_forebay: bool
    min_mwh: Decimal | None
    max_mwh: Decimal | None
    outflow: Outflow | None


class Release(NamedTuple):
    """A station's output in an hour, each MW of which makes `ratio` MW further down. `prior_mw` is yesterday's."""

    station_id: str
    hour: int
    ratio: Decimal
    prior_mw: Decimal | None = None


class Rivers:
    """Links that lead nowhere or are out of range are left out, and their stations listed in `unlinked`."""

    def __init__(self, case: Case) -> None:
        self._units = {unit.id: unit for unit in case.resources or ()}
        self.stations = {station.id: station for station in _stations(case)}
        self.forebay_of = {unit_id: forebay.id for forebay in case.forebays for unit_id in forebay.resource_ids}
        self.feeders: dict[str, list[tuple[str, Outflow]]] = {}
        self.unlinked: dict[str, str] = {}
        self.offered_mw = cache(self._offered_mw)
        for station in list(self.stations.values()):
            if station.outflow is None:
                continue
            if cause := self._why_unsound(station, station.outflow):
                self.unlinked[station.id] = cause
                self.stations[station.id] = station._replace(outflow=None)
            else:
                self.feeders.setdefault(station.outflow.to_id, []).append((station.id, station.outflow))

    def stations_of(self, unit_id: str) -> list[Station]:
        """The unit itself, and its forebay if it has one."""
        ids = [unit_id, self.forebay_of[unit_id]] if unit_id in self.forebay_of else [unit_id]
        return [self.stations[station_id] for station_id in ids]

    def stations_below(self, station: Station) -> int:
        passed = {station.id}
        while station.outflow and station.outflow.to_id not in passed:
            station = self.stations[station.outflow.to_id]
            passed.add(station.id)
        return len(passed) - 1

    def spills(self, station_id: str, hour: int) -> bool:
        """A station with nothing on offer lets the water from above go by."""
        return station_id in self.feeders and not self.offered_mw(station_id)[hour]

    def inflow(self, station_id: str, hour: int) -> list[Release] | None:
        """The releases that arrive in the hour, traced back through spills. None if one of yesterday's is not known."""
        releases = []
        seen = {station_id}
        spilling = [Release(station_id, hour, Decimal(1))]
        while spilling:
            below = spilling.pop()
            for feeder_id, link in self.feeders.get(below.station_id, ()):
                release = Release(feeder_id, below.hour - link.lag_hours, below.ratio * link.ratio)
                if release.hour < -len(link.prior_mw):
                    return None
                if release.hour < 0:
                    releases.append(release._replace(prior_mw=link.prior_mw[release.hour]))
                elif feeder_id not in seen:
                    seen.add(feeder_id)
                    (spilling if self.spills(feeder_id, release.hour) else releases).append(release)
        return releases

    def arrival(self, station_id: str, hour: int) -> tuple[str, int] | None:
        """The station that has to use what this one releases, and when. None if no station does today."""
        seen = set()
        while (link := self.stations[station_id].outflow) and station_id not in seen:
            seen.add(station_id)
            station_id = link.to_id
            hour += link.lag_hours
            if hour >= 24:
                return None
            if not self.spills(station_id, hour):
                return station_id, hour
        return None

    def _offered_mw(self, station_id: str) -> list[Decimal]:
        """By hour, as far as it is available."""
        units = [self._units[unit_id] for unit_id in self.stations[station_id].unit_ids]
        days = [
            [min(offer.mw, mw) for offer, mw in zip(unit.energy_offers_by_hour(), unit.capacity_by_hour(), strict=True)]
            for unit in units
        ]
        return [sum(hour, Decimal(0)) for hour in zip(*days, strict=True)]

    def _why_unsound(self, station: Station, link: Outflow) -> str | None:
        below = self.stations.get(link.to_id)
        if below is None or below is station or below.is_forebay != station.is_forebay:
            return "its downstream unit is not another resource of this case"
        return None if link.is_in_range else "the lag or the ratio of its link is out of range"


def _stations(case: Case) -> Iterator[Station]:
    for unit in case.resources or ():
        to_unit = unit.downstream
        yield Station(
            id=unit.id,
            unit_ids=(unit.id,),
            is_forebay=False,
            min_mwh=unit.min_daily_energy_mwh,
            max_mwh=unit.max_daily_energy_mwh,
            outflow=Outflow(to_unit.resource_id, to_unit.lag_hours, to_unit.ratio, to_unit.prior_mw or ())
            if to_unit
            else None,
        )
    for forebay in case.forebays:
        link = forebay.downstream
        yield Station(
            id=forebay.id,
            unit_ids=forebay.resource_ids,
            is_forebay=True,
            min_mwh=forebay.min_daily_energy_mwh,
            max_mwh=forebay.max_daily_energy_mwh,
            outflow=Outflow(link.forebay_id, link.lag_hours, link.ratio, link.prior_mw or ()) if link else None,
        )
