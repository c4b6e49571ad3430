"""A picture of the day: who supplies the demand, at what price, and how each hydro unit sits within its limits."""

from decimal import Decimal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from headrace.cli.views.plot_parts import BAR_WIDTH, FAINT, HOURS, INK, RED, WATER, heading, legend, steps
from headrace.cli.views.plot_units import draw_security, draw_unit, lane_key, units_with_lanes
from headrace.cli.views.schedule_tables import ShownPass, ShownResult, add_up, count_violations
from headrace.engine.program import Floats
from headrace.engine.units import floats
from headrace.rules.amounts import ZERO, show_price
from headrace.wire.cases import Case, hourly
from headrace.wire.results import Violable
from headrace.wire.rivers import Rivers

MOST_PRICE_LINES = 5
MOST_LEGEND_LINES = 15
OTHERS = ["#b9b4ab", "#e0c38c", "#8d8880", "#d9a679", "#d8d4cc", "#a89cc8", "#c4cf9a", "#e3b5b0", "#9db4c0", "#cfc07a"]
LINES = ["#2878b5", "#e08e0b", "#2a9d8f", "#8e6bb5", "#8d8880"]


def draw(case: Case, result: ShownResult, pass_name: str) -> Figure:
    outcome: ShownPass = getattr(result, pass_name)
    units = units_with_lanes(case, outcome)
    colours = {unit.id: colour for unit, colour in zip(units, WATER, strict=False)}
    heights = [2.7, 1.4, *[0.95] * len(colours)]
    figure = Figure(figsize=(11, sum(heights) + 1.2), dpi=120, layout=ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.12))
    supply, prices, *lanes = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    title = _title(case, outcome, pass_name)
    figure.suptitle(title, x=0.01, ha="left", fontsize=13, fontweight="bold", color=INK, parse_math=False)
    _draw_supply(supply, case, outcome, colours)
    _draw_prices(prices, case, result)
    rivers = Rivers(case)
    for axes, unit in zip(lanes, units, strict=False):
        draw_unit(axes, unit, rivers, outcome, colours[unit.id])
        if pass_name == "dispatch":
            draw_security(axes, case, unit)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color("#aab1b9")
        axes.tick_params(labelsize=8, color="#aab1b9")
    last = figure.axes[-1]
    last.set(xlim=(0.5, 24.5), xticks=HOURS)
    more = f" ({len(lanes)} of {len(units)} units shown)" if len(units) > len(lanes) else ""
    last.set_xlabel(f"Hour ending{more}", fontsize=9)
    if lanes:
        figure.legend(handles=lane_key(), loc="outside lower left", ncols=7, frameon=False, fontsize=8)
    return figure


def _title(case: Case, outcome: ShownPass, pass_name: str) -> str:
    if case.is_forecast:
        mwh = sum((earned.energy_mwh for earned in outcome.earnings.values()), ZERO)
        revenue = sum((earned.revenue for earned in outcome.earnings.values()), ZERO)
        title = f"{case.date}, forecast: {mwh:,.0f} MWh for {show_price(revenue)}, {count_violations(outcome)}"
    else:
        cost = f", cost {show_price(outcome.objective)}" if isinstance(outcome.objective, Decimal) else ""
        title = f"{case.date}, {pass_name} pass: {count_violations(outcome)}{cost}"
    return title if outcome.finished else f"{title} (stopped by the time limit)"


def _draw_supply(axes: Axes, case: Case, outcome: ShownPass, colours: dict[str, str]) -> None:
    def traded(way: str) -> Floats:
        days = [outcome.transactions_mw[trade.id] for trade in case.transactions if trade.direction == way]
        return floats(add_up(days))

    def missed(constraint: Violable) -> Floats:
        found = [each for each in outcome.violations if each.constraint is constraint]
        return floats(sum((each.amount for each in found if each.hour_ending == hour), ZERO) for hour in HOURS)

    units = case.resources or ()
    rest = [unit.id for unit in units if unit.id not in colours and any(outcome.energy_mw[unit.id])]
    if len(rest) <= 5 or case.is_forecast:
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
            axes.bar(HOURS, mw, BAR_WIDTH, stacked, color=colour, linewidth=0)
            handles.insert(0, Patch(color=colour, label=name))
            stacked = stacked + mw
    demand = floats(add_up([list(hourly(zone.demand_mw)) for zone in case.zones]))
    if (surplus := missed(Violable.OVER_GENERATION)).any():
        axes.bar(HOURS, surplus, BAR_WIDTH, stacked - surplus, fill=False, hatch="////", edgecolor=RED, linewidth=0)
        handles.insert(0, Patch(fill=False, hatch="////", edgecolor=RED, label="surplus"))
    if (exports := traded("export")).any():
        handles.insert(0, steps(axes, demand + exports, "demand + exports", INK, dashed=True))
    has_demand = demand.any() or not case.is_forecast
    if has_demand:
        handles.insert(0, steps(axes, demand, "demand", INK))
    legend(axes, handles[:MOST_LEGEND_LINES])
    axes.set_ylim(0, max(stacked.max(), demand.max(), 1) * 1.05)
    heading(axes, "Supply and demand, MW" if has_demand else "Output, MW")


def _draw_prices(axes: Axes, case: Case, result: ShownResult) -> None:
    zones = {zone: floats(day) for zone, day in result.dispatch.prices.items()}
    if len(zones) > 1 and len({day.tobytes() for day in zones.values()}) == 1:
        zones = {"all zones": next(iter(zones.values()))}
    if len(zones) > MOST_PRICE_LINES:
        zones = {"highest zone": np.max([*zones.values()], axis=0), "lowest zone": np.min([*zones.values()], axis=0)}
    market = floats(next(iter(result.market.prices.values())))
    lines = [steps(axes, day, name, colour) for (name, day), colour in zip(zones.items(), LINES, strict=False)]
    # Where zones share a price, each earlier line shows from under the later ones.
    for place, line in enumerate(reversed(lines)):
        line.set(linewidth=1.5 + 3 * place / max(len(lines) - 1, 1), alpha=0.45 if place else 1)
    legend(axes, lines if case.is_forecast else [*lines, steps(axes, market, "market pass", INK, dashed=True)])
    # One hour at the cap would otherwise flatten all the others.
    if np.abs([market, *zones.values()]).max() > 500:
        axes.set_yscale("symlog", linthresh=100)
        ticks = [tick for tick in (-2000, -100, 0, 100, 2000) if axes.get_ylim()[0] <= tick <= axes.get_ylim()[1]]
        axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.grid(axis="y", color=FAINT)
    heading(axes, f"{'Forecast' if case.is_forecast else 'Energy'} price, $/MWh")
