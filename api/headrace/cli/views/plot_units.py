"""A lane of the schedule's picture for each hydro unit: its output within its limits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from headrace.cli.views.plot_parts import BAR_WIDTH, EDGES, FAINT, HOURS, INK, RED, WATER, heading, rounded
from headrace.engine.model import series
from headrace.engine.program import Floats
from headrace.engine.units import floats
from headrace.rules.amounts import ZERO, show_price
from headrace.wire.cases import Case, CaseResource
from headrace.wire.results import PassFigures, Violable, Violation
from headrace.wire.rivers import Rivers, Station

MOST_LANES = len(WATER)
AMBER = "#e08e0b"
BROWN = "#9a6700"
MAGENTA = "#c43fc0"


def units_with_lanes(case: Case, outcome: PassFigures) -> list[CaseResource]:
    """Those with a hydro parameter, or in a forecast all that offer. If too many, those in a violation come first."""
    rivers = Rivers(case)
    units = [unit for unit in case.resources or () if case.is_forecast or _is_hydro(unit, rivers)]
    if case.is_forecast:
        offering = [unit for unit in units if unit.offers]
        units = sorted(offering, key=lambda unit: -max(map(rivers.stations_below, rivers.stations_of(unit.id))))
    violated = {violation.resource_id for violation in outcome.violations}
    return units if len(units) <= MOST_LANES else sorted(units, key=lambda unit: unit.id not in violated)


def _is_hydro(unit: CaseResource, rivers: Rivers) -> bool:
    return bool(
        unit.id in rivers.feeders
        or unit.id in rivers.forebay_of
        or unit.downstream
        or unit.forbidden_regions
        or {unit.max_starts, unit.min_daily_energy_mwh, unit.max_daily_energy_mwh} != {None}
        or any(offer.min_hourly_output_mw or offer.hourly_must_run_mw for offer in unit.offers)
    )


def draw_unit(axes: Axes, unit: CaseResource, rivers: Rivers, outcome: PassFigures, colour: str) -> None:
    offers = unit.energy_offers_by_hour()
    minimum = floats(max(offer.min_hourly_output_mw or ZERO, unit.min_loading_point_mw) for offer in offers)
    must_run = floats(offer.hourly_must_run_mw or ZERO for offer in offers)
    output = floats(outcome.energy_mw[unit.id])
    top = max(float(unit.capacity_mw), 1)
    stations = rivers.stations_of(unit.id)
    axes.bar(HOURS, floats(rivers.offered_mw(unit.id)), BAR_WIDTH, color=FAINT)
    axes.bar(HOURS, output, BAR_WIDTH, color=colour)
    for region in unit.forbidden_regions:
        band = float(region.from_mw), float(region.to_mw)
        axes.axhspan(*band, fill=False, hatch="/////", edgecolor=BROWN, linewidth=0, alpha=0.6)
    for mw, line, style in ((minimum, AMBER, "dotted"), (must_run, INK, "solid")):
        axes.hlines(mw[mw > 0], EDGES[:-1][mw > 0], EDGES[1:][mw > 0], line, linewidth=1.6, linestyle=style)
    station_ids = {station.id for station in stations}
    violations = [broken for broken in outcome.violations if (broken.resource_id or broken.forebay_id) in station_ids]
    for violation in violations:
        # A forebay's violation is drawn once, on its first unit.
        if violation.hour_ending and rivers.stations[violation.subject].unit_ids[0] == unit.id:
            _draw_violation(axes, violation, violation.hour_ending, output, top)
    axes.set(ylim=(0, top * 1.2), yticks=[0, top])
    heading(axes, ", in ".join(map(_name_and_link, stations)))
    ink = RED if any(violation.hour_ending is None for violation in violations) else INK
    facts = "\n".join(_facts(unit, stations, outcome))
    axes.text(1.015, 1, facts, transform=axes.transAxes, va="top", fontsize=8, color=ink, parse_math=False)


def _draw_violation(axes: Axes, violation: Violation, hour_ending: int, output: Floats, top: float) -> None:
    amount = float(violation.amount)
    is_over = violation.constraint is Violable.CASCADE_OVER_GENERATION
    low = max(output[hour_ending - 1] - (amount if is_over else 0), 0)
    axes.bar(hour_ending, amount, BAR_WIDTH, low, color=RED)
    label = f"{'+' if is_over else '-'}{rounded(violation.amount)}"
    height = min(low + amount, top) + top / 16
    tag = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": RED, "linewidth": 0.6}
    axes.text(hour_ending, height, label, ha="center", va="bottom", fontsize=7.5, color=RED, bbox=tag)


def _name_and_link(station: Station) -> str:
    link = station.outflow
    return f"{station.id}  \u2192  {link.to_id}, lag {link.lag_hours} h, ratio {link.ratio}" if link else station.id


def _facts(unit: CaseResource, stations: list[Station], outcome: PassFigures) -> list[str]:
    output = outcome.energy_mw[unit.id]
    facts = [f"{rounded(sum(output, ZERO))} MWh"]
    if earnings := outcome.earnings.get(unit.id):
        facts[0] += f" for {show_price(earnings.revenue)}"
        if earnings.water_value is not None:
            facts.append(f"water: {show_price(earnings.water_value)}/MWh")
    for station in stations:
        for side, mwh in (("at least", station.min_mwh), ("at most", station.max_mwh)):
            if mwh is not None:
                facts.append(f"{'forebay ' if station.is_forebay else ''}{side} {rounded(mwh)}")
    if unit.max_starts is not None:
        running = np.append(unit.initial_mw != 0, floats(output) > 0)
        facts.append(f"starts: {(running[1:] & ~running[:-1]).sum()} of {unit.max_starts}")
    return facts


def draw_security(axes: Axes, case: Case, unit: CaseResource) -> None:
    """Only a limit on this unit alone is a line that its output must stay under."""
    for limit in case.security_limits:
        if list(limit.factors) == [unit.id] and limit.factors[unit.id] > 0:
            mw = series(limit.limit_mw) / float(limit.factors[unit.id])
            shown = mw < float(unit.capacity_mw)
            axes.hlines(mw[shown], EDGES[:-1][shown], EDGES[1:][shown], MAGENTA, linewidth=2.5)


def lane_key() -> list[Patch | Line2D]:
    return [
        Patch(color=WATER[1], label="scheduled MW"),
        Patch(color=FAINT, label="offered"),
        Line2D([], [], color=INK, label="must-run"),
        Line2D([], [], color=AMBER, linestyle="dotted", label="minimum output"),
        Patch(fill=False, hatch="/////", edgecolor=BROWN, linewidth=0, label="forbidden region"),
        Line2D([], [], color=MAGENTA, linewidth=2.5, label="security limit"),
        Patch(color=RED, label="cascade violation"),
    ]
