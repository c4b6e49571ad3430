"""The market's queries, read from their XML."""

import datetime as dt

from msgspec import Struct

from headrace.files import bid_schema as schema
from headrace.files.bid_parts import read_when, refuse_other_sides
from headrace.files.bid_schema import Unmodelled, check
from headrace.files.places import PlacedFields
from headrace.files.xml_tree import Element
from headrace.rules.offers import Product
from headrace.rules.registry import Id
from headrace.wire.fields import HoursEnding
from headrace.wire.submissions import Weekday

_CATEGORIES = {name: name for name in ("BILATERAL", "DDD", "OPERATING-RESERVE", "RTEM", "SCHEDULE")}


class BidQuery(Struct, kw_only=True):
    """With no `date`, it asks for standing bids: of `weekdays`, or else of every day."""

    participant: Id | None = None
    date: dt.date | None = None
    weekdays: list[Weekday] | None = None
    expires_on: dt.date | None = None
    resource_id: Id | None = None
    product: Product | None = None
    hours_ending: HoursEnding | None = None
    category: str | None = None


def read_query(element: Element) -> BidQuery:
    """Raises Refused. A forebay's name is left to the caller, who knows the forebays."""
    findings = element.findings
    check(element, Unmodelled())
    if element.name.endswith("BidQuery"):
        fields = read_when(element)
    else:
        fields = PlacedFields(element, {"date": "DeliveryDate"}, date=element.date("DeliveryDate"))
    if element.name != "ActAsMarketParticipantQuery" and (sender := element.one("ActAsMarketParticipant")):
        findings.give(fields, "participant", sender.text("Participant"), sender, "Participant")
    resource_id = element.text("ResourceName", optional=element.name != "DailyDispatchBidQuery")
    findings.give(fields, "resource_id", resource_id, element, "ResourceName")
    fields["category"] = element.choice("BidCategory", _CATEGORIES, optional=element.name != "ResourceQuery")
    if element.name in ("RealtimeEnergyBidQuery", "OperatingReserveBidQuery"):
        fields["product"] = element.choice("ReserveClass", schema.RESERVE_CLASSES, optional=True)
        findings.give(fields, "hours_ending", element.amounts("Hour"), element, "Hour")
        refuse_other_sides(element)
    query = findings.convert(fields, BidQuery)
    findings.refuse_if_any()
    assert query
    return query
