"""The example files, and small builders for tables, workbooks and bids."""

import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from headrace.files import XLSX, ReadOptions, read_submission
from headrace.rules.faults import Refused
from headrace.rules.offers import Offer, steps
from tests.support.paths import ROOT

EXAMPLES = ROOT / "examples"
LONG = "resource_id,date,hour_ending,price,mw\n"
WIDE = "resource_id,date,hour_ending,price_1,mw_1,price_2,mw_2\n"
SHEET = "xl/worksheets/sheet1.xml"


def example(name):
    return (EXAMPLES / "offers" / name).read_bytes()


def read(content, content_type=None, forebays=None, **options):
    raw = content.encode() if isinstance(content, str) else content
    content_type = content_type or (XLSX if raw.startswith(b"PK") else "text/csv")
    return read_submission(raw, content_type, ReadOptions(**options), forebays)


def faults(content, kind=Refused, **options):
    with pytest.raises(Refused) as refusal:
        read(content, **options)
    assert type(refusal.value) is kind, refusal.value
    return refusal.value.faults


def pointers(found):
    return [fault.pointer for fault in found]


def book(request):
    """Each hour's terms, as they would be stored."""
    hours = [
        (
            (offer.resource_id, offer.product, offer.date, hour),
            Offer(
                steps(offer.curve),
                tuple(offer.ramp_rates or ()),
                offer.loading_point_mw,
                offer.min_hourly_output_mw,
                offer.hourly_must_run_mw,
            ),
        )
        for offer in request.offers
        for hour in offer.hours_ending
    ]
    assert len(dict(hours)) == len(hours)
    return dict(hours)


def curve(offer):
    return [(pair.price, pair.mw) for pair in offer.curve]


def amounts(*texts):
    return tuple(map(Decimal, texts))


def workbook(*rows, edit=None, **other_sheets):
    made = openpyxl.Workbook()
    made.active.title = "Offers"
    for name, sheet_rows in {"Offers": rows, **other_sheets}.items():
        sheet = made[name] if name in made else made.create_sheet(name)
        for row in sheet_rows:
            sheet.append(row)
    if edit:
        edit(made)
    out = io.BytesIO()
    made.save(out)
    return out.getvalue()


def parts_of(raw):
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def packed(parts, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in parts.items():
            archive.writestr(zipfile.ZipInfo(name), data, method, 1)
    return out.getvalue()


def patched(raw, part, old, new):
    parts = parts_of(raw)
    assert old in parts[part]
    return packed({**parts, part: parts[part].replace(old, new, 1)})


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def tags(**children):
    return "".join(tag(name, value) for name, value in children.items())


DATED = tags(DeliveryDate="2027-07-15")
GENERATOR = tags(BidOffer="GENERATOR", ResourceName="G1")
PAIRS = tag("PriceQuantity", tags(Price=20, Quantity=0)) + tag("PriceQuantity", tags(Price=20, Quantity=75))


def bid(name, *content, when=DATED, participant="TRANSBORD"):
    sender = tag("ActAsMarketParticipant", tags(Participant=participant, User="desk"))
    lines = "\n".join([sender, tag("Date", when), *content])
    return f'<{name} xmlns="http://webservices.ieso.ca/emim-types/">\n{lines}\n</{name}>'


def hourly(hour, *content):
    return tag("Hourly", tags(Hour=hour), *content)


def envelope(*bids):
    return f'<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope">{tag("s:Body", *bids)}</s:Envelope>'


BIDS = {
    "energy": bid("RealtimeEnergyBidSubmit", GENERATOR, hourly(12, PAIRS)),
    "hydro": bid(
        "RealtimeEnergyBidSubmit",
        GENERATOR,
        tags(MinDailyEnergyLimit=100, MaxDailyEnergyLimit="900.5"),
        hourly(12, tags(MinHourlyOutput=10, HourlyMustRun=15), PAIRS, tags(Reason="FO", OtherReason="G2 tripped")),
    ),
    "unmodelled": bid(
        "RealtimeEnergyBidSubmit",
        GENERATOR,
        hourly(3, tags(TiePoint="NY"), PAIRS),
        *(hourly(hour, tags(NercTag="AB"), PAIRS) for hour in (1, 2)),
    ),
    "load": bid("RealtimeEnergyBidSubmit", tags(BidOffer="LOAD", ResourceName="MILL"), hourly(12, PAIRS)),
    "standing": bid(
        "RealtimeEnergyBidSubmit",
        GENERATOR,
        hourly(12, PAIRS),
        when=tag("Standing", tags(DayOfWeek="TUE", ExpiryDate="2027-12-31")),
    ),
    "forever": bid(
        "RealtimeEnergyBidSubmit",
        GENERATOR,
        hourly(12, PAIRS),
        when=tag("Standing", tags(DayOfWeek="ALL", ExpiryDate="5000-12-31")),
    ),
    "cancel": bid("RealtimeEnergyBidCancel", GENERATOR, hourly(3), hourly(4, tags(Reason="ICE"))),
    "cancel standing": bid(
        "OperatingReserveBidCancel",
        GENERATOR,
        tags(ReserveClass="30R"),
        hourly(3),
        when=tag("Standing", tags(DayOfWeek="SUN")),
    ),
    "daily": bid(
        "DailyDispatchBidSubmit",
        tags(ResourceName="G1", ForbiddenRegion=tags(LowerBound=60, UpperBound=70), MaxNumOfStartsPerDay=2),
    ),
    "forebay": bid(
        "ForebayBidSubmit",
        tags(ForebayName="UPPERPOND"),
        tag("LinkedForebay", tags(DownstreamForebayName="lower", TimeLag=2, MwRatio="1.25")),
        tags(MaxDailyEnergyLimit=800),
    ),
    "schedule": bid(
        "ScheduleBidSubmit", tags(ScheduleType="SELFGEN", ResourceName="G9"), hourly(1, tags(ZeroPrice=0, Quantity=5))
    ),
}
FOREBAYS = {"upper-pond": ["G1"], "lower": ["G2"]}
