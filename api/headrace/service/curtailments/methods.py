"""Each way to code a curtailment, with its evidence.

Exporters read the summary and the findings, so those never hold a name or an amount of MW. Figures go in the working.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import asdict, replace

from headrace.rules.amounts import ZERO, show, show_price
from headrace.rules.clock import show_hours
from headrace.rules.curtailment_figures import GridHour, MarketFigures, UnitFigures, ZoneFigures
from headrace.rules.curtailments import CurtailedExport, curtailed_mw, most_economic, rounded_bottled_mw
from headrace.rules.rulebook import Rulebook
from headrace.wire.curtailments import (
    SHORTAGES,
    CodedExport,
    Evidence,
    Finding,
    RerunFigures,
    UnitWorking,
    Working,
    ZoneWorking,
)

Exports = Sequence[CurtailedExport]

ALL_TLRI = "The whole curtailment is TLRI: the cause was an internal constraint."
ALL_ADQH = "The whole curtailment is ADQh: the cause was system-wide adequacy."
PART_TLRI = "Part of the curtailment is TLRI, highest bids first, and the rest is ADQh."


class MethodResult(NamedTuple):
    exports: list[CodedExport]
    evidence: Evidence


def coded(export: CurtailedExport, tlri_mw: Decimal, reason: str) -> CodedExport:
    tlri_mw = Decimal(show(tlri_mw))
    adqh_mw = Decimal(show(export.mw - tlri_mw))
    return CodedExport(
        **asdict(export),
        tlri_mw=tlri_mw,
        adqh_mw=adqh_mw,
        leaves_dispatch_mw=export.mw,
        leaves_market_mw=adqh_mw,
        cmsc_eligible_mw=tlri_mw,
        reason=reason,
    )


def real_time(
    exports: Exports, bottled_mw: Decimal, rulebook: Rulebook, by_method_2: Working | None = None
) -> MethodResult:
    rounded = rounded_bottled_mw(bottled_mw, rulebook)
    total = curtailed_mw(exports)
    shares = most_economic(exports, rounded)
    nearest = f"to the nearest {show(rulebook.bottled_rounding_mw)}"

    def reason(export: CurtailedExport) -> str:
        if shares[export.id]:
            return "Bottled MW cover all of it." if shares[export.id] == export.mw else "Bottled MW cover part of it."
        return "Bottled MW ran out before its bid." if rounded else "No MW count as bottled."

    if rounded >= total:
        finding = Finding("bottled_covers_all", f"Bottled MW, {nearest}, were at least the MW curtailed.")
    elif rounded:
        finding = Finding("bottled_covers_part", f"Bottled MW, {nearest}, were fewer than the MW curtailed.")
    else:
        finding = Finding("nothing_bottled", f"Bottled MW, {nearest}, came to none.")
    steps = [
        *(by_method_2.steps[:1] if by_method_2 else ()),
        f"{show(bottled_mw)} MW bottled, {nearest}, is {show(rounded)} MW, against {show(total)} MW curtailed.",
    ]
    units = by_method_2.units if by_method_2 else None
    working = Working(steps=steps, bottled_mw=bottled_mw, rounded_bottled_mw=rounded, units=units)
    return _outcome([coded(export, shares[export.id], reason(export)) for export in exports], [finding], working)


def price_test(
    exports: Exports, market: MarketFigures, rulebook: Rulebook, carried_mw: Decimal | None = None
) -> MethodResult:
    """`carried_mw` are the curtailed MW that the market schedule held, where that is known."""
    cap = show_price(rulebook.energy_price_cap)
    price = f"The market price was {show_price(market.price)}"
    failed = []
    if market.price > rulebook.energy_price_cap:
        failed.append(Finding("price_above_cap", f"{price} before clamping, which is above {cap}."))
    if not market.unscheduled_mw:
        failed.append(Finding("no_offers_left", "The market schedule left no offer unscheduled."))
    if market.short_of_energy:
        failed.append(Finding("short_of_energy", "The market schedule was short of energy."))
    if market.short_of_reserve:
        failed.append(Finding("solved_short", "The market schedule solved short for operating reserve."))
    findings = failed or [
        Finding("price_within_cap", f"{price}, which is not above {cap}."),
        Finding("offers_left", "The market schedule left some offers unscheduled."),
        Finding("not_short", "The market schedule was short of neither energy nor reserve."),
    ]
    reason = f"The market schedule was {'not ' if failed else ''}adequate."
    steps = [f"{price}, with {show(market.unscheduled_mw)} MW offered and unscheduled."]
    if carried_mw is not None:
        steps.append(f"It held {show(carried_mw)} of the {show(curtailed_mw(exports))} MW curtailed.")
        if carried_mw < curtailed_mw(exports) and not failed:
            detail = "The market schedule did not hold all the curtailed MW, so this does not show that it could."
            findings.append(Finding("exports_not_in_schedule", detail))
    return _all_or_nothing(exports, not failed, reason, findings, Working(steps=steps, market=market))


def bottled(exports: Exports, units: Sequence[UnitFigures]) -> MethodResult:
    lines = [
        UnitWorking(
            **asdict(unit),
            constrained_off_mw=unit.constrained_off,
            stranded_mw=unit.stranded,
            held_as_reserve_mw=unit.held_as_reserve,
            bottled_mw=unit.bottled,
        )
        for unit in units
    ]
    off = sum((unit.constrained_off for unit in units), ZERO)
    stranded = sum((unit.stranded for unit in units), ZERO)
    mw = sum((unit.bottled for unit in units), ZERO)
    step = (
        f"{show(off)} MW constrained off, plus {show(stranded)} MW offered but stranded behind a constraint, less "
        f"{show(off + stranded - mw)} MW of reserve on them, is {show(mw)} MW bottled."
    )
    return _against_curtailed(exports, mw, "unit by unit", step, units=lines)


def zonal(exports: Exports, zones: Sequence[ZoneFigures]) -> MethodResult:
    lines = [ZoneWorking(**asdict(zone), bottled_mw=zone.bottled) for zone in zones]
    mw = sum((zone.bottled for zone in zones), ZERO)
    parts = ", ".join(f"{zone.id} {show(zone.bottled)}" for zone in zones if zone.bottled)
    step = f"The zones could not send out {show(mw)} MW: {parts}." if mw else "No zone had more than it could send out."
    return _against_curtailed(exports, mw, "zone by zone", step, zones=lines)


def zonal_by_delivery(
    exports: Exports, zones: Sequence[ZoneFigures], grid: GridHour, undelivered: Mapping[str, Decimal]
) -> MethodResult:
    lines = [
        ZoneWorking(**asdict(zone), supply_mw=grid.supply_mw(zone.id), bottled_mw=undelivered[zone.id])
        for zone in zones
    ]
    supply = sum((grid.supply_mw(zone.id) for zone in zones), ZERO)
    mw = sum(undelivered.values(), ZERO)
    parts = ", ".join(f"{zone_id} {show(bottled_mw)}" for zone_id, bottled_mw in undelivered.items() if bottled_mw)
    step = (
        f"The hour could deliver {show(supply)} MW with no links, security limits or NISL, and {show(supply - mw)} MW "
        f"with them. {f'They keep back {show(mw)} MW: {parts}.' if mw else 'They keep nothing back.'}"
    )
    return _against_curtailed(exports, mw, "zone by zone", step, zones=lines)


def _against_curtailed(
    exports: Exports,
    mw: Decimal,
    way: str,
    step: str,
    units: list[UnitWorking] | None = None,
    zones: list[ZoneWorking] | None = None,
) -> MethodResult:
    total = curtailed_mw(exports)
    if mw > total:
        code = "bottled_above_curtailed"
        relation = "more than"
    elif mw == total:
        code = "bottled_equals_curtailed"
        relation = "equal to, and so not more than,"
    else:
        code = "bottled_below_curtailed"
        relation = "fewer than"
    finding = Finding(code, f"Bottled MW, counted {way}, were {relation} the MW curtailed.")
    steps = [step, f"{show(mw)} MW bottled are {relation} the {show(total)} MW curtailed."]
    reason = f"Bottled MW {'exceed' if mw > total else 'do not exceed'} the curtailment."
    working = Working(steps=steps, bottled_mw=mw, units=units, zones=zones)
    return _all_or_nothing(exports, mw > total, reason, [finding], working)


def rerun(exports: Exports, figures: RerunFigures) -> MethodResult:
    total = curtailed_mw(exports)
    supported = sum(figures.supported_mw.values(), ZERO)

    def reason(export: CurtailedExport) -> str:
        if figures.supported_mw[export.id] == export.mw:
            return "The market schedule carries all of it."
        more = "more" if figures.supported_mw[export.id] else "any"
        if export.intertie in figures.full_interties:
            return f"Its intertie has no room for {more} of it."
        return f"The market schedule cannot carry {more} of it without a shortage."

    back = "With every curtailed MW put back as firm demand"
    short = [SHORTAGES[each.constraint] for each in figures.shortfalls if each.constraint in SHORTAGES]
    findings = [Finding("short_with_exports", f"{back}, the hour is short of {' and '.join(short)}.")] if short else []
    if len(short) < len(figures.shortfalls):
        findings.append(Finding("intertie_full", f"{back}, an intertie is over its export limit."))
    if supported == total and figures.shortfalls:
        findings.append(
            Finding("carries_all", "The market schedule can carry all of this curtailment with no shortage.")
        )
    elif supported == total:
        findings.append(Finding("carries_all", f"{back}, the hour is short of neither energy nor reserve."))
    elif supported:
        findings.append(Finding("carries_part", "The market schedule can carry part of them with no shortage."))
    else:
        findings.append(Finding("carries_none", "The market schedule can carry none of them without a shortage."))
    findings.append(
        Finding("nothing_displaced", "Other exports and hours already begun stayed as saved, and no violation grew.")
    )
    steps = [f"{show(figures.other_exports_mw)} MW of other exports stayed firm in the hour."]
    if figures.shared_with:
        detail = "The hour's other curtailments went back too, and higher bids came first among them all."
        findings.append(Finding("rerun_together", detail))
        steps.append(f"{show(figures.shared_mw)} MW went back with it, from {', '.join(figures.shared_with)}.")
    if figures.settled_hours:
        steps.append(f"{show_hours(figures.settled_hours)} had begun, and stayed as saved.")
    if figures.matched:
        steps.append(f"The saved case held {', '.join(figures.matched)} already, so those MW count once.")
    for each in figures.shortfalls:
        what = f"short of {SHORTAGES[each.constraint]}" if each.constraint in SHORTAGES else f"over on {each.subject}"
        steps.append(f"With all {show(total + figures.shared_mw)} MW back, the hour is {show(each.mw)} MW {what}.")
    steps.append(f"The market schedule carries {show(supported)} of the {show(total)} MW curtailed.")
    lines = [coded(export, figures.supported_mw[export.id], reason(export)) for export in exports]
    return _outcome(lines, findings, Working(steps=steps, rerun=figures))


def with_nothing_binding(outcome: MethodResult) -> MethodResult:
    """For Method 2 in an hour with no constraint at its limit, where the two schedules may differ all the same."""
    assert outcome.evidence.working
    if not outcome.evidence.working.bottled_mw:
        return outcome
    detail = (
        "No link, security limit, area reserve limit or NISL was at its limit in the hour. The MW counted as bottled "
        "are differences between the two schedules that have another cause, or one in another hour."
    )
    findings = [*outcome.evidence.findings, Finding("nothing_binding", detail)]
    return outcome._replace(evidence=replace(outcome.evidence, findings=findings))


def with_gaps(evidence: Evidence, gaps: dict[str, Decimal]) -> Evidence:
    """`gaps` are by pass, for those of the saved case that were read."""
    assert evidence.working
    findings = evidence.findings
    steps = evidence.working.steps
    if any(gaps.values()):
        detail = "The saved case was solved to within a set cost of its best schedule, and not exactly."
        findings = [*findings, Finding("solved_to_a_gap", detail)]
        within = " and ".join(f"{show_price(gap)} in the {name} pass" for name, gap in gaps.items())
        steps = [*steps, f"The saved case's gap is {within}."]
    return replace(evidence, findings=findings, working=replace(evidence.working, steps=steps, gaps=gaps))


def _all_or_nothing(
    exports: Exports, tlri: bool, reason: str, findings: list[Finding], working: Working
) -> MethodResult:
    return _outcome([coded(export, export.mw if tlri else ZERO, reason) for export in exports], findings, working)


def _outcome(exports: list[CodedExport], findings: list[Finding], working: Working) -> MethodResult:
    any_tlri = any(export.tlri_mw for export in exports)
    any_adqh = any(export.adqh_mw for export in exports)
    summary = PART_TLRI if any_tlri and any_adqh else ALL_TLRI if any_tlri else ALL_ADQH
    return MethodResult(exports, Evidence(summary=summary, findings=findings, working=working))
