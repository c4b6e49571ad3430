"""Offers and daily parameters as the market's bids, valid against its schema.

The book can hold what the schema cannot, such as a ramp rate of 1,000 MW a minute. Writing that raises Inexpressible.
"""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple
from xml.sax.saxutils import escape

from headrace.files import bid_schema as schema
from headrace.files.bid_bounds import BOUNDS
from headrace.files.bid_names import short_name
from headrace.files.xml_document import BID_NAMESPACE, SOAP_NAMESPACE
from headrace.rules.amounts import ZERO, show
from headrace.rules.daily import DailyParameters
from headrace.rules.forebays import ForebayParameters
from headrace.rules.offers import Pair, Product
from headrace.wire.book import BookTerms
from headrace.wire.submissions import Weekday

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'

_MOST_REPEATS = {"HourlyEnergyRampRate": 5, "ForbiddenRegion": 5}
_MOST_ENERGY_PAIRS = 20
_MOST_RESERVE_PAIRS = 5
_RESOURCE_NAME_LENGTHS = range(2, 33)
_NOT_IN_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Inexpressible(Exception):
    """Its text is a clause that says what the schema cannot hold."""


class Standing(NamedTuple):
    """No `weekday` stands for every day."""

    weekday: Weekday | None
    expires_on: dt.date | None


class Heading(NamedTuple):
    """What every bid opens with."""

    participant_id: str
    user: str
    when: dt.date | Standing


def parent(name: str, *children: str) -> str:
    return f"<{name}>{''.join(children)}</{name}>"


def root(name: str, children: Iterable[str]) -> str:
    return "\n".join([f'<{name} xmlns="{BID_NAMESPACE}">', *children, f"</{name}>"])


def envelope(*children: str) -> str:
    body = "\n".join(["<soap:Body>", *children, "</soap:Body>"])
    return f'<soap:Envelope xmlns:soap="{SOAP_NAMESPACE}">\n{body}\n</soap:Envelope>'


def leaf(name: str, value: str | Decimal | int | dt.date | None) -> str:
    """Nothing, for None."""
    if value is None:
        return ""
    if isinstance(value, Decimal):
        if name in BOUNDS and not BOUNDS[name].allow(value):
            raise Inexpressible(f"the schema's {name} cannot be {show(value)}")
        return parent(name, show(value))
    if isinstance(value, bool):
        return parent(name, str(value).lower())
    return parent(name, escape(_NOT_IN_XML.sub("\ufffd", str(value))))


def act_as(participant_id: str, user: str, read_only: bool | None = None) -> str:
    names = leaf("Participant", short_name(participant_id)) + leaf("User", short_name(user))
    return parent("ActAsMarketParticipant", names, leaf("ReadOnly", read_only))


def resource_name(resource_id: str) -> str:
    if len(resource_id) not in _RESOURCE_NAME_LENGTHS:
        raise Inexpressible(f"the schema's ResourceName has 2 to 32 characters, and {resource_id} does not")
    return leaf("ResourceName", resource_id)


def hourly(terms: BookTerms) -> str:
    hour = leaf("Hour", terms.hour_ending)
    if terms.product is not Product.ENERGY:
        loading_point = leaf("ReserveLoadPoint", terms.loading_point_mw or ZERO)
        return parent("Hourly", hour, _pairs(terms.curve, _MOST_RESERVE_PAIRS), loading_point)
    return parent(
        "Hourly",
        hour,
        leaf("OperatingReserveRampRate", terms.reserve_ramp_rate),
        _group("StartUpOffer", schema.START_UP, terms.start_up),
        leaf("SpeedNoLoadOffer", terms.speed_no_load),
        leaf("MinHourlyOutput", terms.min_hourly_output_mw),
        leaf("HourlyMustRun", terms.hourly_must_run_mw),
        leaf("ForecastQuantity", terms.forecast_mw),
        _pairs(terms.curve, _MOST_ENERGY_PAIRS),
        _groups("HourlyEnergyRampRate", schema.RAMP, terms.ramp_rates),
    )


def energy_day(day: DailyParameters) -> str:
    """The part of a unit's day that goes in its energy bid."""
    thermal_state = leaf("ThermalState", day.thermal_state and day.thermal_state.upper())
    return thermal_state + _limits(day) + _groups("DailyEnergyRampRate", schema.DAILY_RAMP, day.daily_ramp_rates or ())


def offer_bid(heading: Heading, resource_id: str, product: Product, hours: Sequence[str], day: str = "") -> str:
    """`hours` come from `hourly`, and an energy bid's `day` from `energy_day`."""
    unit = leaf("BidOffer", "GENERATOR") + resource_name(resource_id)
    if product is Product.ENERGY:
        return _bid("RealtimeEnergyBidSubmit", heading, unit + day, *hours)
    return _bid("OperatingReserveBidSubmit", heading, unit + leaf("ReserveClass", product.upper()), *hours)


def dispatch_bid(heading: Heading, resource_id: str, day: DailyParameters) -> str:
    """Nothing, where the day has none of this bid's fields."""
    if day.max_starts == 0:
        raise Inexpressible("the schema's MaxNumOfStartsPerDay cannot be 0")
    ramp_up = [
        parent(name, *(leaf(schema.RAMP_UP_HOUR[state], mwh) for mwh in by_hour))
        for state, name in schema.RAMP_UP.items()
        if (by_hour := getattr(day.ramp_up_energy_mwh, state, None))
    ]
    parts = [
        _groups("ForbiddenRegion", schema.REGION, day.forbidden_regions),
        leaf("SingleCycleMode", day.single_cycle_mode),
        leaf("MinGenBlockRunTime", day.min_run_hours),
        *(leaf("MinLoadingPoint", mw) for mw in day.min_loading_points_mw or ()),
        _group("MinGenBlockDownTime", schema.DOWN_TIMES, day.min_down_hours),
        leaf("MaxNumOfStartsPerDay", day.max_starts or day.nonbinding_max_starts),
        _group("LeadTime", schema.LEAD_TIMES, day.lead_hours),
        parent("RampUpEnergyToMlp", *ramp_up) if ramp_up else "",
    ]
    return _bid("DailyDispatchBidSubmit", heading, resource_name(resource_id), *parts) if any(parts) else ""


def forebay_bid(heading: Heading, name: str | None, day: ForebayParameters, downstream_name: str | None) -> str:
    if name is None or (day.downstream and downstream_name is None):
        raise Inexpressible("no name of 2 to 32 letters and digits fits its forebay, or the one below, alone")
    link = ""
    if day.downstream:
        link = parent(
            "LinkedForebay",
            leaf("DownstreamForebayName", downstream_name),
            leaf("TimeLag", day.downstream.lag_hours),
            leaf("MwRatio", day.downstream.ratio),
        )
    return _bid("ForebayBidSubmit", heading, leaf("ForebayName", name), link, _limits(day))


def _bid(name: str, heading: Heading, *parts: str) -> str:
    when = heading.when
    if isinstance(when, Standing):
        weekday = when.weekday[:3].upper() if when.weekday else "ALL"
        date = parent("Standing", leaf("DayOfWeek", weekday), leaf("ExpiryDate", when.expires_on))
    else:
        date = leaf("DeliveryDate", when)
    lines = [act_as(heading.participant_id, heading.user), parent("Date", date), *filter(None, parts)]
    return parent(name, *(f"\n  {line}" for line in lines), "\n")


def _limits(day: DailyParameters | ForebayParameters) -> str:
    limits = "".join(leaf(name, getattr(day, field)) for field, name in schema.LIMITS.items())
    return limits + leaf("MaxDailyEnergyLimitReason", day.max_daily_energy_reason)


def _pairs(curve: Sequence[Pair], most: int) -> str:
    """The market's curves open with a pair at 0 MW, which the book does not keep."""
    if len(curve) > most:
        raise Inexpressible(f"the schema allows {most} PriceQuantity elements, not {len(curve)}")
    return _groups("PriceQuantity", schema.PAIR, [Pair(curve[0].price, ZERO), *curve][-most:])


def _group(name: str, names: Mapping[str, str], values: object | None) -> str:
    if values is None:
        return ""
    return parent(name, *(leaf(child, getattr(values, field)) for field, child in names.items()))


def _groups(name: str, names: Mapping[str, str], items: Sequence[object]) -> str:
    if len(items) > (most := _MOST_REPEATS.get(name, len(items))):
        raise Inexpressible(f"the schema allows {most} {name} elements, not {len(items)}")
    return "".join(_group(name, names, item) for item in items)
