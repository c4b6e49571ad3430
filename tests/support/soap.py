"""The market's SOAP requests, written by hand, and its answers, read without the product's code."""

from typing import NamedTuple

from lxml import etree

from tests.support.fleet import DAY

BIDS = "http://webservices.ieso.ca/emim-types/"
SOAP = "http://schemas.xmlsoap.org/soap/envelope/"


def xml(name, value):
    """A dict is an element's children, in order, and a list repeats the element. None is left out."""
    if value is None:
        return ""
    if isinstance(value, list):
        return "".join(xml(name, each) for each in value)
    content = "".join(xml(*child) for child in value.items()) if isinstance(value, dict) else value
    return f"<{name}>{content}</{name}>"


def document(name, fields):
    return xml(name, fields).replace(">", f' xmlns="{BIDS}">', 1)


def envelope(*contents):
    return f'<s:Envelope xmlns:s="{SOAP}"><s:Body>{"".join(contents)}</s:Body></s:Envelope>'


def act_as(participant="TRANSBORD"):
    return {"ActAsMarketParticipant": {"Participant": participant, "User": "desk"}}


def heading(date=DAY, participant="TRANSBORD"):
    """`date` is a delivery date, or a standing bid's fields."""
    return act_as(participant) | {"Date": {"Standing" if isinstance(date, dict) else "DeliveryDate": date}}


def pairs(*steps):
    """(price, mw) steps, after the market's opening pair at 0 MW."""
    return [{"Price": price, "Quantity": mw} for price, mw in [(steps[0][0], 0), *steps]]


def hourly(hour, *steps, reason=None, **before_the_pairs):
    return {"Hour": hour, **before_the_pairs, "PriceQuantity": pairs(*steps), "Reason": reason}


def generator(unit, date=DAY, participant="TRANSBORD"):
    return heading(date, participant) | {"BidOffer": "GENERATOR", "ResourceName": unit}


def energy_bid(unit, *hours, date=DAY, **daily):
    return generator(unit, date) | daily | {"Hourly": list(hours)}


def requests(participant="TRANSBORD", unit="RAPIDS.G1", forebay="RAPIDSmain", date="2027-07-16"):
    """A sound request for each operation that is served, by its element. Uploads come first, and cancellations last."""
    head = heading(date, participant)
    offer = generator(unit, date, participant)
    reserve = offer | {"ReserveClass": "10S"}
    return {
        "RealtimeEnergyBidSubmit": offer | {"Hourly": [hourly(1, (20, 50))]},
        "OperatingReserveBidSubmit": reserve
        | {"Hourly": [{"Hour": 1, "PriceQuantity": pairs((3, 10)), "ReserveLoadPoint": 5}]},
        "DailyDispatchBidSubmit": head | {"ResourceName": unit, "MinGenBlockRunTime": 4},
        "ForebayBidSubmit": head | {"ForebayName": forebay, "MaxDailyEnergyLimit": 900},
        "RealtimeEnergyBidQuery": offer | {"Hour": [1]},
        "OperatingReserveBidQuery": reserve | {"Hour": [1]},
        "DailyDispatchBidQuery": head | {"ResourceName": unit},
        "ForebayBidQuery": head | {"ForebayName": forebay},
        "ResourceQuery": act_as(participant) | {"BidCategory": "RTEM", "DeliveryDate": date},
        "ForebayQuery": act_as(participant) | {"DeliveryDate": date},
        "ActAsMarketParticipantQuery": {"DeliveryDate": date},
        "HealthCheckQuery": {},
        "RealtimeEnergyBidCancel": offer | {"Hourly": [{"Hour": 1}]},
        "OperatingReserveBidCancel": reserve | {"Hourly": [{"Hour": 1}]},
    }


def requests_not_served(date="2027-07-16"):
    schedule = heading(date) | {"ScheduleType": "SELFGEN", "ResourceName": "RAPIDS.G1"}
    parties = heading(date) | {"ParticipantSeller": "AB", "ParticipantBuyer": "CD", "MarketType": "REALTIME"}
    credits = ["OperatingReserveCredit", "CapacityReserveCredit", "OperatingReserveDebit", "CapacityReserveDebit"]
    credits += ["DamSettlementCredit", "GenFailureChargeRebate", "RtmSettlementCredit", "IntertieFailureChargeRebate"]
    contract = {"Hour": 1, "Quantity": 5} | dict.fromkeys([*credits, "IogSettlementCredit"], 0)
    return {
        "MarketStatusQuery": {},
        "MarketMessageQuery": act_as(),
        "ScheduleBidSubmit": schedule | {"Hourly": [{"Hour": 1, "ZeroPrice": 0, "Quantity": 5}]},
        "ScheduleBidCancel": schedule | {"Hour": [1]},
        "ScheduleBidQuery": schedule | {"Hour": [1]},
        "BilateralBidSubmit": parties | {"PbcPercentFlag": 0, "ResourceName": "RAPIDS.G1", "Hourly": [contract]},
        "BilateralBidCancel": parties | {"ResourceName": "RAPIDS.G1", "Hour": [1]},
        "BilateralBidQuery": parties | {"Hour": [1]},
    }


def leaves(element, path=""):
    """Each value within, in order, as (path, text)."""
    for child in element.iterchildren(etree.Element):
        place = f"{path}{etree.QName(child).localname}"
        if len(child):
            yield from leaves(child, f"{place}/")
        else:
            yield place, child.text


class Answer(NamedTuple):
    status: int
    headers: dict
    # The one element in the envelope's body.
    content: etree._Element

    def texts(self, name):
        return [each.text for each in self.content.iter(f"{{*}}{name}")]

    @property
    def fault(self):
        return self.content.findtext("faultstring")

    @property
    def messages(self):
        """Each as (severity, code, hour)."""
        return [
            (each.findtext("{*}Severity"), each.findtext("{*}Code"), int(each.findtext("{*}Hour") or 0) or None)
            for each in self.content.iter("{*}Message")
        ]


def post(caller, body, **headers):
    response = caller.send("POST", "/soap", content=body, headers={"Content-Type": "text/xml"} | headers)
    assert response.headers["content-type"] == "text/xml; charset=utf-8", response.text
    ((content,),) = etree.fromstring(response.content)
    return Answer(response.status_code, response.headers, content)


def call(caller, name, fields, **headers):
    return post(caller, envelope(document(name, fields)), **headers)
