"""Prices and MW as callers write them, made exact or refused."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral
from typing import Any

import msgspec

from headrace.client.frames import Frame
from headrace.client.moments import as_date, for_field, is_moment, plain_moment
from headrace.rules.offers import Pair, Product, RampSet, StartUp
from headrace.wire.encoding import encode
from headrace.wire.submissions import DatedOffer, LastingOfferField, Reason

Amount = Decimal | int | float | str

# A float with more places than this is the noise of binary arithmetic, not a figure that somebody wrote.
_PLAIN_FLOAT = re.compile(r"-?[0-9]{1,9}\.[0-9]{1,6}")
_PLAIN_TEXT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)")


def exact(amount: Amount) -> Decimal:
    """19.99 and "19.99" are 19.99. Raises ValueError for 0.1 + 0.2, NaN or "1,250": nothing is rounded or guessed."""
    if isinstance(amount, Decimal) and amount.is_finite():
        return amount
    if isinstance(amount, int | Integral) and not isinstance(amount, bool):
        return Decimal(int(amount))
    if isinstance(amount, float) and _PLAIN_FLOAT.fullmatch(text := repr(float(amount))):
        return Decimal(text)
    if isinstance(amount, str) and _PLAIN_TEXT.fullmatch(amount):
        return Decimal(amount)
    raise ValueError(f"{amount!r} is not an exact amount. Round it, or write it like Decimal('19.99').")


def exact_or_none(amount: Amount | None) -> Decimal | None:
    return None if amount is None else exact(amount)


def offer(
    resource_id: str,
    date: dt.date | str,
    hours_ending: Iterable[int],
    curve: Iterable[tuple[Amount, Amount]] | Frame,
    *,
    product: Product | str = Product.ENERGY,
    ramp_rates: Iterable[tuple[Amount, Amount, Amount]] | None = None,
    loading_point_mw: Amount | None = None,
    min_hourly_output_mw: Amount | None = None,
    hourly_must_run_mw: Amount | None = None,
    start_up: Mapping[str, Amount] | StartUp | None = None,
    speed_no_load: Amount | None = None,
    reserve_ramp_rate: Amount | None = None,
    forecast_mw: Amount | None = None,
    clear: Iterable[LastingOfferField] = (),
    reason: Reason | None = None,
) -> DatedOffer:
    """An offer from (price, cumulative MW) pairs or a DataFrame of `price` and `mw`, and (MW, up, down) ramp sets.

    `start_up` has dollars by `hot`, `warm` and `cold`.
    """
    if isinstance(start_up, Mapping):
        start_up = StartUp(**{state: exact(dollars) for state, dollars in start_up.items()})
    return DatedOffer(
        resource_id=resource_id,
        product=Product(product),
        date=as_date(date),
        hours_ending=list(hours_ending),
        curve=[Pair(exact(price), exact(mw)) for price, mw in _pairs(curve)],
        ramp_rates=None if ramp_rates is None else [RampSet(*map(exact, rates)) for rates in ramp_rates],
        loading_point_mw=exact_or_none(loading_point_mw),
        min_hourly_output_mw=exact_or_none(min_hourly_output_mw),
        hourly_must_run_mw=exact_or_none(hourly_must_run_mw),
        start_up=start_up,
        speed_no_load=exact_or_none(speed_no_load),
        reserve_ramp_rate=exact_or_none(reserve_ramp_rate),
        forecast_mw=exact_or_none(forecast_mw),
        clear=tuple(clear),
        reason=reason,
    )


def _pairs(curve: Any) -> Iterable[tuple[Amount, Amount]]:
    """A DataFrame would give its columns' names."""
    return zip(curve["price"], curve["mw"], strict=True) if isinstance(curve, Frame) else curve


def as_json(body: object) -> bytes:
    """Every float is checked, because a NaN would otherwise go out as null, and be read as "left out"."""
    kept = (Decimal, dt.date, dt.datetime)
    return encode(_checked(msgspec.to_builtins(body, builtin_types=kept, enc_hook=_builtin)))


def _builtin(value: Any) -> Any:
    """NumPy's and pandas' values, as a DataFrame hands them out."""
    if isinstance(value, float | Integral):
        return exact(value if isinstance(value, float) else int(value))
    if is_moment(value):
        return plain_moment(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"A request cannot hold a {type(value).__name__}.")


def _checked(value: Any, field: object = None) -> Any:
    if isinstance(value, dict):
        return {key: _checked(member, key) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_checked(item) for item in value]
    if isinstance(value, dt.date):
        return for_field(field, value)
    return exact(value) if isinstance(value, float | Decimal) else value
