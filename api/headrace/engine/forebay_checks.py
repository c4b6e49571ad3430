"""What is wrong with a case's forebays."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.cases import unknown_name
from headrace.rules.faults import Fault
from headrace.rules.hydro import cycle_faults, energy_limit_faults, lag_and_ratio_faults
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case, CaseForebay, CaseResource


def forebay_faults(case: Case, rulebook: Rulebook) -> Iterator[Fault]:
    units = {unit.id: unit for unit in case.resources or ()}
    links = _forebay_links(case)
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


def forebay_contradictions(case: Case) -> Iterator[Fault]:
    """Where forebays and their own units say opposite things of the same water."""
    units = {unit.id: unit for unit in case.resources or ()}
    for index, forebay in enumerate(case.forebays):
        own = [units[unit_id] for unit_id in dict.fromkeys(forebay.resource_ids) if unit_id in units]
        yield from _energy_contradictions(forebay, own, f"/forebays/{index}")
    links = _forebay_links(case)
    forebay_of = {unit_id: forebay.id for forebay in case.forebays for unit_id in forebay.resource_ids}
    for index, unit in enumerate(case.resources or ()):
        above = forebay_of.get(unit.id)
        below = forebay_of.get(unit.downstream.resource_id) if unit.downstream else None
        if above and below and above != below:
            yield from cycle_faults(above, below, links, f"/resources/{index}/downstream/resource_id")


def _energy_contradictions(forebay: CaseForebay, units: Sequence[CaseResource], at: str) -> Iterator[Fault]:
    least = sum((unit.min_daily_energy_mwh or ZERO for unit in units), ZERO)
    if forebay.max_daily_energy_mwh is not None and least > forebay.max_daily_energy_mwh:
        detail = (
            f"The minimum daily energies of {forebay.id}'s units add up to {show(least)} MWh, which is above its "
            f"maximum, {show(forebay.max_daily_energy_mwh)} MWh."
        )
        yield Fault("min_energy_above_max", detail, f"{at}/max_daily_energy_mwh")
    maxima = [unit.max_daily_energy_mwh for unit in units if unit.max_daily_energy_mwh is not None]
    most = sum(maxima, ZERO)
    if len(maxima) == len(forebay.resource_ids) and (forebay.min_daily_energy_mwh or ZERO) > most:
        detail = (
            f"The maximum daily energies of {forebay.id}'s units add up to {show(most)} MWh, which is below its "
            f"minimum, {show(forebay.min_daily_energy_mwh or ZERO)} MWh."
        )
        yield Fault("min_energy_above_max", detail, f"{at}/min_daily_energy_mwh")


def _forebay_links(case: Case) -> dict[str, str | None]:
    return {forebay.id: forebay.downstream.forebay_id if forebay.downstream else None for forebay in case.forebays}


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
