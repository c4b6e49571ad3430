"""Which elements of the market's bid schema (version 2.6) are read, and which are known but not modelled."""

import difflib
from collections.abc import Iterator

from headrace.files.places import Findings, printable, quoted, unreadable
from headrace.files.xml_tree import Element

_BID = "ActAsMarketParticipant Date"
_REASON = "Reason OtherReason"
_LIMITS = "MinDailyEnergyLimit MaxDailyEnergyLimit"
# Element -> (the children that are read, the children that come back as warnings). Hourly goes by its bid's name.
_CHILDREN = {
    "RealtimeEnergyBidSubmit": (
        f"{_BID} BidOffer ResourceName {_LIMITS} Hourly",
        "ThermalState MaxDailyEnergyLimitReason DailyEnergyRampRate",
    ),
    "RealtimeEnergyBidSubmit/Hourly": (
        f"Hour MinHourlyOutput HourlyMustRun PriceQuantity HourlyEnergyRampRate {_REASON}",
        "TiePoint VirtualZoneName NercTag CapacityTransaction OperatingReserveRampRate StartUpOffer SpeedNoLoadOffer "
        "ForecastQuantity",
    ),
    "RealtimeEnergyBidCancel": (f"{_BID} BidOffer ResourceName Hourly", ""),
    "RealtimeEnergyBidCancel/Hourly": (f"Hour {_REASON}", ""),
    "OperatingReserveBidSubmit": (f"{_BID} BidOffer ResourceName ReserveClass Hourly", ""),
    "OperatingReserveBidSubmit/Hourly": (f"Hour PriceQuantity ReserveLoadPoint {_REASON}", "TiePoint"),
    "OperatingReserveBidCancel": (f"{_BID} BidOffer ResourceName ReserveClass Hourly", ""),
    "OperatingReserveBidCancel/Hourly": (f"Hour {_REASON}", ""),
    "DailyDispatchBidSubmit": (
        f"{_BID} ResourceName ForbiddenRegion MaxNumOfStartsPerDay {_REASON}",
        "SingleCycleMode MinGenBlockRunTime MinLoadingPoint MinGenBlockDownTime LeadTime RampUpEnergyToMlp",
    ),
    "ForebayBidSubmit": (f"{_BID} ForebayName LinkedForebay {_LIMITS} {_REASON}", "MaxDailyEnergyLimitReason"),
    "ActAsMarketParticipant": ("Participant User", "ReadOnly"),
    "Date": ("DeliveryDate Standing", ""),
    "Standing": ("DayOfWeek ExpiryDate", ""),
    "PriceQuantity": ("Price Quantity", ""),
    "HourlyEnergyRampRate": ("HourlyEnergyRampRateBreakpoint HourlyEnergyRampRateUp HourlyEnergyRampRateDown", ""),
    "ForbiddenRegion": ("LowerBound UpperBound", ""),
    "LinkedForebay": ("DownstreamForebayName TimeLag MwRatio", ""),
}
_KNOWN = {name: (read.split(), unmodelled.split()) for name, (read, unmodelled) in _CHILDREN.items()}
_BIDS = [name for name in _KNOWN if name.endswith(("Submit", "Cancel"))]
_OTHER_BIDS = [f"{kind}Bid{action}" for kind in ("Schedule", "Bilateral") for action in ("Submit", "Cancel")]
_WRAPPERS = {"Envelope", "Body", *(name.replace("Submit", "Set") for name in _BIDS + _OTHER_BIDS if "Submit" in name)}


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
    """The bids that can be read, out of any sets and envelope, each checked for elements that would be missed."""
    if root.name not in (*_WRAPPERS, *_BIDS, *_OTHER_BIDS):
        expected = "a bid such as RealtimeEnergyBidSubmit, a set of bids, or a SOAP envelope"
        raise unreadable(f"This is not the market's bid XML. It opens with {quoted(root.name)}, not {expected}.")
    return _unwrap(root, unmodelled)


def _unwrap(element: Element, unmodelled: Unmodelled) -> Iterator[Element]:
    if element.name in _WRAPPERS:
        _check_no_text(element)
        for child in element.children:
            yield from _unwrap(child, unmodelled)
    elif element.name in _BIDS:
        _check(element, element.name, unmodelled)
        yield element
    elif element.name in _OTHER_BIDS or element.name.endswith("Query"):
        unmodelled.add(element)
    elif element.name != "Header":
        _refuse_unknown(element, _BIDS)
    elif element.children:
        unmodelled.add(element, "The SOAP header is not read. The bearer token says who is sending.")


def _check(element: Element, kind: str, unmodelled: Unmodelled) -> None:
    for attribute in element.attributes:
        unmodelled.add(element, f"The bid schema has no attribute {quoted(attribute)}, so it has no effect.")
    if kind not in _KNOWN:
        return
    _check_no_text(element)
    read, others = _KNOWN[kind]
    for child in element.children:
        if child.name in read:
            _check(child, f"{kind}/Hourly" if child.name == "Hourly" else child.name, unmodelled)
        elif child.name in others:
            unmodelled.add(child)
        else:
            _refuse_unknown(child, read + others)


def _check_no_text(element: Element) -> None:
    if element.content:
        element.fault(None, f"Expected elements here, not the text {quoted(element.content)}.")


def _refuse_unknown(element: Element, known: list[str]) -> None:
    nearest = difflib.get_close_matches(element.name[:70], known, n=1)
    advice = f"Did you mean {nearest[0]}?" if nearest else f"Expected one of {', '.join(known)}."
    element.fault(None, f"The bid schema has no such element here. {advice}")
