"""zeep, generated from the market's WSDL, in its strict mode. It fetches nothing, and calls only the test's server."""

import datetime as dt
from decimal import Decimal

import pytest
import requests
import zeep
from lxml import etree

from tests.support import soap
from tests.support.fleet import DAY, cover, morning_trip
from tests.support.soap import energy_bid, hourly

BINDING = "{http://webservices.ieso.ca/emim/}emim-web-serviceSOAP"


class LocalTransport(zeep.Transport):
    """Reads the WSDL and its schema from disk, and refuses any address but the server's."""

    def __init__(self, files, address, token):
        session = requests.Session()
        session.trust_env = False
        session.auth = ("desk", token)
        super().__init__(session=session)
        self.files = files
        self.address = address

    def load(self, url):
        return self.files[url.rpartition("/")[2]].read_bytes()

    def post(self, address, message, headers):
        assert address == self.address
        return super().post(address, message, headers)


class OldSoftware:
    def __init__(self, files, server):
        address = f"{server.url}/soap"
        transport = LocalTransport(files, address, server.desk.token)
        self.client = zeep.Client("service.wsdl", transport=transport, settings=zeep.Settings(strict=True))
        self.service = self.client.create_service(BINDING, address)
        self.schema = etree.XMLSchema(etree.parse(files["emim.xsd"]))
        operations = self.client.wsdl.bindings[BINDING].all()
        self.operations = {operation.input.body.qname.localname: name for name, operation in operations.items()}

    def call(self, element, fields):
        return self.service[self.operations[element]](**fields)

    def fault(self, element, fields):
        """The name of the fault's detail, and the detail as zeep reads it."""
        with pytest.raises(zeep.exceptions.Fault) as raised:
            self.call(element, fields)
        (detail,) = raised.value.detail
        self.schema.assertValid(detail)
        return etree.QName(detail).localname, self.client.get_element(detail.tag).parse(detail, self.client.wsdl.types)


@pytest.fixture
def files(shared_file):
    return {"service.wsdl": shared_file("ieso-bid-service.wsdl"), "emim.xsd": shared_file("ieso-bid-schema.xsd")}


@pytest.fixture
def software(files, common_market):
    return OldSoftware(files, common_market)


def test_every_operation_is_served_or_named(software):
    assert set(software.operations) == {*soap.requests(), *soap.requests_not_served()}
    answers = {element: software.call(element, fields) for element, fields in soap.requests().items()}

    for element, answer in answers.items():
        if not element.endswith("Query"):
            assert [(each.Severity, each.Code) for each in answer.Message] == [("INFO", "accepted")]
    (energy,) = answers["RealtimeEnergyBidQuery"]
    assert energy.Date.DeliveryDate == dt.date(2027, 7, 16)
    assert [(pair.Price, pair.Quantity) for pair in energy.Hourly[0].PriceQuantity] == [(20, 0), (20, 50)]
    assert answers["OperatingReserveBidQuery"][0].Hourly[0].ReserveLoadPoint == 5
    assert answers["DailyDispatchBidQuery"][0].MinGenBlockRunTime == 4
    assert answers["ForebayBidQuery"][0].MaxDailyEnergyLimit == Decimal(900)
    types = {each.ResourceName: each.ResourceType for each in answers["ResourceQuery"].Resource}
    assert (len(types), types["CC.GT1"], types["RAPIDS.G1"]) == (16, "COMBUSTION_TURBINE_NON_PSU", "HYDRO_NON_CASCADE")
    assert "RAPIDSmain" in answers["ForebayQuery"].ForebayName
    assert [(each.Participant, each.ReadOnly) for each in answers["ActAsMarketParticipantQuery"]] == [
        ("TRANSBORD", False)
    ]
    assert answers["HealthCheckQuery"].Status == "OK"
    assert not software.call("RealtimeEnergyBidQuery", soap.requests()["RealtimeEnergyBidQuery"])

    for element, fields in soap.requests_not_served().items():
        kind, detail = software.fault(element, fields)
        assert kind == ("QueryFault" if element.endswith("Query") else "BidProcessingStatus")
        assert software.operations[element] in str(detail)


def test_every_answer_is_valid_against_the_schema(software, common_market):
    for element, fields in soap.requests(date="2027-07-17").items():
        software.schema.assertValid(soap.call(common_market.desk, element, fields).content)


def test_each_operation_has_a_fault_that_can_be_read(software):
    faulty = soap.requests(participant="NOBODY")
    del faulty["HealthCheckQuery"]
    faulty["ActAsMarketParticipantQuery"] = {"DeliveryDate": "1900-01-01"}
    for element, fields in faulty.items():
        kind, detail = software.fault(element, fields)
        if element.endswith("Query"):
            assert (kind, detail.partition(":")[0] in ("wrong_participant", "year_out_of_range")) == (
                "QueryFault",
                True,
            )
        else:
            assert [(each.Severity, each.Code) for each in detail.Message] == [("ERROR", "wrong_participant")]

    partly = energy_bid("RAPIDS.G2", hourly(6, (20, 50)), hourly(12, (20, 50)))
    _, status = software.fault("RealtimeEnergyBidSubmit", partly)
    assert [(each.Severity, each.Hour) for each in status.Message] == [("ERROR", 6), ("INFO", 12)]


def test_it_makes_a_replacement(files, market):
    placed = market.desk.post("/v1/replacements", cover(morning_trip(market)), 201)
    bid = energy_bid("RAPIDS.G2", hourly(12, (20, 75), (75, 100), reason="FO"), date=DAY)
    answer = OldSoftware(files, market).call("RealtimeEnergyBidSubmit", bid)
    assert (answer.Message[0].Severity, answer.Message[0].Code) == ("INFO", "accepted")
    assert market.desk.get(f"/v1/submissions/{answer.TransactionId}")["replacement_id"] == placed["id"]
