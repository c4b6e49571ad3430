"""Which unit may replace which, and until when it may say so."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from headrace.rules.amounts import mw_precision, show
from headrace.rules.clock import HOUR, INTERVAL, show_time
from headrace.rules.faults import Fault
from headrace.rules.outages import Outage, submit_by
from headrace.rules.registry import FacilityType, Unit, UnitKind
from headrace.rules.rulebook import Rulebook
from headrace.rules.site import Site

_TURBINES = (UnitKind.HYDRO_TURBINE, UnitKind.GAS_TURBINE)


def outage_faults(site: Site, outage: Outage, at: str) -> Iterator[Fault]:
    lost = site.units[outage.resource_id]
    at = f"{at}/outage_id"
    if not outage.forced:
        yield Fault("outage_not_forced", f"{lost.id}'s outage is planned. Only a forced one can be replaced.", at)
    if outage.ended_at and (outage.retracted_at or outage.ended_at <= site.now):
        yield Fault("outage_ended", f"{lost.id}'s outage ended at {show_time(outage.ended_at)}.", at)
    if lost.facility_type is FacilityType.OTHER:
        detail = f"{lost.facility_id} is not a hydro, combined cycle or cogeneration facility."
        yield Fault("facility_not_eligible", detail, at)
    if lost.resource.kind not in _TURBINES:
        yield Fault("unit_not_eligible", f"{lost.id} is not a hydro or gas turbine, so it cannot be replaced.", at)
    yield from nothing_lost(outage, site.now, at)


def nothing_lost(outage: Outage, now: datetime, at: str) -> Iterator[Fault]:
    if not outage.lost_mw:
        yield Fault("no_dispatch_instruction", f"There is nothing to replace: {_why_nothing_lost(outage, now)}", at)


def _why_nothing_lost(outage: Outage, now: datetime) -> str:
    unit = outage.resource_id
    start = show_time(outage.started_at)
    if outage.ran_before_at and now - outage.ran_before_at <= HOUR + INTERVAL:
        return (
            f"the feed shows no MW lost at {start}, but {unit} was running in the interval from "
            f"{show_time(outage.ran_before_at)}. If it went out then, correct started_at to "
            f"{show_time(outage.ran_before_at + INTERVAL)} (PATCH /v1/outages/{outage.id}), and call again."
        )
    if outage.dispatch_mw:
        return f"{unit} was dispatched to {show(outage.dispatch_mw)} MW before {start}, and this report loses none."
    last = f" Its last record is of {show_time(outage.dispatch_at)}." if outage.dispatch_at else ""
    return (
        f"the operator's feed shows no dispatch for {unit} before {start}.{last} "
        "If it was running, the operator must record that interval (POST /v1/intervals)."
    )


def pairing_faults(site: Site, outage: Outage, unit: Unit, at: str) -> Iterator[Fault]:
    lost = site.units[outage.resource_id]
    at = f"{at}/resource_id"
    was = lost.resource
    new = unit.resource
    if new.kind not in _TURBINES:
        yield Fault("unit_not_eligible", f"{new.id} is not a hydro or gas turbine, so it cannot replace one.", at)
    elif was.kind in _TURBINES and was.kind is not new.kind:
        yield Fault("unit_not_eligible", f"{new.id} is a {new.kind}, and cannot replace a {was.kind}.", at)
    if new.id == was.id:
        yield Fault("same_unit", f"{new.id} cannot replace itself.", at)
    if unit.facility_id != lost.facility_id:
        detail = f"{new.id} is at {unit.facility_id}, but {was.id} is at {lost.facility_id}."
        yield Fault("different_facility", detail, at)
    if was.kind is new.kind is UnitKind.HYDRO_TURBINE and was.water_source != new.water_source:
        detail = f"{new.id} draws on {new.water_source}, but {was.id} draws on {was.water_source}."
        yield Fault("different_water_source", detail, at)
    fed = set(was.steam_turbines or ())
    if new.kind is UnitKind.GAS_TURBINE and fed and fed.isdisjoint(new.steam_turbines or ()):
        detail = f"{was.id} feeds {' and '.join(sorted(fed))}, but {new.id} does not."
        yield Fault("different_steam_turbine", detail, at)
    if site.outage_leaves(new.id) == 0:
        yield Fault("replacement_unit_unavailable", f"{new.id} is out itself.", at)


def request_faults(until: datetime, mw: Decimal | None, now: datetime, at: str) -> Iterator[Fault]:
    yield from mw_precision(mw, f"{at}/mw")
    if until <= now:
        yield Fault("until_in_past", f"{show_time(until)} is not after now, {show_time(now)}.", f"{at}/until")


def deadline_faults(outage: Outage, now: datetime, rulebook: Rulebook) -> Iterator[Fault]:
    if now > (deadline := submit_by(outage, rulebook)):
        detail = f"The time to replace {outage.resource_id} ran out at {show_time(deadline)}."
        advice = "Send the steps of its cover: open hours are accepted, and mandatory ones wait for approval."
        yield Fault("replacement_deadline_passed", f"{detail} {advice}", "/outage_id")


def is_late(site: Site, outage: Outage) -> bool:
    return site.now > submit_by(outage, site.rulebook)


def able_sisters(site: Site, outage: Outage) -> list[Unit]:
    """The units that may cover the outage, whatever the amounts and the time."""
    if outage.resource_id not in site.units or any(outage_faults(site, outage, "")):
        return []
    return [unit for unit in site.sisters(outage.resource_id) if not any(pairing_faults(site, outage, unit, ""))]
