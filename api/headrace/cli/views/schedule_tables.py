"""A schedule as text: what gave way first, then the day hour by hour."""

import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from headrace.cli.views.terminal import plain_lines
from headrace.rules.amounts import CENT, ZERO, show, show_price
from headrace.rules.clock import HOURS_ENDING, show_hours
from headrace.wire.cases import Case, hourly
from headrace.wire.results import Hourly, PassResult, ScheduleResult
from headrace.wire.schedules import PassView, ResultView

ShownPass = PassResult | PassView
ShownResult = ScheduleResult | ResultView

MOST_VIOLATIONS = 20
MOST_NOTES = 20
MOST_UNIT_COLUMNS = 24


class Column(NamedTuple):
    title: str
    cells: list[str]
    footer: str = ""
    violated: frozenset[int | None] = frozenset()


def print_result(console: Console, date: dt.date, case: Case | None, result: ShownResult, pass_name: str) -> None:
    """`case` is None where the caller sees only its own units."""
    shown: ShownPass = getattr(result, pass_name)
    is_forecast = bool(shown.earnings)
    console.print(f"{'Forecast' if is_forecast else 'Schedule'} for {date}", style="bold")
    if case and case.description:
        console.print(plain_lines(case.description), style="dim")
    for name in [pass_name] if is_forecast else ["dispatch", "market"]:
        _print_pass(console, name.capitalize(), getattr(result, name))
    _print_notes(console, shown)
    if is_forecast and case and not any(unit.offers for unit in case.resources or ()):
        console.print(f"\nNo unit has an offer in force for {date}, so nothing runs.", style="yellow")
    elif is_forecast:
        console.print("\nEarnings", style="bold")
        console.print(_earnings(shown))
    for title, columns in (
        (f"Energy in the {pass_name} pass, MW", _energy(case, shown)),
        (f"Reserve in the {pass_name} pass, MW", _reserve(shown)),
        (f"Flows, imports and exports in the {pass_name} pass, MW", _flows(case, shown) if case else []),
        ("Prices, $/MWh", _prices(case, result, shown)),
    ):
        if columns:
            console.print(f"\n{title}", style="bold")
        for page in _pages(columns, console.width):
            console.print(_table(page))
    if shown.violations:
        console.print("\n! marks an hour with a violation.", style="dim")


def count_violations(outcome: ShownPass) -> str:
    count = len(outcome.violations)
    return f"{count or 'no'} violation{'' if count == 1 else 's'}"


def _print_pass(console: Console, name: str, outcome: ShownPass) -> None:
    count = len(outcome.violations)
    verdict = Text(count_violations(outcome), "bold red" if count else "green")
    console.print(Text.assemble((f"\n{name} pass: ", "bold"), verdict, f". {_cost(outcome)}".rstrip()))
    for violation in outcome.violations[:MOST_VIOLATIONS]:
        when = f"HE{violation.hour_ending}" if violation.hour_ending else "the day"
        unit = "MW" if violation.hour_ending else "MWh"
        line = f"{violation.constraint}, {violation.subject}, {when}: {show(violation.amount)} {unit}"
        console.print(f"  {line} at ${violation.price:,}", style="red")
        console.print(Padding(violation.detail, (0, 0, 0, 4), expand=False))
    if count > MOST_VIOLATIONS:
        console.print(f"  and {count - MOST_VIOLATIONS} more, which --json lists")
    if outcome.solved_short:
        console.print(f"  Short of reserve, so {show_hours(outcome.solved_short)} had a lower requirement for pricing.")


def _cost(outcome: ShownPass) -> str:
    if not isinstance(outcome.objective, Decimal):
        return "" if outcome.finished else "It was stopped by the time limit."
    standing = f"within {show_price(outcome.gap)} of the best" if outcome.gap else "the best possible"
    if not outcome.finished:
        standing = f"stopped by the time limit, {standing}"
    if not isinstance(outcome.offer_cost, Decimal) or not isinstance(outcome.penalty_cost, Decimal):
        return f"Cost {show_price(outcome.objective)}, {standing}."
    penalties = f"{show_price(outcome.penalty_cost)} of penalties"
    if outcome.earnings:
        before = f" before {penalties}" if outcome.penalty_cost else ""
        return f"It earns {show_price(-outcome.offer_cost)} above its offers{before}, {standing}."
    parts = f" That is {show_price(outcome.offer_cost)} of offers and {penalties}." if outcome.penalty_cost else ""
    return f"Cost {show_price(outcome.objective)}, {standing}.{parts}"


def _print_notes(console: Console, outcome: ShownPass) -> None:
    lines = [note.detail for note in outcome.notes]
    lines += [
        f"On its way from {water.subject} to {water.downstream} at midnight, as tomorrow's prior_mw: "
        f"{', '.join(map(show, water.prior_mw))}."
        for water in outcome.water_in_transit
        if any(water.prior_mw)
    ]
    if lines:
        console.print("\nNotes", style="bold")
    for line in lines[:MOST_NOTES]:
        console.print(Padding(plain_lines(line), (0, 0, 0, 2), expand=False))
    if len(lines) > MOST_NOTES:
        console.print(f"  and {len(lines) - MOST_NOTES} more, which --json lists")


def _earnings(outcome: ShownPass) -> Table:
    """A unit that neither runs nor has water to value is left out."""
    shown = {unit_id: earned for unit_id, earned in outcome.earnings.items() if earned.energy_mwh or earned.water_value}
    mwh = sum((earned.energy_mwh for earned in shown.values()), ZERO)
    revenue = sum((earned.revenue for earned in shown.values()), ZERO)
    table = Table(box=box.SIMPLE, show_edge=False, show_footer=True)
    table.add_column("Unit", "Total", overflow="fold")
    footers = {"MWh": f"{mwh:,.1f}", "Revenue": show_price(revenue), "A MWh": "", "Value of water": ""}
    for title, footer in footers.items():
        table.add_column(title, footer, justify="right", no_wrap=True)
    for unit_id, earned in shown.items():
        average = show_price((earned.revenue / earned.energy_mwh).quantize(CENT)) if earned.energy_mwh else "-"
        water = "-" if earned.water_value is None else show_price(earned.water_value)
        table.add_row(unit_id, f"{earned.energy_mwh:,.1f}", show_price(earned.revenue), average, water)
    return table


def _megawatts(title: str, day: Hourly, violated: frozenset[int | None] = frozenset()) -> Column:
    return Column(title, [f"{mw:z,.1f}" if mw else "-" for mw in day], f"{sum(day, ZERO):z,.1f}", violated)


def _violated(outcome: ShownPass, *subjects: str) -> frozenset[int | None]:
    return frozenset(each.hour_ending for each in outcome.violations if each.subject in subjects)


def add_up(days: list[Hourly]) -> Hourly:
    return [sum((day[hour] for day in days), ZERO) for hour in range(24)]


def _energy(case: Case | None, outcome: ShownPass) -> list[Column]:
    unit_ids = [unit.id for unit in case.resources or ()] if case else list(outcome.energy_mw)
    columns = []
    demand = add_up([list(hourly(zone.demand_mw)) for zone in case.zones] if case else [])
    if case and (any(demand) or not outcome.earnings):
        unbalanced = [each for each in outcome.violations if each.constraint in ("under_generation", "over_generation")]
        columns.append(_megawatts("Demand", demand, frozenset(each.hour_ending for each in unbalanced)))
    if outcome.earnings:
        unit_ids = [unit_id for unit_id in unit_ids if any(outcome.energy_mw[unit_id])]
    if not case or len(unit_ids) <= MOST_UNIT_COLUMNS:
        for unit_id in unit_ids:
            own = frozenset(each.hour_ending for each in outcome.violations if each.resource_id == unit_id)
            columns.append(_megawatts(unit_id, outcome.energy_mw[unit_id], own))
        return columns
    for zone in case.zones:
        inside = [outcome.energy_mw[unit.id] for unit in case.resources or () if unit.zone == zone.id]
        columns.append(_megawatts(f"{zone.id}\n{len(inside)} units", add_up(inside)))
    return columns


def _reserve(outcome: ShownPass) -> list[Column]:
    held = [(unit, product, day) for unit, days in outcome.reserve_mw.items() for product, day in days.items()]
    held = [each for each in held if any(each[2])]
    if len(held) <= MOST_UNIT_COLUMNS:
        return [_megawatts(f"{unit}\n{product}", day) for unit, product, day in held]
    return [
        _megawatts(kind, add_up([day for _, product, day in held if product == kind]))
        for kind in outcome.reserve_prices
    ]


def _flows(case: Case, outcome: ShownPass) -> list[Column]:
    columns = [
        _megawatts(link_id.replace("->", "\n->"), day, _violated(outcome, link_id))
        for link_id, day in outcome.flows_mw.items()
    ]
    for intertie in case.interties:
        for way in ("import", "export"):
            crossing = [each for each in case.transactions if (each.intertie, each.direction) == (intertie.id, way)]
            if days := [outcome.transactions_mw[each.id] for each in crossing]:
                columns.append(_megawatts(f"{intertie.id}\n{way}s", add_up(days), _violated(outcome, intertie.id)))
    return columns


def _prices(case: Case | None, result: ShownResult, shown: ShownPass) -> list[Column]:
    """A unit has a column only if a security limit sets its price apart from its zone's."""
    days = [] if shown.earnings else [("market", next(iter(result.market.prices.values())))]
    days += [(f"dispatch\n{zone}", day) for zone, day in result.dispatch.prices.items()]
    zone_of = {unit.id: unit.zone for unit in case.resources or ()} if case else {}
    apart = [
        (f"unit\n{unit_id}", day)
        for unit_id, day in shown.unit_prices.items()
        if day not in ([shown.prices[zone_of[unit_id]]] if case else shown.prices.values())
    ]
    days += apart[:MOST_UNIT_COLUMNS]
    days += [(f"reserve\n{product}", day) for product, day in shown.reserve_prices.items() if any(day)]
    return [Column(title, [f"{price:,.2f}" for price in day]) for title, day in days]


def _pages(columns: list[Column], width: int) -> Iterator[list[Column]]:
    """As many columns as fit side by side, so that no figure is ever cut short."""
    page: list[Column] = []
    used = 0
    for column in columns:
        needs = 4 + max(len(text) for text in [*column.title.split("\n"), *column.cells, column.footer])
        if page and used + needs > width - len(" MWh "):
            yield page
            page = []
            used = 0
        page.append(column)
        used += needs
    if page:
        yield page


def _table(columns: list[Column]) -> Table:
    table = Table(box=box.SIMPLE, show_edge=False, show_footer=bool(columns[0].footer))
    table.add_column("HE", "MWh", justify="right", style="dim")
    for column in columns:
        footer = _cell(column.footer, None in column.violated)
        table.add_column(Text(column.title), footer, justify="right", overflow="fold")
    for hour in HOURS_ENDING:
        table.add_row(str(hour), *(_cell(column.cells[hour - 1], hour in column.violated) for column in columns))
    return table


def _cell(text: str, violated: bool) -> Text:
    return Text(f"!{text}", "bold red") if violated else Text(text)
