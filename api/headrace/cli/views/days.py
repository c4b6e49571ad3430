"""The daily parameters of units and forebays, as text."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from typing import Any, Protocol

from headrace.cli.views.summaries import MOST_LINES, show_dates, show_units
from headrace.cli.views.terminal import print_table, say
from headrace.rules.amounts import show
from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import Forebay, ForebayParameters
from headrace.wire.book import StandingDay
from headrace.wire.submissions import DailyChange, ForebayChange

NOTHING = "none"


class AtForebay(Protocol):
    @property
    def facility_id(self) -> str: ...
    @property
    def water_source(self) -> str: ...


def forebay_of(item: AtForebay) -> str:
    return Forebay(item.facility_id, item.water_source).id


def by_state(values: object, shown: Callable[[Any], str] = str) -> str:
    """As in "hot 2, cold 8"."""
    states = [state for state in ("hot", "warm", "cold") if getattr(values, state) is not None]
    return ", ".join(f"{state} {shown(getattr(values, state))}" for state in states)


def show_daily(day: DailyParameters) -> str:
    parts = list(_limits(day))
    if (starts := day.nonbinding_max_starts or day.max_starts) is not None:
        parts.append(f"at most {starts} starts")
    parts += [f"forbidden {show(each.from_mw)}-{show(each.to_mw)} MW" for each in day.forbidden_regions]
    if link := day.downstream:
        parts.append(_feeds(link.resource_id, link.lag_hours, link.ratio))
    return "; ".join([*parts, *_commitment(day)]) or NOTHING


def show_forebay(day: ForebayParameters) -> str:
    parts = list(_limits(day))
    if link := day.downstream:
        parts.append(_feeds(link.forebay.id, link.lag_hours, link.ratio))
    return "; ".join(parts) or NOTHING


def print_day_changes(daily: Sequence[DailyChange], forebays: Sequence[ForebayChange]) -> None:
    rows = [(each.resource_id, each.date, show_daily(each.in_force), show_daily(each.parameters)) for each in daily]
    rows += [
        (forebay_of(each), each.date, show_forebay(each.in_force), show_forebay(each.parameters)) for each in forebays
    ]
    alike: dict[tuple[object, ...], list[tuple[str, dt.date]]] = {}
    for position, (name, date, in_force, new) in enumerate(rows):
        own_line = None if len(rows) > MOST_LINES else position
        alike.setdefault((in_force, new, own_line), []).append((name, date))
    lines = [
        (show_units(name for name, _ in days), show_dates([date for _, date in days]), in_force, new)
        for (in_force, new, _), days in alike.items()
    ]
    if lines:
        say()
        print_table(["Unit", "Date", "~Daily, in force", "~New"], lines[:MOST_LINES])
    if len(lines) > MOST_LINES:
        say(f"and {len(lines) - MOST_LINES:,} more daily changes, which --json lists.")


def print_standing_days(named: Sequence[tuple[str, StandingDay]]) -> None:
    weekdays: dict[tuple[str, str, str], list[str]] = {}
    for name, day in named:
        shown = show_forebay(day.forebay) if day.forebay else show_daily(day.parameters or DailyParameters())
        expiries = " ".join(map(str, sorted(set(day.expiries.values())))) or "-"
        weekdays.setdefault((name, expiries, shown), []).append(day.weekday[:3])
    if weekdays:
        say()
        rows = [(name, "all" if len(days) == 7 else " ".join(days), *rest) for (name, *rest), days in weekdays.items()]
        print_table(["Unit", "~Days", "~Expires", "~Standing daily parameters"], rows)


def _limits(day: DailyParameters | ForebayParameters) -> Iterator[str]:
    if day.min_daily_energy_mwh is not None:
        yield f"at least {show(day.min_daily_energy_mwh)} MWh"
    if day.max_daily_energy_mwh is not None:
        yield f"at most {show(day.max_daily_energy_mwh)} MWh"
    if day.max_daily_energy_reason:
        yield f"limit's reason {day.max_daily_energy_reason}"


def _feeds(name: str, lag_hours: int, ratio: Decimal) -> str:
    return f"feeds {name} after {lag_hours} h at ratio {show(ratio)}"


def _commitment(day: DailyParameters) -> Iterator[str]:
    if day.min_loading_points_mw:
        yield f"minimum loading {_several(day.min_loading_points_mw)} MW"
    if day.min_run_hours is not None:
        yield f"runs at least {day.min_run_hours} h"
    if day.min_down_hours:
        yield f"down at least {by_state(day.min_down_hours)} h"
    if day.lead_hours:
        yield f"lead time {by_state(day.lead_hours)} h"
    if day.ramp_up_energy_mwh:
        yield f"ramp-up {by_state(day.ramp_up_energy_mwh, _several)} MWh"
    if day.single_cycle_mode is not None:
        yield "single cycle" if day.single_cycle_mode else "not single cycle"
    if day.thermal_state:
        yield f"{day.thermal_state} state"
    for ramp in day.daily_ramp_rates or ():
        yield f"ramp +{show(ramp.up)}/-{show(ramp.down)} to {show(ramp.mw)} MW"


def _several(amounts: Sequence[Decimal]) -> str:
    return "/".join(map(show, amounts))
