"""The market's bids, as the entries of a submission."""

from headrace.files import bid_schema as schema
from headrace.files.bid_bounds import check_bounds
from headrace.files.bid_days import DayReader, Forebays
from headrace.files.bid_parts import amount_group, read_reason, read_when, refuse_other_sides
from headrace.files.bid_schema import Unmodelled, bids_in, check
from headrace.files.places import PlacedFields
from headrace.files.upload import Draft, Upload
from headrace.files.xml_tree import BOOLEANS, Element
from headrace.rules.clock import HOURS_ENDING

__all__ = ["Forebays", "read_bids", "read_soap_bid"]

_AMOUNTS = {
    "loading_point_mw": "ReserveLoadPoint",
    "min_hourly_output_mw": "MinHourlyOutput",
    "hourly_must_run_mw": "HourlyMustRun",
    "speed_no_load": "SpeedNoLoadOffer",
    "reserve_ramp_rate": "OperatingReserveRampRate",
    "forecast_mw": "ForecastQuantity",
}
_OFFER = _AMOUNTS | {
    "hours_ending": "Hour",
    "curve": "PriceQuantity",
    "ramp_rates": "HourlyEnergyRampRate",
    "start_up": "StartUpOffer",
}


def read_bids(root: Element, draft: Draft, forebays: Forebays | None) -> None:
    draft.keep_standing = root.document.keeps_standing
    reader = _BidReader(draft, forebays, join_hours=False)
    for bid in bids_in(root, reader.unmodelled):
        reader.read(bid)
    reader.unmodelled.warn(draft.findings)


def read_soap_bid(bid: Element, forebays: Forebays | None) -> Upload:
    """Raises Refused. Unlike a file, it is held to the schema's bounds, so that a query can always give it back."""
    if "BidOffer" in bid.named:
        refuse_other_sides(bid)
    draft = Draft(bid.findings)
    reader = _BidReader(draft, forebays, join_hours=True)
    reader.read(bid)
    reader.unmodelled.warn(draft.findings)
    check_bounds(bid)
    return draft.finish(None)


class _BidReader:
    """With `join_hours`, the hours of a bid that say the same thing make one offer, and share its faults."""

    def __init__(self, draft: Draft, forebays: Forebays | None, *, join_hours: bool) -> None:
        self.unmodelled = Unmodelled()
        self._draft = draft
        self._days = DayReader(draft, forebays, self.unmodelled)
        self._join_hours = join_hours

    def read(self, bid: Element) -> None:
        check(bid, self.unmodelled)
        if sender := bid.one("ActAsMarketParticipant", optional=True):
            self._draft.name_participant(sender.text("Participant"), sender, "Participant")
            if sender.choice("ReadOnly", BOOLEANS, optional=True):
                self.unmodelled.add(sender, "ReadOnly has no effect. The token's role says what may be done.")
        head = read_when(bid)
        if bid.name == "ForebayBidSubmit":
            self._days.read_forebay_bid(bid, head)
            return
        bid.findings.give(head, "resource_id", bid.text("ResourceName"), bid, "ResourceName")
        if bid.name == "DailyDispatchBidSubmit":
            self._days.read_dispatch_bid(bid, head)
        elif self._is_a_generators(bid):
            self._read_offers(bid, head)

    def _is_a_generators(self, bid: Element) -> bool:
        side = bid.choice("BidOffer", schema.SIDES)
        if side == "PSEUDO-UNIT":
            self.unmodelled.add(bid, "Headrace does not model pseudo-units, so this was read as a generator's offer.")
        elif side and side != "GENERATOR":
            self.unmodelled.add(bid, f"Headrace takes generators' offers only, so this {side} bid has no effect.")
            return False
        return True

    def _read_offers(self, bid: Element, head: PlacedFields) -> None:
        cancels = bid.name.endswith("Cancel")
        if cancels and "expires_on" in head:
            detail = "A standing cancellation lasts until the next standing bid. Leave ExpiryDate out."
            bid.findings.fault(head.place("expires_on"), detail)
        if bid.name.startswith("OperatingReserve"):
            bid.findings.give(head, "product", bid.choice("ReserveClass", schema.RESERVE_CLASSES), bid, "ReserveClass")
        hours = bid.all("Hourly")
        if not hours:
            bid.fault("Hourly", "This element is required.")

        offers: dict[object, PlacedFields] = {}
        joins = self._join_hours and _are_sound_hours(hours)
        for hourly in hours:
            key = _all_but_the_hour(hourly) if joins else hourly
            if alike := offers.get(key):
                alike["hours_ending"].append(hourly.amount("Hour"))
                continue
            offer = offers[key] = self._read_hour(hourly, head, cancels)
            if "resource_id" in head:
                self._draft.add_offer(offer)
        if bid.name == "RealtimeEnergyBidSubmit":
            first_reason = next((offer["reason"] for offer in offers.values() if "reason" in offer), None)
            self._days.read_energy_bid(bid, head, first_reason)

    def _read_hour(self, hourly: Element, head: PlacedFields, cancels: bool) -> PlacedFields:
        check(hourly, self.unmodelled)
        curve = [amount_group(pair, schema.PAIR) for pair in hourly.all("PriceQuantity")]
        if not curve and not cancels:
            hourly.fault("PriceQuantity", "This element is required. To cancel an hour, send a BidCancel.")
        offer = PlacedFields(hourly, _OFFER, **head, hours_ending=[hourly.amount("Hour")], curve=curve)
        offer.borrowed = head.borrowed
        for field, name in _AMOUNTS.items():
            if name in hourly.named:
                offer[field] = hourly.amount(name)
        if ramps := hourly.all("HourlyEnergyRampRate"):
            offer["ramp_rates"] = [amount_group(ramp, schema.RAMP) for ramp in ramps]
        if start_up := hourly.one("StartUpOffer", optional=True):
            offer["start_up"] = amount_group(start_up, schema.START_UP, optional=True)
        if reason := read_reason(hourly):
            offer["reason"] = reason
        return offer


def _are_sound_hours(hours: list[Element]) -> bool:
    """Each is an hour of the day, once. A fault in a joined offer's hours would name the wrong element."""
    sound = {hourly.amount("Hour") for hourly in hours}.intersection(HOURS_ENDING)
    return len(sound) == len(hours)


def _all_but_the_hour(hourly: Element) -> object:
    hour = hourly.named.get("Hour", [None])[0]
    return tuple([(node.tag, node.text, len(node)) for node in hourly.node.iter() if node is not hour])
