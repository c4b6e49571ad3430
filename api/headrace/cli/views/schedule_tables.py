"""A schedule as text: what gave way first, then the day hour by hour."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from headrace.cli.views.terminal import plain_lines
from headrace.rules.amounts import ZERO, show, show_price
from headrace.rules.clock import HOURS_ENDING, show_hours
from headrace.wire.cases import Case, hourly
from headrace.wire.results import Hourly, PassResult, ScheduleResult

MOST_VIOLATIONS = 20
MOST_UNIT_COLUMNS = 24


class Column(NamedTuple):
    title: str
    cells: list[str]
    footer: str = ""
    violated: frozenset[int | None] = frozenset()


def print_result(console: Console, case: Case, result: ScheduleResult, pass_name: str) -> None:
    console.print(f"Schedule for {case.date}", style="bold")
    if case.description:
        console.print(plain_lines(case.description), style="dim")
    for name, outcome in (("Dispatch", result.dispatch), ("Market", result.market)):
        _print_pass(console, name, outcome)
    shown: PassResult = getattr(result, pass_name)
    for title, columns in (
        (f"Energy in the {pass_name} pass, MW", _energy(case, shown)),
        (f"Reserve in the {pass_name} pass, MW", _reserve(shown)),
        (f"Flows, imports and exports in the {pass_name} pass, MW", _flows(case, shown)),
        ("Prices, $/MWh", _prices(result, shown)),
    ):
        if columns:
            console.print(f"\n{title}", style="bold")
        for page in _pages(columns, console.width):
            console.print(_table(page))
    if shown.violations:
        console.print("\n! marks an hour with a violation.", style="dim")


def count_violations(outcome: PassResult) -> str:
    count = len(outcome.violations)
    return f"{count or 'no'} violation{'' if count == 1 else 's'}"


def _print_pass(console: Console, name: str, outcome: PassResult) -> None:
    count = len(outcome.violations)
    standing = f"within {show_price(outcome.gap)} of the best" if outcome.gap else "the best possible"
    if not outcome.finished:
        standing = f"stopped by the time limit, {standing}"
    heading = Text.assemble((f"\n{name} pass: ", "bold"), (count_violations(outcome), "bold red" if count else "green"))
    console.print(heading + f". Cost {show_price(outcome.objective)}, {standing}.")
    for violation in outcome.violations[:MOST_VIOLATIONS]:
        when, unit = (f"HE{violation.hour_ending}", "MW") if violation.hour_ending else ("the day", "MWh")
        line = f"{violation.constraint}, {violation.subject}, {when}: {show(violation.amount)} {unit}"
        console.print(f"  {line} at ${violation.price:,}", style="red")
        console.print(Padding(violation.detail, (0, 0, 0, 4), expand=False))
    if count > MOST_VIOLATIONS:
        console.print(f"  and {count - MOST_VIOLATIONS} more, which --json lists")
    if outcome.solved_short:
        console.print(f"  Short of reserve, so {show_hours(outcome.solved_short)} had a lower requirement for pricing.")


def _megawatts(title: str, day: Hourly, violated: frozenset[int | None] = frozenset()) -> Column:
    return Column(title, [f"{mw:z,.1f}" if mw else "-" for mw in day], f"{sum(day, ZERO):z,.1f}", violated)


def _violated(outcome: PassResult, *subjects: str) -> frozenset[int | None]:
    return frozenset(each.hour_ending for each in outcome.violations if each.subject in subjects)


def add_up(days: list[Hourly]) -> Hourly:
    return [sum((day[hour] for day in days), ZERO) for hour in range(24)]


def _energy(case: Case, outcome: PassResult) -> list[Column]:
    demand = add_up([list(hourly(zone.demand_mw)) for zone in case.zones])
    unbalanced = [each for each in outcome.violations if each.constraint in ("under_generation", "over_generation")]
    columns = [_megawatts("Demand", demand, frozenset(each.hour_ending for each in unbalanced))]
    if len(outcome.energy_mw) <= MOST_UNIT_COLUMNS:
        for unit_id, day in outcome.energy_mw.items():
            own = frozenset(each.hour_ending for each in outcome.violations if each.resource_id == unit_id)
            columns.append(_megawatts(unit_id, day, own))
        return columns
    for zone in case.zones:
        inside = [outcome.energy_mw[unit.id] for unit in case.resources or () if unit.zone == zone.id]
        columns.append(_megawatts(f"{zone.id}\n{len(inside)} units", add_up(inside)))
    return columns


def _reserve(outcome: PassResult) -> list[Column]:
    held = [(unit, product, day) for unit, days in outcome.reserve_mw.items() for product, day in days.items()]
    held = [each for each in held if any(each[2])]
    if len(held) <= MOST_UNIT_COLUMNS:
        return [_megawatts(f"{unit}\n{product}", day) for unit, product, day in held]
    return [_megawatts(kind, add_up([day for _, p, day in held if p == kind])) for kind in outcome.reserve_prices]


def _flows(case: Case, outcome: PassResult) -> list[Column]:
    columns = [_megawatts(k.replace("->", "\n->"), day, _violated(outcome, k)) for k, day in outcome.flows_mw.items()]
    for intertie in case.interties:
        for way in ("import", "export"):
            crossing = [each for each in case.transactions if (each.intertie, each.direction) == (intertie.id, way)]
            if days := [outcome.transactions_mw[each.id] for each in crossing]:
                columns.append(_megawatts(f"{intertie.id}\n{way}s", add_up(days), _violated(outcome, intertie.id)))
    return columns


def _prices(result: ScheduleResult, shown: PassResult) -> list[Column]:
    days: list[tuple[str, list[Decimal]]] = [("market", next(iter(result.market.prices.values())))]
    days += [(f"dispatch\n{zone}", day) for zone, day in result.dispatch.prices.items()]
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
            page, used = [], 0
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
