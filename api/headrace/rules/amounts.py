"""Exact prices, megawatts and dollars."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from msgspec import Meta

from headrace.rules.faults import Fault

ZERO = Decimal(0)
CENT = Decimal("0.01")
TENTH = Decimal("0.1")
KW = Decimal("0.001")
# How far binary arithmetic can leave a float from the figure that was meant: this much, or this share of it.
_NOISE = Decimal("1e-11")
_RELATIVE_NOISE = Decimal("1e-15")

# msgspec takes no bounds on a Decimal, so they ride in the JSON schema, where wire.decoding enforces them.
Price = Annotated[Decimal, Meta(description="$/MWh, in whole cents.")]
Megawatts = Annotated[Decimal, Meta(description="MW, in tenths.", extra_json_schema={"minimum": 0})]
PositiveMegawatts = Annotated[Decimal, Meta(description="MW, in tenths.", extra_json_schema={"exclusiveMinimum": 0})]


def show(amount: Decimal) -> str:
    """The amount as a person writes it: 75, not 75.0 or 7.5E+1."""
    if amount.adjusted() < -20:
        return str(amount)
    text = f"{amount:f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def without_noise(amount: Decimal) -> Decimal:
    """19.99 for 19.990000000000002. Only a float's last digits go: 19.995 and 19.9900001 stay, to be refused."""
    if len(amount.as_tuple().digits) < 14 or amount.adjusted() > 12:
        return amount
    near = round(amount, 6)
    is_noise = abs(amount - near) < max(_NOISE, abs(amount) * _RELATIVE_NOISE)
    return Decimal(show(near)) if is_noise else amount


def show_price(price: Decimal) -> str:
    digits = f"{price.copy_abs():,.2f}" if price == price.quantize(CENT) else show(price.copy_abs())
    return f"{'-' if price < 0 else ''}${digits}"


def price_precision(price: Decimal, pointer: str) -> Iterator[Fault]:
    if price != price.quantize(CENT):
        yield Fault("too_precise", f"Prices are in whole cents, and {show(price)} is not.", pointer)


def mw_precision(mw: Decimal | None, pointer: str) -> Iterator[Fault]:
    if mw is not None and mw != mw.quantize(TENTH):
        yield Fault("too_precise", f"MW are in tenths, and {show(mw)} is not.", pointer)


def kw_precision(mw: Decimal | None, pointer: str) -> Iterator[Fault]:
    """Figures taken from a schedule or a meter are finer than an offer's tenths."""
    if mw is not None and mw != mw.quantize(KW):
        yield Fault("too_precise", f"These MW have at most three decimals, and {show(mw)} has more.", pointer)


def round_half_away(amount: Fraction, decimals: int) -> Decimal:
    units = int(abs(amount) * 10**decimals + Fraction(1, 2))
    return Decimal(f"{-units if amount < 0 else units}E-{decimals}")
