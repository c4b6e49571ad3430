"""What an energy offer says beside its curve and ramp rates: its commitment costs, reserve ramp and forecast."""

from collections.abc import Iterator
from decimal import Decimal

from headrace.rules.amounts import mw_precision, show
from headrace.rules.faults import Fault
from headrace.rules.offers import Offer, Product

# An offer that leaves one of these out keeps the value in force.
LASTING_FIELDS = ("start_up", "speed_no_load", "reserve_ramp_rate", "forecast_mw")


def has_lasting_fields(offer: Offer) -> bool:
    return not (
        offer.start_up is None
        and offer.speed_no_load is None
        and offer.reserve_ramp_rate is None
        and offer.forecast_mw is None
    )


def lasting_field_faults(offer: Offer, product: Product, at: str) -> Iterator[Fault]:
    if product is not Product.ENERGY:
        for name in LASTING_FIELDS:
            if getattr(offer, name) is not None:
                yield Fault("not_energy", f"{name} goes with an energy offer, not with {product}.", f"{at}/{name}")
        return
    if offer.start_up:
        for state in ("hot", "warm", "cold"):
            yield from _dollar_precision(getattr(offer.start_up, state), f"{at}/start_up/{state}")
    yield from _dollar_precision(offer.speed_no_load, f"{at}/speed_no_load")
    yield from mw_precision(offer.reserve_ramp_rate, f"{at}/reserve_ramp_rate")
    yield from mw_precision(offer.forecast_mw, f"{at}/forecast_mw")


def _dollar_precision(dollars: Decimal | None, at: str) -> Iterator[Fault]:
    if dollars is not None and dollars != dollars.to_integral_value():
        yield Fault("too_precise", f"This cost is in whole dollars, and {show(dollars)} is not.", at)
