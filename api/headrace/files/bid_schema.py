"""The market's bid schema (version 2.6): its elements, and the fields that they stand for."""

import difflib
from collections.abc import Iterator, Sequence

from headrace.files.places import Findings, printable, quoted, unreadable
from headrace.files.xml_tree import Element
from headrace.wire.submissions import Weekday

# Each of these maps our fields to the schema's elements, in the schema's order.
PAIR = {"price": "Price", "mw": "Quantity"}
RAMP = {"mw": "HourlyEnergyRampRateBreakpoint", "up": "HourlyEnergyRampRateUp", "down": "HourlyEnergyRampRateDown"}
DAILY_RAMP = {field: name.replace("Hourly", "Daily") for field, name in RAMP.items()}
REGION = {"from_mw": "LowerBound", "to_mw": "UpperBound"}
LIMITS = {"min_daily_energy_mwh": "MinDailyEnergyLimit", "max_daily_energy_mwh": "MaxDailyEnergyLimit"}
_STATES = {"hot": "Hot", "warm": "Warm", "cold": "Cold"}
START_UP = {field: f"StartUpOffer{state}" for field, state in _STATES.items()}
DOWN_TIMES = {field: f"MinGenBlockDownTime{state}" for field, state in _STATES.items()}
LEAD_TIMES = {field: f"LeadTime{state}" for field, state in _STATES.items()}
RAMP_UP = {field: f"RampUpEnergyToMlp{state}" for field, state in _STATES.items()}
RAMP_UP_HOUR = {field: f"EnergyPerRampHour{state}" for field, state in _STATES.items()}
COMMITMENT = {
    "single_cycle_mode": "SingleCycleMode",
    "min_run_hours": "MinGenBlockRunTime",
    "min_loading_points_mw": "MinLoadingPoint",
    "min_down_hours": "MinGenBlockDownTime",
    "lead_hours": "LeadTime",
    "ramp_up_energy_mwh": "RampUpEnergyToMlp",
}
# The parts of a unit's day that an energy bid and a daily dispatch bid carry.
ENERGY_BID_FIELDS = (*LIMITS, "max_daily_energy_reason", "thermal_state", "daily_ramp_rates")
DISPATCH_BID_FIELDS = ("forbidden_regions", "max_starts", "nonbinding_max_starts", *COMMITMENT)

WEEKDAYS = {day[:3].upper(): day for day in Weekday}
RESERVE_CLASSES = {"10S": "10s", "10N": "10n", "30R": "30r"}
GENERATORS = ("GENERATOR", "PSEUDO-UNIT")
_OTHER_SIDES = "LOAD DISPLOAD PRICE-RESPONSIVE-LOAD VIRTUAL-GENERATOR VIRTUAL-LOAD OFF-TAKE INJECTION"
SIDES = {side: side for side in (*GENERATORS, *_OTHER_SIDES.split())}

_BID = "ActAsMarketParticipant Date"
_REASON = "Reason OtherReason"
_LIMITS = "MinDailyEnergyLimit MaxDailyEnergyLimit MaxDailyEnergyLimitReason"
# The children of each element that has any. Hourly goes by its bid's name.
_CHILDREN = {
    "RealtimeEnergyBidSubmit": f"{_BID} BidOffer ResourceName ThermalState {_LIMITS} DailyEnergyRampRate Hourly",
    "RealtimeEnergyBidSubmit/Hourly": "Hour OperatingReserveRampRate StartUpOffer SpeedNoLoadOffer MinHourlyOutput "
    f"HourlyMustRun ForecastQuantity PriceQuantity HourlyEnergyRampRate {_REASON}",
    "RealtimeEnergyBidCancel": f"{_BID} BidOffer ResourceName Hourly",
    "RealtimeEnergyBidCancel/Hourly": f"Hour {_REASON}",
    "OperatingReserveBidSubmit": f"{_BID} BidOffer ResourceName ReserveClass Hourly",
    "OperatingReserveBidSubmit/Hourly": f"Hour PriceQuantity ReserveLoadPoint {_REASON}",
    "OperatingReserveBidCancel": f"{_BID} BidOffer ResourceName ReserveClass Hourly",
    "OperatingReserveBidCancel/Hourly": f"Hour {_REASON}",
    "DailyDispatchBidSubmit": f"{_BID} ResourceName ForbiddenRegion MaxNumOfStartsPerDay {_REASON} "
    + " ".join(COMMITMENT.values()),
    "ForebayBidSubmit": f"{_BID} ForebayName LinkedForebay {_LIMITS} {_REASON}",
    "RealtimeEnergyBidQuery": f"{_BID} BidOffer ResourceName Hour",
    "OperatingReserveBidQuery": f"{_BID} BidOffer ResourceName ReserveClass Hour",
    "DailyDispatchBidQuery": f"{_BID} ResourceName",
    "ForebayBidQuery": f"{_BID} ForebayName",
    "ResourceQuery": "ActAsMarketParticipant BidCategory DeliveryDate",
    "ForebayQuery": "ActAsMarketParticipant DeliveryDate",
    "ActAsMarketParticipantQuery": "DeliveryDate",
    "ActAsMarketParticipant": "Participant User ReadOnly",
    "Date": "DeliveryDate Standing",
    "Standing": "DayOfWeek ExpiryDate",
    "LinkedForebay": "DownstreamForebayName TimeLag MwRatio",
    "PriceQuantity": " ".join(PAIR.values()),
    "HourlyEnergyRampRate": " ".join(RAMP.values()),
    "DailyEnergyRampRate": " ".join(DAILY_RAMP.values()),
    "ForbiddenRegion": " ".join(REGION.values()),
    "StartUpOffer": " ".join(START_UP.values()),
    "MinGenBlockDownTime": " ".join(DOWN_TIMES.values()),
    "LeadTime": " ".join(LEAD_TIMES.values()),
    "RampUpEnergyToMlp": " ".join(RAMP_UP.values()),
    **{RAMP_UP[state]: RAMP_UP_HOUR[state] for state in _STATES},
}
_KNOWN = {name: dict.fromkeys(children.split()) for name, children in _CHILDREN.items()}
# These describe interties and virtual trades.
_NOT_FOR_GENERATORS = {
    "RealtimeEnergyBidSubmit/Hourly": ("TiePoint", "VirtualZoneName", "NercTag", "CapacityTransaction"),
    "OperatingReserveBidSubmit/Hourly": ("TiePoint",),
}
BIDS = [name for name in _KNOWN if name.endswith(("Submit", "Cancel"))]
_OTHER_BIDS = [f"{kind}Bid{action}" for kind in ("Schedule", "Bilateral") for action in ("Submit", "Cancel")]
_WRAPPERS = {"Envelope", "Body", *(name.replace("Submit", "Set") for name in BIDS + _OTHER_BIDS if "Submit" in name)}


class Unmodelled:
    """Whatever is left unread. Each kind makes one warning, at its first place, with a count."""

    def __init__(self) -> None:
        self._found: dict[str, list[Element]] = {}

    def add(self, element: Element, detail: str | None = None) -> None:
        detail = detail or f"Headrace does not model {printable(element.name)}, so it has no effect."
        self._found.setdefault(detail, []).append(element)

    def warn(self, findings: Findings) -> None:
        for detail, elements in self._found.items():
            count = f" The file has {len(elements):,} of these." if len(elements) > 1 else ""
            findings.warn(elements[0].place(), "not_modelled", detail + count)


def bids_in(root: Element, unmodelled: Unmodelled) -> Iterator[Element]:
    """The bids that can be read, out of any sets and envelope."""
    if root.name not in (*_WRAPPERS, *BIDS, *_OTHER_BIDS):
        expected = "a bid such as RealtimeEnergyBidSubmit, a set of bids, or a SOAP envelope"
        raise unreadable(f"This is not the market's bid XML. It opens with {quoted(root.name)}, not {expected}.")
    return _unwrap(root, unmodelled)


def _unwrap(element: Element, unmodelled: Unmodelled) -> Iterator[Element]:
    if element.name in _WRAPPERS:
        _check_no_text(element)
        for child in element.children:
            yield from _unwrap(child, unmodelled)
    elif element.name in BIDS:
        yield element
    elif element.name in _OTHER_BIDS or element.name.endswith("Query"):
        unmodelled.add(element)
    elif element.name != "Header":
        _refuse_unknown(element, BIDS)
    elif len(element.node):
        unmodelled.add(element, "The SOAP header is not read. The bearer token says who is sending.")


def check(element: Element, unmodelled: Unmodelled) -> None:
    """Looks through an element for whatever a reader would miss. An Hourly within is checked when it is read."""
    _check_attributes(element, unmodelled)
    _check_no_text(element)
    kind = f"{element.parent.name}/Hourly" if element.parent and element.name == "Hourly" else element.name
    known = _KNOWN.get(kind, {})
    for name, nodes in element.named.items():
        if name in _NOT_FOR_GENERATORS.get(kind, ()):
            for child in element.all(name):
                unmodelled.add(child)
        elif name not in known:
            for child in element.all(name):
                _refuse_unknown(child, list(known))
        elif name in _KNOWN:
            if not _are_plain(element, name):
                for child in element.all(name):
                    check(child, unmodelled)
        elif name != "Hourly" and (len(nodes) > 1 or nodes[0].keys()):
            for child in element.all(name):
                _check_attributes(child, unmodelled)


def _are_plain(parent: Element, name: str) -> bool:
    """Most of a bid is pairs and ramp sets. This clears them at a fraction of the cost of `check`."""
    known = _KNOWN[name]
    names = parent.document.names
    for node in parent.named[name]:
        if node.keys() or (node.text and not node.text.isspace()):
            return False
        for leaf in node:
            if len(leaf) or leaf.keys() or names[leaf.tag] not in known or (leaf.tail and not leaf.tail.isspace()):
                return False
    return True


def _check_attributes(element: Element, unmodelled: Unmodelled) -> None:
    # Qualified attributes, such as xsi:schemaLocation, speak of the document and not of the bid.
    for attribute in element.node.attrib:
        if not attribute.startswith("{"):
            unmodelled.add(element, f"The bid schema has no attribute {quoted(attribute)}, so it has no effect.")


def _check_no_text(element: Element) -> None:
    if content := element.content:
        element.fault(None, f"Expected elements here, not the text {quoted(content)}.")


def _refuse_unknown(element: Element, known: Sequence[str]) -> None:
    nearest = difflib.get_close_matches(element.name[:70], known, n=1)
    advice = f"Did you mean {nearest[0]}?" if nearest else f"Expected one of {', '.join(known)}."
    element.fault(None, f"The bid schema has no such element here. {advice}")
