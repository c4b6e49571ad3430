"""An offer for one resource, product and hour, and the checks that it must pass."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.amounts import CENT, TENTH, ZERO, Megawatts, Price, mw_precision, price_precision, show, show_price
from headrace.rules.faults import Fault
from headrace.rules.rulebook import Rulebook

RampRate = Annotated[Decimal, Meta(description="MW a minute, in tenths, above 0.")]
Dollars = Annotated[Decimal, Meta(description="Whole dollars.", extra_json_schema={"minimum": 0, "maximum": 999_999})]


class Product(StrEnum):
    ENERGY = "energy"
    TEN_SPINNING = "10s"
    TEN_NON_SPINNING = "10n"
    THIRTY = "30r"


class Pair(Struct, frozen=True, gc=False):
    """Up to `mw` in all, the last of them at `price`."""

    price: Price
    mw: Megawatts


class RampSet(Struct, frozen=True, gc=False):
    """How fast the unit moves while its output is at most `mw`."""

    mw: Megawatts
    up: RampRate
    down: RampRate


class StartUp(Struct, frozen=True, gc=False, omit_defaults=True):
    """Dollars a start, by how long the unit has been off."""

    hot: Dollars | None = None
    warm: Dollars | None = None
    cold: Dollars | None = None


Curve = tuple[Pair, ...]


class Offer(Struct, frozen=True, omit_defaults=True):
    """The terms in force for an hour. An empty curve offers nothing."""

    curve: Curve = ()
    ramp_rates: tuple[RampSet, ...] = ()
    loading_point_mw: Decimal | None = None
    min_hourly_output_mw: Decimal | None = None
    hourly_must_run_mw: Decimal | None = None
    start_up: StartUp | None = None
    speed_no_load: Decimal | None = None
    reserve_ramp_rate: Decimal | None = None
    forecast_mw: Decimal | None = None

    @property
    def mw(self) -> Decimal:
        return last_mw(self.curve)


NO_OFFER = Offer()


def last_mw(curve: Sequence[Pair]) -> Decimal:
    return curve[-1].mw if curve else ZERO


def steps(curve: Sequence[Pair]) -> Curve:
    """The curve without the 0 MW pair that desks usually open it with."""
    return tuple(curve[1:] if curve and curve[0].mw == 0 else curve)


def mw_at(curve: Sequence[Pair], price: Decimal) -> Decimal:
    """The MW offered at this price or less."""
    return max((pair.mw for pair in curve if pair.price <= price), default=ZERO)


def curve_faults(
    curve: Sequence[Pair], product: Product, capacity_mw: Decimal | None, rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    if product is Product.ENERGY:
        floor = rulebook.energy_price_floor
        cap = rulebook.energy_price_cap
        most = rulebook.max_energy_steps
    else:
        floor = rulebook.reserve_price_floor
        cap = rulebook.reserve_price_cap
        most = rulebook.max_reserve_steps
    before: Pair | None = None
    for index, pair in enumerate(curve):
        if not floor <= pair.price <= cap:
            bounds = f"{show_price(floor)} to {show_price(cap)}"
            detail = f"{show_price(pair.price)} is outside {bounds} for {product}."
            yield Fault("price_out_of_range", detail, f"{at}/{index}/price")
        # Looking first spares each sound pair its two pointers, which cost more than its checks.
        if pair.price != pair.price.quantize(CENT) or pair.mw != pair.mw.quantize(TENTH):
            yield from price_precision(pair.price, f"{at}/{index}/price")
            yield from mw_precision(pair.mw, f"{at}/{index}/mw")
        if before and pair.price < before.price:
            detail = (
                f"Prices never fall along a curve, but {show_price(pair.price)} follows {show_price(before.price)}."
            )
            yield Fault("price_decreasing", detail, f"{at}/{index}/price")
        if before and pair.mw <= before.mw:
            detail = f"MW are cumulative and must rise, but {show(pair.mw)} follows {show(before.mw)}."
            yield Fault("mw_not_increasing", detail, f"{at}/{index}/mw")
        before = pair
    if (count := len(steps(curve))) > most:
        yield Fault("too_many_pairs", f"A curve for {product} has at most {most} steps, and this has {count}.", at)
    if capacity_mw is not None and last_mw(curve) > capacity_mw:
        detail = f"The curve ends at {show(last_mw(curve))} MW, above the registered {show(capacity_mw)} MW."
        yield Fault("exceeds_capacity", detail, f"{at}/{len(curve) - 1}/mw")


def ramp_faults(
    ramp_rates: Sequence[RampSet], product: Product, offered_mw: Decimal, rulebook: Rulebook, at: str
) -> Iterator[Fault]:
    if not ramp_rates:
        return
    code = "invalid_ramp_rates"
    if product is not Product.ENERGY:
        yield Fault(code, f"Ramp rates go with energy, not with {product}.", at)
    if len(ramp_rates) > rulebook.max_ramp_sets:
        yield Fault(code, f"At most {rulebook.max_ramp_sets} ramp sets are allowed, not {len(ramp_rates)}.", at)
    below = ZERO
    for index, ramp in enumerate(ramp_rates):
        if ramp.mw <= below:
            yield Fault(code, f"Breakpoints must rise, but {show(ramp.mw)} follows {show(below)}.", f"{at}/{index}/mw")
        below = ramp.mw
        yield from mw_precision(ramp.mw, f"{at}/{index}/mw")
        for way, rate in (("up", ramp.up), ("down", ramp.down)):
            if rate <= 0:
                yield Fault(code, f"A ramp rate must be above 0, not {show(rate)}.", f"{at}/{index}/{way}")
            yield from mw_precision(rate, f"{at}/{index}/{way}")
    if below < offered_mw:
        detail = f"The last breakpoint, {show(below)} MW, must reach the curve's {show(offered_mw)} MW."
        yield Fault(code, detail, f"{at}/{len(ramp_rates) - 1}/mw")
