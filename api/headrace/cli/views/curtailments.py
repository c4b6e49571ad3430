"""Curtailments and their codings, for a person to read."""

from collections.abc import Sequence
from decimal import Decimal

from rich.text import Text

from headrace.cli.views.terminal import print_table, print_warnings, say, show_instant
from headrace.rules.amounts import show, show_price
from headrace.wire.curtailments import (
    CodedExport,
    Coding,
    Comparison,
    Curtailment,
    CurtailmentSummary,
    Evidence,
    UnitWorking,
    ZoneWorking,
)

TITLES = {
    "real_time": "Real time",
    "price": "Price (Method 1)",
    "bottled": "Bottled (Method 2)",
    "zonal": "Zonal (Method 3)",
    "rerun": "Rerun",
}


def print_list(found: Sequence[CurtailmentSummary]) -> None:
    if not found:
        say("There are none.")
        return
    print_table(
        ["Id", "Hour", ">MW", ">TLRI", ">ADQh", "Coded by"],
        (
            [each.id, _hour(each), *map(show, (each.curtailed_mw, each.tlri_mw, each.adqh_mw)), _name(each.method)]
            for each in found
        ),
    )


def print_curtailment(found: Curtailment) -> None:
    say(f"{_hour(found)}, curtailed at {show_instant(found.curtailed_at)} EST: {_totals(found)}", "bold")
    say(f"Curtailment {found.id}")
    if found.method == "rerun":
        say(f"A rerun's coding is in force. In real time it was {_totals(found.real_time)}")
    _print_exports(found.exports)
    _print_evidence(found.evidence)
    print_warnings(found.warnings)


def print_coding(coding: Coding) -> None:
    effect = "This sets the coding." if coding.binding else "This only advises."
    say(f"{TITLES[coding.method]}: {_totals(coding)}", "bold")
    say(f"{effect} By {coding.coded_by}, {show_instant(coding.coded_at)} EST.")
    _print_exports(coding.exports)
    _print_evidence(coding.evidence)


def print_history(codings: Sequence[Coding]) -> None:
    for place, coding in enumerate(codings):
        if place:
            say()
        print_coding(coding)


def print_comparison(comparison: Comparison) -> None:
    codings = [comparison.real_time, *comparison.reviews]
    disputed = {each.export_id for each in comparison.disagreements}
    rows: list[list[object]] = [
        [
            export.id,
            show(export.mw),
            *(show(coding.exports[place].tlri_mw) for coding in codings),
            Text("disagree", "yellow") if export.id in disputed else "",
        ]
        for place, export in enumerate(comparison.real_time.exports)
    ]
    rows.append(["Total", show(codings[0].curtailed_mw), *(show(coding.tlri_mw) for coding in codings), ""])
    say("TLRI MW by each method. The rest are ADQh, and * marks the coding in force.", "bold")
    names = [f">{_name(each.method)}{'*' if each.id == comparison.coding_id else ''}" for each in codings]
    print_table(["Export", ">Curtailed", *names, ""], rows)
    say()
    if comparison.agree:
        say("The reviews agree.", "green")
    elif comparison.agree is not None:
        say("The reviews disagree.", "yellow")
    for reason in comparison.reasons:
        say(reason.detail, indent=2)
    if comparison.not_reviewed:
        say(f"Not yet reviewed by: {', '.join(comparison.not_reviewed)}.")
    for coding in codings:
        say()
        say(TITLES[coding.method], "bold")
        for line in _reasoning(coding):
            say(line, indent=2)


def _reasoning(coding: Coding) -> list[str]:
    findings = [finding.detail for finding in coding.evidence.findings]
    if not (working := coding.evidence.working):
        return findings
    if coding.method == "price":
        return working.steps + findings[1:]
    # The other methods' steps say all the rest of what their findings do.
    return working.steps + [finding.detail for finding in coding.evidence.findings if finding.code == "nothing_binding"]


def _print_exports(exports: Sequence[CodedExport]) -> None:
    say()
    print_table(["Export", "Participant", "Intertie", ">Bid", ">MW", ">TLRI", ">ADQh", "~Why"], map(_row, exports))
    say("TLRI leaves the dispatch schedule alone and is eligible for CMSC. ADQh leaves both and is not.", "dim")


def _row(export: CodedExport) -> list[str]:
    amounts = map(show, (export.mw, export.tlri_mw, export.adqh_mw))
    return [export.id, export.participant_id, export.intertie, show_price(export.price), *amounts, export.reason]


def _print_evidence(evidence: Evidence) -> None:
    say()
    say(evidence.summary)
    for finding in evidence.findings:
        say(finding.detail, indent=2)
    if case := evidence.saved_case:
        say(f"From the {_name(case.stage)} case of {show_instant(case.requested_at)} EST, {case.id}", indent=2)
    if not (working := evidence.working):
        return
    say("Working:")
    for step in working.steps:
        say(step, indent=2)
    if units := [unit for unit in working.units or () if unit.constrained_off_mw or unit.stranded_mw]:
        _print_figures("Unit", {unit.id: _unit_figures(unit) for unit in units})
    if working.zones:
        _print_figures("Zone", {zone.id: _zone_figures(zone) for zone in working.zones})


def _unit_figures(unit: UnitWorking) -> dict[str, Decimal | None]:
    return {
        "Market": unit.market_mw,
        "Dispatch": unit.dispatch_mw,
        "Constrained off": unit.constrained_off_mw,
        "Stranded": unit.stranded_mw,
        "As reserve": unit.held_as_reserve_mw,
        "Bottled": unit.bottled_mw,
    }


def _zone_figures(zone: ZoneWorking) -> dict[str, Decimal | None]:
    grid = {"Demand": zone.demand_mw, "Outbound limit": zone.outbound_limit_mw}
    if zone.supply_mw is not None:
        return {"Supply": zone.supply_mw, **grid, "Bottled": zone.bottled_mw}
    return {
        "Available": zone.available_mw,
        **grid,
        "Imports constrained off": zone.imports_constrained_off_mw,
        "Bottled": zone.bottled_mw,
    }


def _print_figures(kind: str, rows: dict[str, dict[str, Decimal | None]]) -> None:
    say()
    headings = next(iter(rows.values()))
    print_table(
        [kind, *(f">{heading}" for heading in headings)],
        ([name, *("none" if mw is None else show(mw) for mw in figures.values())] for name, figures in rows.items()),
    )


def _hour(found: CurtailmentSummary) -> str:
    return f"{found.date} HE{found.hour_ending}"


def _name(method_or_stage: str) -> str:
    return method_or_stage.replace("_", "-")


def _totals(coded: Coding | CurtailmentSummary) -> str:
    return f"{show(coded.tlri_mw)} MW TLRI, {show(coded.adqh_mw)} MW ADQh."
