import datetime as dt
from decimal import Decimal

import pytest
from lxml import etree

from headrace.rules.daily import Downstream, ForbiddenRegion
from headrace.rules.faults import Fault, Unreadable
from headrace.wire.submissions import Reason
from tests.unit.files.samples import BIDS, EXAMPLES, FOREBAYS, curve, envelope, example, faults, pointers, read

SCHEMA = EXAMPLES.parent / ".." / "shared" / "data" / "ieso-bid-schema.xsd"
ENERGY = BIDS["energy"]


@pytest.mark.skipif(not SCHEMA.exists(), reason="The IESO's schema is not ours to ship, and is not beside the project.")
def test_our_xml_is_valid_against_the_markets_schema():
    schema = etree.XMLSchema(etree.parse(SCHEMA))
    (body,) = etree.fromstring(example("day.xml"))
    assert len(body) == 2
    for element in (*body, *map(etree.fromstring, BIDS.values())):
        schema.assertValid(element)


def test_a_bid_is_the_same_bare_or_in_an_envelope():
    upload = read(ENERGY)
    assert (upload.participant_id, upload.warnings) == ("TRANSBORD", [])
    assert curve(upload.request.offers[0]) == [(20, 0), (20, 75)]
    assert read(envelope(ENERGY)).request == upload.request


def test_the_declared_encoding_is_used():
    text = BIDS["hydro"].replace("G2 tripped", "G2 déclenché")
    raw = f'<?xml version="1.0" encoding="ISO-8859-1"?>{text}'.encode("latin-1")
    assert read(raw).request.reason == Reason("forced_outage", "G2 déclenché")
    assert faults(text.encode("latin-1"))[0].code == "ambiguous_encoding"


def test_standing_bids():
    request = read(envelope(BIDS["standing"], BIDS["forever"], BIDS["cancel standing"])).request
    assert [(each.product, each.weekdays, each.expires_on, len(each.curve)) for each in request.standing] == [
        ("energy", ["tuesday"], dt.date(2027, 12, 31), 2),
        ("energy", None, None, 2),
        ("30r", ["sunday"], None, 0),
    ]
    assert request.offers == []


def test_a_cancellation_is_an_empty_curve():
    request = read(BIDS["cancel"]).request
    assert [(offer.hours_ending, offer.curve) for offer in request.offers] == [([3], []), ([4], [])]
    assert [offer.reason for offer in request.offers] == [None, Reason("other", "ICE")]
    assert request.reason is None


def test_a_reason_speaks_for_its_own_hour():
    upload = read(envelope(BIDS["hydro"], BIDS["daily"], BIDS["cancel"]))
    tripped = Reason("forced_outage", "G2 tripped")
    assert [offer.reason for offer in upload.request.offers] == [tripped, None, Reason("other", "ICE")]
    assert (upload.request.reason, upload.warnings) == (None, [])


def test_a_days_parameters_gather_from_every_kind_of_bid():
    upload = read(envelope(BIDS["hydro"], BIDS["daily"]))
    (offer,), (day,) = upload.request.offers, upload.request.daily
    assert (offer.min_hourly_output_mw, offer.hourly_must_run_mw) == (10, 15)
    assert (day.min_daily_energy_mwh, day.max_daily_energy_mwh, day.max_starts) == (100, Decimal("900.5"), 2)
    assert (day.forbidden_regions, upload.warnings) == ((ForbiddenRegion(60, 70),), [])
    assert faults(envelope(BIDS["hydro"], BIDS["forebay"]), forebays=FOREBAYS)[0].code == "conflicting_values"


def test_a_forebay_stands_for_its_one_unit():
    (day,) = read(BIDS["forebay"], forebays=FOREBAYS).request.daily
    assert (day.resource_id, day.max_daily_energy_mwh, day.downstream) == ("G1", 800, Downstream("G2", 2, 1.25))
    assert faults(BIDS["forebay"], forebays={"lower": ["G2"]})[0].code == "unknown_forebay"


@pytest.mark.parametrize(
    ("other", "forebays", "words"),
    [
        (BIDS["load"], None, "LOAD"),
        (BIDS["schedule"], None, "ScheduleBidSubmit"),
        (BIDS["forebay"], {**FOREBAYS, "upper-pond": ["G1", "G3"]}, "2 units"),
    ],
    ids=["load", "schedule", "shared forebay"],
)
def test_a_bid_that_is_not_modelled_is_a_warning_and_alone_a_refusal(other, forebays, words):
    upload = read(envelope(ENERGY, other), forebays=forebays)
    assert upload.request == read(ENERGY).request
    (warning,) = upload.warnings
    assert words in warning.detail
    assert [fault.code for fault in faults(other, forebays=forebays)] == ["invalid_field", "not_modelled"]


def test_each_kind_of_unmodelled_element_warns_once():
    warnings = read(BIDS["unmodelled"]).warnings
    assert pointers(warnings) == ["/lines/5/TiePoint", "/lines/6/NercTag"]
    assert "2 of these" in warnings[1].detail


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ("<Quantity>75</Quantity>", "", "/lines/5/Quantity"),
        (">75<", "><", "/lines/5/Quantity"),
        (">75<", ">7,5<", "/lines/5/Quantity"),
        (">75<", ">7<b/>5<", "/lines/5/Quantity"),
        (">12<", ">25<", "/lines/5/Hour"),
        ("</Hour>", "</Hour><Hour>13</Hour>", "/lines/5/Hour"),
        ("</Hour>", "</Hour><HourlyMustRum>5</HourlyMustRum>", "/lines/5/HourlyMustRum"),
        ("2027-07-15", "07/15/2027", "/lines/3/DeliveryDate"),
        ("2027-07-15", "2027-02-30", "/lines/3/DeliveryDate"),
        ("GENERATOR", "GEN", "/lines/4/BidOffer"),
        (">G1<", ">G 1<", "/lines/4/ResourceName"),
        ("<ResourceName>G1</ResourceName>", "", "/lines/1/ResourceName"),
    ],
)
def test_a_fault_names_its_line_and_element(old, new, pointer):
    assert pointers(faults(ENERGY.replace(old, new))) == [pointer]


def test_one_file_is_one_participants():
    assert faults(envelope(ENERGY, ENERGY.replace("TRANSBORD", "OTHER")))[0].code == "conflicting_values"


def test_a_rules_fault_is_restated_at_its_element():
    upload = read("\n" + BIDS["unmodelled"])
    assert upload.locate(Fault("code", "Wrong.", "/offers/2/curve/1/price")) == Fault(
        "code", "Line 8, RealtimeEnergyBidSubmit/Hourly[3]/PriceQuantity[2]/Price: Wrong.", "/lines/8/Price"
    )
    assert upload.locate(Fault("code", "", "/offers/1/resource_id")).pointer == "/lines/5/ResourceName"


def test_entities_and_external_references_are_refused(tmp_path):
    (tmp_path / "name").write_text("G1")
    for entity in ('"G1"', f'SYSTEM "{(tmp_path / "name").as_uri()}"'):
        document = f"<!DOCTYPE x [<!ENTITY name {entity}>]>{ENERGY.replace('G1', '&name;')}"
        for encoding in ("utf-8", "utf-16"):
            assert "DOCTYPE" in faults(document.encode(encoding), Unreadable)[0].detail


def test_malformed_xml_names_its_line():
    assert faults(ENERGY.replace("</Hour>", "</Hours>"), Unreadable)[0].detail.startswith("Line 5,")
