"""A slot's terms, to and from the JSON that is stored."""

import datetime as dt
import json
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

import msgspec

from headrace.rules.clock import Hour
from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import ForebayParameters
from headrace.rules.hours import DAILY, FOREBAY, Slot
from headrace.rules.offers import Offer
from headrace.rules.standing_days import DayParameters, StandingParameters, given
from headrace.wire.encoding import encode


class _Expiries(msgspec.Struct):
    """Standing parameters are stored with this one field more than dated ones."""

    expiries: dict[str, dt.date] = {}


offer_from = msgspec.json.Decoder(Offer).decode
parameters_from = msgspec.json.Decoder(DailyParameters).decode
forebay_parameters_from = msgspec.json.Decoder(ForebayParameters).decode
_expiries_from = msgspec.json.Decoder(_Expiries).decode


def thrifty_offer_reader() -> Callable[[str], Offer]:
    """For thousands of offers. Prices and MW recur, so one Decimal stands for each, which saves most of the memory."""
    amount = lru_cache(32_768)(Decimal)
    parse = json.JSONDecoder(parse_float=amount, parse_int=amount).decode
    return lambda text: msgspec.convert(parse(text), Offer)


def terms_from(slot: Slot, text: str) -> Offer | DayParameters:
    if slot.product == DAILY:
        return day_from(slot, text)
    return forebay_day_from(slot, text) if slot.product == FOREBAY else offer_from(text)


def day_from(slot: Slot, text: str) -> DailyParameters:
    standing = StandingParameters(parameters_from(text), _expiries_from(text).expiries)
    return standing.on(Hour.containing(slot.starts_at).date)


def forebay_day_from(slot: Slot, text: str) -> ForebayParameters:
    standing = StandingParameters(forebay_parameters_from(text), _expiries_from(text).expiries)
    return standing.on(Hour.containing(slot.starts_at).date)


def standing_from(product: str, text: str) -> StandingParameters[DayParameters]:
    parameters: DayParameters = parameters_from(text) if product == DAILY else forebay_parameters_from(text)
    return StandingParameters(parameters, _expiries_from(text).expiries)


def standing_text(standing: StandingParameters[DayParameters]) -> str:
    return encode(given(standing.parameters) | {"expiries": standing.expiries}).decode()
