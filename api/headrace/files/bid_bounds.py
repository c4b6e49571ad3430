"""The bounds of the market's schema, for the amounts on which the book's are wider."""

from decimal import Decimal
from typing import NamedTuple

from headrace.files import bid_schema as schema
from headrace.files.xml_tree import Element, short_number
from headrace.rules.amounts import ZERO, show
from headrace.rules.forebays import MOST_DAILY_MWH


class Bounds(NamedTuple):
    """`most` has all the decimals that are allowed."""

    least: Decimal
    most: Decimal

    def allow(self, value: Decimal) -> bool:
        return self.least <= value <= self.most and value == value.quantize(self.most)

    def __str__(self) -> str:
        step = Decimal(1).scaleb(int(self.most.as_tuple().exponent))
        return f"{show(self.least)} to {show(self.most)}, in steps of {step}"


_MW = Bounds(ZERO, Decimal("9999.9"))
_UNDER_1000 = Bounds(ZERO, Decimal("999.9"))
BOUNDS = {
    "Price": Bounds(Decimal("-9999.99"), Decimal("9999.99")),
    "MwRatio": Bounds(ZERO, Decimal("9999.99")),
    "MaxNumOfStartsPerDay": Bounds(Decimal(1), Decimal(9999)),
    **dict.fromkeys(schema.LIMITS.values(), Bounds(ZERO, MOST_DAILY_MWH)),
    **dict.fromkeys(("Quantity", "ReserveLoadPoint", "MinHourlyOutput", "HourlyMustRun", schema.RAMP["mw"]), _MW),
    **dict.fromkeys((schema.RAMP["up"], schema.RAMP["down"], *schema.REGION.values()), _UNDER_1000),
}


def check_bounds(element: Element) -> None:
    """Faults each amount within that the schema cannot hold, and that no query could therefore give back."""
    names = element.document.names
    # A set, because a day's hours mostly repeat their amounts.
    amounts = {(names[node.tag], node.text) for node in element.node.iter()}
    if not any(name in BOUNDS and _is_past(BOUNDS[name], text) for name, text in amounts):
        return
    if element.name in BOUNDS and not len(element.node):
        element.fault(None, f"The bid schema allows {BOUNDS[element.name]}, not {element.content}.")
    for child in element.children:
        check_bounds(child)


def _is_past(bounds: Bounds, text: str | None) -> bool:
    value = short_number((text or "").strip())
    return value is not None and not bounds.allow(value)
