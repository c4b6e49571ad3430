"""The parts that the market's bids and queries share: a date, a reason, a forebay and groups of amounts."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from headrace.files.bid_names import forebays_named, squeezed
from headrace.files.bid_schema import GENERATORS, SIDES, WEEKDAYS
from headrace.files.places import PlacedFields, printable, quoted
from headrace.files.reasons import reason_from
from headrace.files.xml_tree import Element
from headrace.rules.forebays import Forebay

_DAYS = {name: day.value for name, day in WEEKDAYS.items()} | {"ALL": "all"}
# The schema's default expiry is in the year 5000.
_NEVER_EXPIRES = "3000"


def amount_group(element: Element, names: Mapping[str, str], *, optional: bool = False) -> PlacedFields:
    values: Sequence[Decimal | None] = element.plain_amounts(names.values()) or [
        element.amount(name, optional=optional) for name in names.values()
    ]
    return PlacedFields(element, names, **dict(zip(names, values, strict=True)))


def read_when(bid: Element) -> PlacedFields:
    """A `date`, or else a standing bid's `weekdays` and `expires_on`, where it has them."""
    fields = PlacedFields(bid, {})
    give = bid.findings.give
    when = bid.one("Date")
    if when is None:
        return fields
    standing = when.one("Standing", optional=True)
    if standing is None:
        give(fields, "date", when.date("DeliveryDate"), when, "DeliveryDate")
        return fields
    if when.all("DeliveryDate"):
        when.fault(None, "Give DeliveryDate or Standing, not both.")
    day = standing.choice("DayOfWeek", _DAYS)
    give(fields, "weekdays", None if day in (None, "all") else [day], standing, "DayOfWeek")
    expiry = standing.one("ExpiryDate", optional=True)
    if expiry and expiry.content and (date := standing.date("ExpiryDate")) and date < _NEVER_EXPIRES:
        give(fields, "expires_on", date, standing, "ExpiryDate")
    return fields


def refuse_other_sides(element: Element) -> None:
    """For a request that stands alone. A file's other bids are passed over instead."""
    side = element.choice("BidOffer", SIDES)
    if side and side not in GENERATORS:
        element.fault("BidOffer", f"Headrace holds generators' offers only, and no {side} bids.", "not_served")


def read_reason(element: Element) -> PlacedFields | None:
    given = element.text("Reason", optional=True)
    text = element.text("OtherReason", optional=True)
    if not (given or text):
        return None
    return PlacedFields(element, {"code": "Reason", "text": "OtherReason"}, **reason_from(given, text))


def read_forebay(element: Element, name: str, forebays: Collection[Forebay]) -> Forebay | None:
    text = element.text(name)
    if text is None:
        return None
    named = forebays_named(text, forebays)
    if not named:
        known = printable(", ".join(sorted({forebay.water_source for forebay in forebays})) or "none", 300)
        element.fault(name, f"{quoted(text)} is not one of your water sources: {known}.", "unknown_forebay")
    elif len(named) > 1:
        choices = printable(", ".join(squeezed(forebay.id) for forebay in named), 300)
        detail = f"{quoted(text)} fits {len(named)} forebays. Put the facility's id before it: {choices}."
        element.fault(name, detail, "ambiguous_forebay")
    return named[0] if len(named) == 1 else None
