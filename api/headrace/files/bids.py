"""The market's bids, as offers, standing offers and daily parameters."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from headrace.files.bid_schema import Unmodelled, bids_in
from headrace.files.dates import WEEK
from headrace.files.places import PlacedFields, printable, quoted
from headrace.files.upload import Draft
from headrace.files.xml_tree import Element

Forebays = Mapping[str, Sequence[str]]

_PAIR = {"price": "Price", "mw": "Quantity"}
_RAMP = {"mw": "HourlyEnergyRampRateBreakpoint", "up": "HourlyEnergyRampRateUp", "down": "HourlyEnergyRampRateDown"}
_REGION = {"from_mw": "LowerBound", "to_mw": "UpperBound"}
_LINK = {"resource_id": "DownstreamForebayName", "lag_hours": "TimeLag", "ratio": "MwRatio"}
_LIMITS = {"min_daily_energy_mwh": "MinDailyEnergyLimit", "max_daily_energy_mwh": "MaxDailyEnergyLimit"}
_HOURLY = {
    "loading_point_mw": "ReserveLoadPoint",
    "min_hourly_output_mw": "MinHourlyOutput",
    "hourly_must_run_mw": "HourlyMustRun",
}
_OFFER = {**_HOURLY, "hours_ending": "Hour", "curve": "PriceQuantity", "ramp_rates": "HourlyEnergyRampRate"}
_DAYS = {day[:3].upper(): day for day in WEEK} | {"ALL": "all"}
_RESERVE_CLASSES = {"10S": "10s", "10N": "10n", "30R": "30r"}
_OTHER_SIDES = "LOAD DISPLOAD PRICE-RESPONSIVE-LOAD VIRTUAL-GENERATOR VIRTUAL-LOAD OFF-TAKE INJECTION"
_SIDES = {side: side for side in ("GENERATOR", "PSEUDO-UNIT", *_OTHER_SIDES.split())}
_REASONS = {
    **dict.fromkeys(("FO", "OUTAGE", "FORCEDOUTAGE"), "forced_outage"),
    **dict.fromkeys(("FD", "DERATE", "FORCEDDERATE"), "forced_derate"),
}
_NEVER_EXPIRES = "3000"  # The schema's default expiry is in the year 5000.
_MOST_STARTS = 24
_LONGEST_REASON = 2000


def read_bids(root: Element, draft: Draft, forebays: Forebays | None) -> None:
    reader = _Bids(draft, forebays)
    for bid in bids_in(root, reader.unmodelled):
        reader.read(bid)
    reader.unmodelled.warn(draft.findings)
    reader.warn_of_partial_days()
    reader.settle_reason()


def _amounts(element: Element, names: Mapping[str, str]) -> PlacedFields:
    return PlacedFields(element, names, **{field: element.amount(name) for field, name in names.items()})


def _squeezed(name: str) -> str:
    return re.sub("[^A-Z0-9]", "", name.upper())


class _Bids:
    def __init__(self, draft: Draft, forebays: Forebays | None) -> None:
        self.draft, self.forebays, self.give = draft, forebays, draft.findings.give
        self.unmodelled = Unmodelled()
        # For each unit and date, the elements that speak of it, by whether they are a daily dispatch bid.
        self.day_parts: dict[tuple[str, ...], dict[bool, Element]] = {}
        self.reasons: dict[tuple[str, str], Element] = {}

    def read(self, bid: Element) -> None:
        if sender := bid.one("ActAsMarketParticipant", optional=True):
            self.draft.name_participant(sender.text("Participant"), sender, "Participant")
        head = self._read_when(bid)
        if bid.name == "ForebayBidSubmit":
            self._read_forebay(bid, head)
            return
        self.give(head, "resource_id", bid.text("ResourceName"), bid, "ResourceName")
        if bid.name == "DailyDispatchBidSubmit":
            self._read_daily_dispatch(bid, head)
        else:
            self._read_offers(bid, head)

    def _read_when(self, bid: Element) -> PlacedFields:
        """What the bid's hours share, beginning with a date or with a standing bid's day and expiry."""
        head, when = PlacedFields(bid, {}), bid.one("Date")
        standing = when.one("Standing", optional=True) if when else None
        if when and not standing:
            self.give(head, "date", when.date("DeliveryDate"), when, "DeliveryDate")
        elif when and standing:
            if when.all("DeliveryDate"):
                when.fault(None, "Give DeliveryDate or Standing, not both.")
            day = standing.choice("DayOfWeek", _DAYS)
            self.give(head, "weekdays", [day] if day in WEEK else None, standing, "DayOfWeek")
            expiry = standing.one("ExpiryDate", optional=True)
            if expiry and expiry.content and (date := standing.date("ExpiryDate")) and date < _NEVER_EXPIRES:
                self.give(head, "expires_on", date, standing, "ExpiryDate")
        return head

    def _read_offers(self, bid: Element, head: PlacedFields) -> None:
        side = bid.choice("BidOffer", _SIDES)
        if side == "PSEUDO-UNIT":
            self.unmodelled.add(bid, "Headrace does not model pseudo-units, so this was read as a generator's offer.")
        elif side and side != "GENERATOR":
            self.unmodelled.add(bid, f"Headrace takes generators' offers only, so this {side} bid has no effect.")
            return
        if bid.name.startswith("OperatingReserve"):
            self.give(head, "product", bid.choice("ReserveClass", _RESERVE_CLASSES), bid, "ReserveClass")
        if not bid.all("Hourly"):
            bid.fault("Hourly", "This element is required.")
        for hourly in bid.all("Hourly"):
            self._read_hour(hourly, head, cancels=bid.name.endswith("Cancel"))
        if limits := [element for name in _LIMITS.values() for element in bid.all(name)]:
            if self._may_be_hydro(head):
                self._read_limits(bid, self._day(limits[0], head))
            else:
                self.unmodelled.add(limits[0], "Daily energy limits are for hydro units, so these have no effect.")

    def _read_hour(self, hourly: Element, head: PlacedFields, *, cancels: bool) -> None:
        curve = [_amounts(pair, _PAIR) for pair in hourly.all("PriceQuantity")]
        if not curve and not cancels:
            hourly.fault("PriceQuantity", "This element is required. To cancel an hour, send a BidCancel.")
        fields: dict[str, Any] = {field: hourly.amount(name, optional=True) for field, name in _HOURLY.items()}
        fields["ramp_rates"] = [_amounts(ramp, _RAMP) for ramp in hourly.all("HourlyEnergyRampRate")] or None
        offer = PlacedFields(hourly, _OFFER, **head, **fields, hours_ending=[hourly.amount("Hour")], curve=curve)
        offer.borrowed = head.borrowed
        if "resource_id" in head:
            self.draft.add_offer(offer)
        self._read_reason(hourly)

    def _day(self, element: Element, head: PlacedFields) -> PlacedFields:
        """The entry to fill. Where there can be none, a loose record takes the values, so they are still checked."""
        day = PlacedFields(head.source, {}, resource_id=head.get("resource_id"), date=head.get("date"))
        day.borrowed = head.borrowed
        if "date" not in head:
            self.unmodelled.add(element, "Daily parameters need a DeliveryDate, so standing ones have no effect.")
        if not all(day.values()):
            return day
        self.day_parts.setdefault(tuple(day.values()), {})[element.name == "DailyDispatchBidSubmit"] = element
        return self.draft.day(day)

    def warn_of_partial_days(self) -> None:
        """The market keeps a day's energy limits apart from its regions and starts. Here they are one entry."""
        for (resource_id, date), parts in self.day_parts.items():
            if len(parts) == 1:
                lost = "energy limits and downstream link" if True in parts else "forbidden regions and limit on starts"
                detail = (
                    f"This replaces all of {printable(resource_id)}'s parameters for {date}, so any earlier {lost} "
                )
                place = next(iter(parts.values())).place()
                self.draft.findings.warn(place, "replaces_daily", f"{detail}end. To keep them, send them in this file.")

    def _read_limits(self, bid: Element, day: PlacedFields) -> None:
        for field, name in _LIMITS.items():
            self.give(day, field, bid.amount(name, optional=True), bid, name)

    def _read_daily_dispatch(self, bid: Element, head: PlacedFields) -> None:
        self._read_reason(bid)
        regions = [_amounts(region, _REGION) for region in bid.all("ForbiddenRegion")]
        starts = bid.amount("MaxNumOfStartsPerDay", optional=True)
        if not self._may_be_hydro(head):
            self.unmodelled.add(bid, "Daily parameters are for hydro units, so this bid has no effect.")
            return
        day = self._day(bid, head)
        self.give(day, "forbidden_regions", regions or None, bid, "ForbiddenRegion")
        if starts is not None and starts > _MOST_STARTS:
            detail = f"More than {_MOST_STARTS} starts can never bind an hourly schedule, so no limit was set."
            self.unmodelled.add(bid.all("MaxNumOfStartsPerDay")[0], detail)
        else:
            self.give(day, "max_starts", starts, bid, "MaxNumOfStartsPerDay")

    def _may_be_hydro(self, head: PlacedFields) -> bool:
        return self.forebays is None or any(head.get("resource_id") in units for units in self.forebays.values())

    def _read_forebay(self, bid: Element, head: PlacedFields) -> None:
        self._read_reason(bid)
        self.give(head, "resource_id", self._only_unit(bid, "ForebayName"), bid, "ForebayName")
        day = self._day(bid, head)
        self._read_limits(bid, day)
        link = bid.one("LinkedForebay", optional=True)
        if link and (below := self._only_unit(link, "DownstreamForebayName")):
            fields = {"resource_id": below, "lag_hours": link.amount("TimeLag"), "ratio": link.amount("MwRatio")}
            self.give(day, "downstream", PlacedFields(link, _LINK, **fields), link, None)

    def _only_unit(self, element: Element, name: str) -> str | None:
        forebay, forebays = element.text(name), self.forebays or {}
        if forebay is None:
            return None
        # The schema allows only letters and digits in the name, so EASTFOREBAY stands for east-forebay.
        sources = (
            [forebay] if forebay in forebays else [key for key in forebays if _squeezed(key) == _squeezed(forebay)]
        )
        units = [unit for source in sources for unit in forebays[source]]
        if not units:
            known = printable(", ".join(sorted(forebays)) or "none", 300)
            element.fault(name, f"{quoted(forebay)} is not one of your water sources: {known}.", "unknown_forebay")
        elif len(units) > 1:
            detail = f"{len(units)} units draw on {quoted(forebay)}. Headrace does not model a forebay that units share"
            self.unmodelled.add(element, f"{detail}, so this has no effect.")
        return units[0] if len(units) == 1 else None

    def _read_reason(self, element: Element) -> None:
        given, text = element.text("Reason", optional=True), element.text("OtherReason", optional=True)
        if given or text:
            code = _REASONS.get(_squeezed(given or ""), "other")
            # A code that we have no name for is kept in the text, for the operator to read.
            kept = given if code == "other" and not (text and _squeezed(given or "") == "OTHER") else None
            self.reasons.setdefault((code, ": ".join(filter(None, (kept, text)))), element)

    def settle_reason(self) -> None:
        """The market has a reason for each hour, and a submission has one for them all."""
        if not self.reasons:
            return
        codes = {code for code, _ in self.reasons}
        texts = [text if len(codes) == 1 else f"{code} {text}".strip() for code, text in self.reasons]
        text = "; ".join(filter(None, texts))
        self.draft.reason = {
            "code": codes.pop() if len(codes) == 1 else "other",
            "text": text[:_LONGEST_REASON] or None,
        }
        if len(self.reasons) > 1 or len(text) > _LONGEST_REASON:
            detail = f"A submission has one reason, so those given were joined, up to {_LONGEST_REASON:,} characters."
            self.draft.findings.warn(list(self.reasons.values())[-1].place(), "reasons_joined", detail)
