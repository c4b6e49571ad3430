"""A picture of the day: who supplies the demand, at what price, and how each hydro unit sits within its limits."""

from collections.abc import Iterable
from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from headrace.cli.views.schedule_tables import add_up, count_violations
from headrace.engine.model import series
from headrace.engine.program import Floats
from headrace.engine.units import floats
from headrace.rules.amounts import ZERO, show_price
from headrace.rules.offers import Product
from headrace.wire.cases import Case, CaseResource, hourly
from headrace.wire.results import PassResult, ScheduleResult, Violable

HOURS = np.arange(1, 25)
EDGES = np.arange(0.5, 25)
MOST_LANES = 7
MOST_PRICE_LINES = 5
WATER = ["#1d4e89", "#2878b5", "#3fa0c9", "#63c1cf", "#2a9d8f", "#7cc9a4", "#b0dfc0"]
OTHERS = ["#b9b4ab", "#e0c38c", "#8d8880", "#d9a679", "#d8d4cc", "#a89cc8", "#c4cf9a", "#e3b5b0", "#9db4c0", "#cfc07a"]
LINES = ["#2878b5", "#e08e0b", "#2a9d8f", "#8e6bb5", "#8d8880"]
INK, RED, MAGENTA, FAINT = "#22272e", "#d1242f", "#c43fc0", "#eef1f4"


def draw(case: Case, result: ScheduleResult, pass_name: str) -> Figure:
    outcome: PassResult = getattr(result, pass_name)
    hydro = _hydro_units(case, outcome)
    colours = {unit.id: WATER[place] for place, unit in enumerate(hydro[:MOST_LANES])}
    heights = [2.7, 1.4, *[0.95] * len(colours)]
    figure = Figure(figsize=(11, sum(heights) + 1.2), dpi=120, layout=ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.12))
    supply, prices, *lanes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    title = f"{case.date}, {pass_name} pass: {count_violations(outcome)}"
    title += f", cost {show_price(outcome.objective)}" + ("" if outcome.finished else " (stopped by the time limit)")
    figure.suptitle(title, x=0.01, ha="left", fontsize=13, fontweight="bold", color=INK, parse_math=False)
    _draw_supply(supply, case, outcome, colours)
    _draw_prices(prices, result)
    for axes, unit in zip(lanes, hydro, strict=False):
        _draw_unit(axes, unit, outcome, colours[unit.id])
        if pass_name == "dispatch":
            _draw_security(axes, case, unit)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color("#aab1b9")
        axes.tick_params(labelsize=8, color="#aab1b9")
    last = figure.axes[-1]
    last.set(xlim=(0.5, 24.5), xticks=HOURS)
    more = f" ({len(lanes)} of {len(hydro)} hydro units shown)" if len(hydro) > len(lanes) else ""
    last.set_xlabel(f"Hour ending{more}", fontsize=9)
    if lanes:
        figure.legend(handles=_key(), loc="outside lower left", ncols=7, frameon=False, fontsize=8)
    return figure


def _hydro_units(case: Case, outcome: PassResult) -> list[CaseResource]:
    """Units with a hydro parameter, in the case's order. If they do not all fit, those in a violation come first."""
    resources = case.resources or ()
    linked = {unit.downstream.resource_id for unit in resources if unit.downstream}
    units = [
        unit
        for unit in resources
        if unit.id in linked
        or unit.downstream
        or unit.forbidden_regions
        or {unit.max_starts, unit.min_daily_energy_mwh, unit.max_daily_energy_mwh} != {None}
        or any(offer.min_hourly_output_mw or offer.hourly_must_run_mw for offer in unit.offers)
    ]
    violated = {each.resource_id for each in outcome.violations}
    return units if len(units) <= MOST_LANES else sorted(units, key=lambda unit: unit.id not in violated)


def _heading(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize=9.5, fontweight="bold", color=INK, pad=4, parse_math=False)


def _legend(axes: Axes, handles: Iterable[Patch | Line2D]) -> None:
    listed = list(handles)
    # Labels are passed by hand, because matplotlib hides those that begin with an underscore.
    labels = [f" {handle.get_label()}" for handle in listed]
    axes.legend(listed, labels, loc="upper left", bbox_to_anchor=(1.005, 1.04), frameon=False, fontsize=8)


def _draw_supply(axes: Axes, case: Case, outcome: PassResult, colours: dict[str, str]) -> None:
    def traded(way: str) -> Floats:
        return floats(add_up([outcome.transactions_mw[t.id] for t in case.transactions if t.direction == way]))

    def missed(constraint: Violable) -> Floats:
        found = [each for each in outcome.violations if each.constraint is constraint]
        return floats(sum((each.amount for each in found if each.hour_ending == hour), ZERO) for hour in HOURS)

    units = case.resources or ()
    rest = [unit.id for unit in units if unit.id not in colours]
    if len(rest) <= 5:
        groups = {unit_id: [unit_id] for unit_id in [*rest, *colours]}
    else:
        zones = [zone.id for zone in case.zones]
        groups = {f"{zone} units": [unit.id for unit in units if unit.zone == zone] for zone in zones[:9]}
        groups["other units" if len(zones) > 10 else f"{zones[-1]} units"] = [
            unit.id for unit in units if unit.zone in (zones[9:] or zones[-1:])
        ]
    layers = [
        (name, floats(add_up([outcome.energy_mw[each] for each in ids])), colours.get(name, OTHERS[place % 10]))
        for place, (name, ids) in enumerate(groups.items())
    ]
    # The steadiest supply lies at the bottom, so that the shapes above it can be read.
    layers.sort(key=lambda layer: layer[0] not in colours and bool(layer[1].std() > 0.05 * layer[1].mean()))
    layers += [("imports", traded("import"), "#6f5b9e"), ("shortfall", missed(Violable.UNDER_GENERATION), RED)]
    handles: list[Patch | Line2D] = []
    stacked = np.zeros(24)
    for name, mw, colour in layers:
        if mw.any():
            axes.bar(HOURS, mw, 0.92, stacked, color=colour, linewidth=0)
            handles.insert(0, Patch(color=colour, label=name))
            stacked = stacked + mw
    demand = floats(add_up([list(hourly(zone.demand_mw)) for zone in case.zones]))
    if (surplus := missed(Violable.OVER_GENERATION)).any():
        axes.bar(HOURS, surplus, 0.92, stacked - surplus, fill=False, hatch="////", edgecolor=RED, linewidth=0)
        handles.insert(0, Patch(fill=False, hatch="////", edgecolor=RED, label="surplus"))
    if (exports := traded("export")).any():
        handles.insert(0, _steps(axes, demand + exports, "demand + exports", INK, dashed=True))
    _legend(axes, [_steps(axes, demand, "demand", INK), *handles])
    axes.set_ylim(0, max(stacked.max(), demand.max(), 1) * 1.05)
    _heading(axes, "Supply and demand, MW")


def _steps(axes: Axes, values: Floats, label: str, colour: str, *, dashed: bool = False) -> Line2D:
    style = "--" if dashed else "-"
    return axes.plot(EDGES, np.append(values, values[-1]), style, drawstyle="steps-post", c=colour, label=label)[0]


def _draw_prices(axes: Axes, result: ScheduleResult) -> None:
    zones = {zone: floats(day) for zone, day in result.dispatch.prices.items()}
    if len(zones) > 1 and len({day.tobytes() for day in zones.values()}) == 1:
        zones = {"all zones": next(iter(zones.values()))}
    if len(zones) > MOST_PRICE_LINES:
        zones = {"highest zone": np.max([*zones.values()], axis=0), "lowest zone": np.min([*zones.values()], axis=0)}
    market = floats(next(iter(result.market.prices.values())))
    lines = [_steps(axes, day, name, colour) for (name, day), colour in zip(zones.items(), LINES, strict=False)]
    # Where zones share a price, each earlier line shows from under the later ones.
    for place, line in enumerate(reversed(lines)):
        line.set(linewidth=1.5 + 3 * place / max(len(lines) - 1, 1), alpha=0.45 if place else 1)
    _legend(axes, [*lines, _steps(axes, market, "market pass", INK, dashed=True)])
    # One hour at the cap would otherwise flatten all the others.
    if np.abs([market, *zones.values()]).max() > 500:
        axes.set_yscale("symlog", linthresh=100)
        ticks = [tick for tick in (-2000, -100, 0, 100, 2000) if axes.get_ylim()[0] <= tick <= axes.get_ylim()[1]]
        axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.grid(axis="y", color=FAINT)
    _heading(axes, "Energy price, $/MWh")


def _draw_unit(axes: Axes, unit: CaseResource, outcome: PassResult, colour: str) -> None:
    offered, minimum, must_run = np.zeros((3, 24))
    for offer in unit.offers:
        if offer.product is Product.ENERGY:
            hours = np.array(offer.hours) - 1
            offered[hours] = offer.terms.mw
            minimum[hours], must_run[hours] = offer.min_hourly_output_mw or 0, offer.hourly_must_run_mw or 0
    output, top = floats(outcome.energy_mw[unit.id]), max(float(unit.capacity_mw), 1)
    violations = [each for each in outcome.violations if each.resource_id == unit.id]
    axes.bar(HOURS, np.minimum(offered, series(unit.available_mw)), 0.92, color=FAINT)
    axes.bar(HOURS, output, 0.92, color=colour)
    for region in unit.forbidden_regions:
        low, high = float(region.from_mw), float(region.to_mw)
        axes.axhspan(low, high, fill=False, hatch="/////", edgecolor="#9a6700", linewidth=0, alpha=0.6)
    for mw, line, style in ((minimum, "#e08e0b", "dotted"), (must_run, INK, "solid")):
        axes.hlines(mw[mw > 0], EDGES[:-1][mw > 0], EDGES[1:][mw > 0], line, linewidth=1.6, linestyle=style)
    for each in violations:
        if hour := each.hour_ending:
            over = each.constraint is Violable.CASCADE_OVER_GENERATION
            low = output[hour - 1] - (float(each.amount) if over else 0)
            axes.bar(hour, float(each.amount), 0.92, low, color=RED)
            label = f"{'+' if over else '-'}{_rounded(each.amount)}"
            height = min(low + float(each.amount), top)
            tag = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": RED, "linewidth": 0.6}
            axes.text(hour, height + top / 16, label, ha="center", va="bottom", fontsize=7.5, color=RED, bbox=tag)
    axes.set(ylim=(0, top * 1.2), yticks=[0, top])
    heading = unit.id
    if link := unit.downstream:
        heading += f"  \u2192  {link.resource_id}, lag {link.lag_hours} h, ratio {link.ratio}"
    _heading(axes, heading)
    facts = [f"{_rounded(sum(outcome.energy_mw[unit.id], ZERO))} MWh"]
    limits = (("at least", unit.min_daily_energy_mwh), ("at most", unit.max_daily_energy_mwh))
    facts += [f"{side} {_rounded(mwh)}" for side, mwh in limits if mwh is not None]
    if unit.max_starts is not None:
        running = np.append(unit.initial_mw != 0, output > 0)
        facts.append(f"starts: {(running[1:] & ~running[:-1]).sum()} of {unit.max_starts}")
    ink = RED if any(each.hour_ending is None for each in violations) else INK
    axes.text(1.015, 1, "\n".join(facts), transform=axes.transAxes, va="top", fontsize=8, color=ink)


def _draw_security(axes: Axes, case: Case, unit: CaseResource) -> None:
    """Only a limit on this unit alone is a line that its output must stay under."""
    for limit in case.security_limits:
        if list(limit.factors) == [unit.id] and limit.factors[unit.id] > 0:
            mw = series(limit.limit_mw) / float(limit.factors[unit.id])
            shown = mw < float(unit.capacity_mw)
            axes.hlines(mw[shown], EDGES[:-1][shown], EDGES[1:][shown], MAGENTA, linewidth=2.5)


def _rounded(amount: Decimal) -> str:
    return f"{amount:,.1f}".removesuffix(".0")


def _key() -> list[Patch | Line2D]:
    return [
        Patch(color=WATER[1], label="scheduled MW"),
        Patch(color=FAINT, label="offered"),
        Line2D([], [], color=INK, label="must-run"),
        Line2D([], [], color="#e08e0b", linestyle="dotted", label="minimum output"),
        Patch(fill=False, hatch="/////", edgecolor="#9a6700", linewidth=0, label="forbidden region"),
        Line2D([], [], color=MAGENTA, linewidth=2.5, label="security limit"),
        Patch(color=RED, label="cascade violation"),
    ]
