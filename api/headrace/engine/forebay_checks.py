"""What is wrong with a case's forebays."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.cases import unknown_name
from headrace.rules.faults import Fault
from headrace.rules.hydro import cycle_faults, energy_limit_faults, lag_and_ratio_faults
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, CaseForebay, CaseResource


def forebay_faults(case: Case, rulebook: Rulebook) -> Iterator[Fault]:
    units = {unit.id: unit for unit in case.resources or ()}
    links = {forebay.id: forebay.downstream.forebay_id if forebay.downstream else None for forebay in case.forebays}
    listed_at: dict[str, str] = {}
    for index, forebay in enumerate(case.forebays):
        at = f"/forebays/{index}"
        if forebay.id in units:
            yield Fault("duplicate_id", f"{forebay.id} is a resource's id. A forebay needs one of its own.", f"{at}/id")
        for place, unit_id in enumerate(forebay.resource_ids):
            unit_at = f"{at}/resource_ids/{place}"
            yield from unknown_name(code="unknown_resource", name=unit_id, known=units, at=unit_at)
            if listed_at.setdefault(unit_id, unit_at) != unit_at:
                detail = f"{unit_id} is already at {listed_at[unit_id]}. A unit draws on one forebay."
                yield Fault("duplicate_id", detail, unit_at)
        yield from energy_limit_faults(forebay.min_daily_energy_mwh, forebay.max_daily_energy_mwh, at)
        yield from _link_faults(forebay, _capacity_mw(forebay, units), links, rulebook, f"{at}/downstream")


def _capacity_mw(forebay: CaseForebay, units: Mapping[str, CaseResource]) -> Decimal:
    return sum((units[unit_id].capacity_mw for unit_id in forebay.resource_ids if unit_id in units), ZERO)


def _link_faults(
    forebay: CaseForebay, capacity_mw: Decimal, links: Mapping[str, str | None], rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    if (link := forebay.downstream) is None:
        return
    yield from unknown_name(code="unknown_forebay", name=link.forebay_id, known=links, at=f"{at}/forebay_id")
    yield from cycle_faults(forebay.id, link.forebay_id, links, f"{at}/forebay_id")
    yield from lag_and_ratio_faults(link.lag_hours, link.ratio, rulebook, at)
    for index, mw in enumerate(link.prior_mw or ()):
        yield from mw_precision(mw, f"{at}/prior_mw/{index}")
        if mw > capacity_mw:
            detail = f"{show(mw)} MW is above the {show(capacity_mw)} MW of {forebay.id}'s units."
            yield Fault("exceeds_capacity", detail, f"{at}/prior_mw/{index}")
