"""What the market's bids say of a whole day. Each kind of bid speaks for its own part of the day, and no more."""

from collections.abc import Mapping, Sequence
from typing import Any, get_args

from headrace.files import bid_schema as schema
from headrace.files.bid_parts import amount_group, read_forebay, read_reason
from headrace.files.bid_schema import Unmodelled
from headrace.files.places import PlacedFields
from headrace.files.upload import Draft
from headrace.files.xml_tree import BOOLEANS, Element
from headrace.rules.daily import MOST_STARTS
from headrace.rules.forebays import Forebay
from headrace.wire.submissions import ReplacedDailyField

# Keyed by water source alone, a forebay has no facility, so it can only stand for its one unit.
Forebays = Mapping[Forebay, Sequence[str]] | Mapping[str, Sequence[str]]

_LINK = {"water_source": "DownstreamForebayName", "lag_hours": "TimeLag", "ratio": "MwRatio"}
_UNIT_LINK = _LINK | {"resource_id": "DownstreamForebayName"}
_THERMAL_STATES = {"HOT": "hot", "WARM": "warm", "COLD": "cold"}
_ON_AN_ENERGY_BID = ("ThermalState", *schema.LIMITS.values(), "MaxDailyEnergyLimitReason", "DailyEnergyRampRate")


class DayReader:
    """A `head` has a bid's date, or its weekdays and expiry, and its unit."""

    def __init__(self, draft: Draft, forebays: Forebays | None, unmodelled: Unmodelled) -> None:
        self._draft = draft
        self._give = draft.findings.give
        self._unmodelled = unmodelled
        self._knows_units = forebays is not None
        self._forebays = {
            key if isinstance(key, Forebay) else Forebay("", key): units for key, units in (forebays or {}).items()
        }

    def read_energy_bid(self, bid: Element, head: PlacedFields, hourly_reason: PlacedFields | None) -> None:
        if bid.named.keys().isdisjoint(_ON_AN_ENERGY_BID):
            return
        has_limits = not bid.named.keys().isdisjoint(schema.LIMITS.values())
        day = self._unit_day(head, list(schema.LIMITS) if has_limits else [])
        self._read_limits(bid, day)
        # The reason for an earlier maximum does not explain this one.
        _clear_unless_given(day, ["max_daily_energy_reason"] if has_limits else [])
        self._give(
            day, "thermal_state", bid.choice("ThermalState", _THERMAL_STATES, optional=True), bid, "ThermalState"
        )
        ramps = [amount_group(ramp, schema.DAILY_RAMP) for ramp in bid.all("DailyEnergyRampRate")]
        self._give(day, "daily_ramp_rates", ramps or None, bid, "DailyEnergyRampRate")
        # The schema gives this part of an energy bid no Reason of its own.
        _give_reason(day, hourly_reason or _limit_reason(day))

    def read_dispatch_bid(self, bid: Element, head: PlacedFields) -> None:
        day = self._unit_day(head, ["forbidden_regions", "max_starts"])
        _give_reason(day, read_reason(bid))
        regions = [amount_group(region, schema.REGION) for region in bid.all("ForbiddenRegion")]
        if regions and not self._may_be_hydro(head):
            detail = "Forbidden regions are for hydro units, so these have no effect."
            self._unmodelled.add(bid.all("ForbiddenRegion")[0], detail)
        else:
            self._give(day, "forbidden_regions", regions or None, bid, "ForbiddenRegion")
        starts = bid.amount("MaxNumOfStartsPerDay", optional=True)
        starts_field = "nonbinding_max_starts" if starts and starts > MOST_STARTS else "max_starts"
        self._give(day, starts_field, starts, bid, "MaxNumOfStartsPerDay")

        commitment = _commitment(bid)
        for field, value in commitment.items():
            self._give(day, field, value, bid, schema.COMMITMENT[field])
        # A bid with any commitment data states all of it. One with none may come from a program that knows of none.
        states_commitment = any(value is not None for value in commitment.values())
        _clear_unless_given(day, ["nonbinding_max_starts", *(schema.COMMITMENT if states_commitment else ())])

    def read_forebay_bid(self, bid: Element, head: PlacedFields) -> None:
        forebay = read_forebay(bid, "ForebayName", self._forebays)
        link = bid.one("LinkedForebay", optional=True)
        below = read_forebay(link, "DownstreamForebayName", self._forebays) if link else None
        if forebay is None:
            return
        lag_and_ratio = {"lag_hours": link.amount("TimeLag"), "ratio": link.amount("MwRatio")} if link else {}
        if forebay.facility_id:
            for field, value in forebay._asdict().items():
                self._give(head, field, value, bid, "ForebayName")
            day = self._entry("forebays", head)
            downstream = PlacedFields(link, _LINK, **below._asdict(), **lag_and_ratio) if link and below else None
        elif unit := self._only_unit(bid, forebay):
            self._give(head, "resource_id", unit, bid, "ForebayName")
            day = self._unit_day(head, [*schema.LIMITS, "downstream"])
            unit = self._only_unit(link, below) if link and below else None
            downstream = PlacedFields(link, _UNIT_LINK, resource_id=unit, **lag_and_ratio) if link and unit else None
        else:
            return
        self._give(day, "downstream", downstream, bid, "LinkedForebay")
        self._read_limits(bid, day)
        _clear_unless_given(day, [])
        _give_reason(day, read_reason(bid) or _limit_reason(day))

    def _entry(self, kind: str, head: PlacedFields) -> PlacedFields:
        fresh = PlacedFields(head.source, {}, **head)
        fresh.borrowed = head.borrowed
        if "resource_id" not in head and "facility_id" not in head:
            # Its name has been refused. A loose record takes its values, so that they are still read for faults.
            return fresh
        return self._draft.entry(kind, fresh)

    def _unit_day(self, head: PlacedFields, replaces: Sequence[str]) -> PlacedFields:
        day = self._entry("daily", head)
        day["keep"] = [field for field in day.get("keep", get_args(ReplacedDailyField)) if field not in replaces]
        return day

    def _read_limits(self, bid: Element, day: PlacedFields) -> None:
        for field, name in schema.LIMITS.items():
            self._give(day, field, bid.amount(name, optional=True), bid, name)
        name = "MaxDailyEnergyLimitReason"
        self._give(day, "max_daily_energy_reason", bid.text(name, optional=True), bid, name)

    def _may_be_hydro(self, head: PlacedFields) -> bool:
        return not self._knows_units or any(head.get("resource_id") in units for units in self._forebays.values())

    def _only_unit(self, element: Element, forebay: Forebay) -> str | None:
        units = self._forebays[forebay]
        if len(units) == 1:
            return units[0]
        detail = f"{len(units)} units draw on this forebay, and its facility is not known here, so this has no effect."
        self._unmodelled.add(element, detail)
        return None


def _commitment(bid: Element) -> dict[str, Any]:
    down_times = bid.one("MinGenBlockDownTime", optional=True)
    lead_times = bid.one("LeadTime", optional=True)
    ramp_up = bid.one("RampUpEnergyToMlp", optional=True)
    return {
        "single_cycle_mode": bid.choice("SingleCycleMode", BOOLEANS, optional=True),
        "min_run_hours": bid.amount("MinGenBlockRunTime", optional=True),
        "min_loading_points_mw": bid.amounts("MinLoadingPoint") or None,
        "min_down_hours": amount_group(down_times, schema.DOWN_TIMES) if down_times else None,
        "lead_hours": amount_group(lead_times, schema.LEAD_TIMES) if lead_times else None,
        "ramp_up_energy_mwh": _ramp_up_energy(ramp_up) if ramp_up else None,
    }


def _ramp_up_energy(element: Element) -> PlacedFields:
    by_state = PlacedFields(element, schema.RAMP_UP)
    for state, name in schema.RAMP_UP.items():
        if hours := element.one(name, optional=True):
            by_state[state] = hours.amounts(schema.RAMP_UP_HOUR[state])
    return by_state


def _clear_unless_given(day: PlacedFields, fields: Sequence[str]) -> None:
    """Several bids may gather in one day. What any of them gives is not cleared by another's silence."""
    named = dict.fromkeys([*day.pop("clear", ()), *fields])
    if cleared := [field for field in named if field not in day]:
        day["clear"] = cleared


def _limit_reason(day: PlacedFields) -> dict[str, str] | None:
    code = day.get("max_daily_energy_reason")
    return {"code": "other", "text": code} if code else None


def _give_reason(day: PlacedFields, reason: Mapping[str, Any] | None) -> None:
    if reason:
        day.setdefault("reason", reason)
