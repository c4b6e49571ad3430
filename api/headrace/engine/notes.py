"""What a result says beside its figures: limits that were eased, data not used, and water that crosses midnight."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from headrace.engine.checks import describe
from headrace.engine.model import Model
from headrace.engine.units import UnitDay
from headrace.rules.amounts import TENTH, ZERO, show
from headrace.rules.clock import HOURS_ENDING, show_hours
from headrace.rules.offers import Product
from headrace.wire.results import Hourly, LeftOut, WaterInTransit
from headrace.wire.rivers import Rivers

UNUSED_HOURLY = "start_up", "speed_no_load", "forecast_mw"
UNUSED_DAILY = (
    "min_run_hours",
    "min_down_hours",
    "lead_hours",
    "ramp_up_energy_mwh",
    "single_cycle_mode",
    "thermal_state",
    "daily_ramp_rates",
)


def unit_notes(model: Model) -> Iterator[LeftOut]:
    for unit in model.units.values():
        for conflict in unit.conflicts:
            detail = f"{describe(unit.id, conflict)} {conflict.remedy}"
            yield _note(unit, conflict.parameter, detail, conflict.hours_ending)
        if cause := model.rivers.unlinked.get(unit.id):
            yield _note(unit, "downstream", f"{unit.id}: {cause}. The link was left out.")
        yield from _unused_data(unit)


def _unused_data(unit: UnitDay) -> Iterator[LeftOut]:
    for name in UNUSED_HOURLY:
        day = zip(HOURS_ENDING, unit.offers[Product.ENERGY], strict=True)
        if hours := [hour_ending for hour_ending, offer in day if getattr(offer, name) is not None]:
            yield _note(unit, name, f"{unit.id} in {show_hours(hours)}: the scheduler does not use {name}.", hours)
    for name in UNUSED_DAILY:
        if getattr(unit.resource, name) is not None:
            yield _note(unit, name, f"{unit.id}: the scheduler does not use {name}.")
    if len(unit.resource.min_loading_points_mw or ()) > 1:
        detail = f"{unit.id}: the scheduler uses only the first of min_loading_points_mw."
        yield _note(unit, "min_loading_points_mw", detail)


def _note(unit: UnitDay, parameter: str, detail: str, hours_ending: list[int] | None = None) -> LeftOut:
    hours_ending = hours_ending or list(HOURS_ENDING)
    return LeftOut(resource_id=unit.id, parameter=parameter, hours_ending=hours_ending, detail=detail)


def unknown_water_notes(model: Model, energy_mw: Mapping[str, Hourly]) -> Iterator[LeftOut]:
    """For each unit that a forecast runs before today's water reaches it, since that revenue may not be there."""
    if not model.case.is_forecast:
        return
    rivers = model.rivers
    for station_id in rivers.feeders:
        unknown = [hour for hour in range(24) if rivers.inflow(station_id, hour) is None]
        for unit_id in rivers.stations[station_id].unit_ids:
            output = {hour + 1: energy_mw[unit_id][hour] for hour in unknown if energy_mw[unit_id][hour]}
            if output:
                detail = (
                    f"{unit_id} in {show_hours(list(output))}: its {show(sum(output.values(), ZERO))} MWh rest on "
                    "yesterday's water, which the case does not give. Its inflow does not limit them."
                )
                yield _note(model.units[unit_id], "prior_mw", detail, list(output))


def water_in_transit(rivers: Rivers, energy_mw: Mapping[str, Hourly]) -> list[WaterInTransit]:
    found = []
    for station in rivers.stations.values():
        if station.outflow and station.outflow.lag_hours:
            hours = [
                _released(rivers, energy_mw, station.id, hour) for hour in range(24 - station.outflow.lag_hours, 24)
            ]
            below = rivers.stations[station.outflow.to_id].unit_ids
            told_of = {*station.unit_ids, *below, *(unit_id for _, unit_ids in hours for unit_id in unit_ids)}
            found.append(
                WaterInTransit(
                    subject=station.id,
                    downstream=station.outflow.to_id,
                    # A link takes its prior_mw in tenths.
                    prior_mw=[Decimal(show(mw.quantize(TENTH))) for mw, _ in hours],
                    resources=sorted(told_of),
                )
            )
    return found


def _released(rivers: Rivers, energy_mw: Mapping[str, Hourly], station_id: str, hour: int) -> tuple[Decimal, list[str]]:
    """The MW that a station made or spilt in the hour, and the units that this tells of."""
    spilt = rivers.inflow(station_id, hour) if rivers.spills(station_id, hour) else None
    if spilt is None:
        return sum((energy_mw[unit_id][hour] for unit_id in rivers.stations[station_id].unit_ids), ZERO), []
    mw = ZERO
    sources: list[str] = []
    for release in spilt:
        unit_ids = rivers.stations[release.station_id].unit_ids
        sources += unit_ids
        if release.prior_mw is None:
            mw += release.ratio * sum(energy_mw[unit_id][release.hour] for unit_id in unit_ids)
        else:
            mw += release.ratio * release.prior_mw
    return mw, sources


def flood_notes(model: Model, in_transit: list[WaterInTransit]) -> Iterator[LeftOut]:
    """For each station that tomorrow's first hours bring more water than its capacity can use."""
    by_subject = {water.subject: water for water in in_transit}
    for station_id, feeders in model.rivers.feeders.items():
        sending = [(by_subject[feeder_id], link) for feeder_id, link in feeders if feeder_id in by_subject]
        arriving = [ZERO] * 24
        for water, link in sending:
            for hour, mw in enumerate(water.prior_mw):
                arriving[hour] += link.ratio * mw
        below = model.rivers.stations[station_id].unit_ids
        capacity = sum((model.units[unit_id].resource.capacity_mw for unit_id in below), ZERO)
        # Rounding to tenths is no flood.
        rounding = sum((link.ratio * TENTH / 2 for _, link in sending), ZERO)
        flooded = [hour_ending for hour_ending in HOURS_ENDING if arriving[hour_ending - 1] > capacity + rounding]
        involved = {unit_id for water, _ in sending for unit_id in water.resources}
        for water, link in sending:
            if hours := [hour_ending for hour_ending in flooded if hour_ending <= link.lag_hours]:
                released_in = [hour_ending + 24 - link.lag_hours for hour_ending in hours]
                unit_id = model.rivers.stations[water.subject].unit_ids[0]
                yield LeftOut(
                    resource_id=unit_id,
                    parameter="downstream",
                    hours_ending=released_in,
                    detail=(
                        f"{water.subject}'s water of {show_hours(released_in)} reaches {station_id} in tomorrow's "
                        f"{show_hours(hours)}, which then has up to {show(max(arriving[hour - 1] for hour in hours))} "
                        f"MW to pass and a capacity of {show(capacity)} MW."
                    ),
                    other_resources=sorted(involved - {unit_id}),
                )
