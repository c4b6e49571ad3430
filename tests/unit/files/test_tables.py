import datetime as dt

import pytest

from headrace.rules.daily import Downstream, ForbiddenRegion
from headrace.rules.faults import Fault
from headrace.rules.offers import RampSet
from tests.unit.files.samples import LONG, WIDE, curve, faults, pointers, read

ROW = "G1,2027-07-15,1,20,100\n"
RAMPED = LONG.strip() + ",ramp_mw,ramp_up,ramp_down\n"


@pytest.mark.parametrize(
    "top",
    [
        "Resource ID,Delivery Date,HE,Price ($/MWh),Quantity (MW)\n",
        'unit,Date (YYYY-MM-DD),"Hour\nEnding (EST)",Price [CAD],MW\n',
        "ResourceName,TradeDate,Hour (1-24),P1,Q1\n",
        "Ressource,Date,Heure,Prix,Quantité\n",
        f"sep=,\n{LONG}",
        f"Offers\nDate,2027-07-15\n\n{LONG}",
        f"# made by the desk\n{LONG},,,$/MWh,MW\n\n{LONG}",
    ],
)
def test_headings_as_people_write_them(top):
    assert read(top + ROW).request == read(LONG + ROW).request


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("price", "Price (¢/kWh)"),
        ("mw", "Quantity (kW)"),
        ("hour_ending", "Hour beginning"),
        ("hour_ending", "HE (EDT)"),
    ],
)
def test_a_heading_that_means_something_else_is_not_taken(ours, theirs):
    assert f"/rows/1/{ours}" in pointers(faults(LONG.replace(ours, theirs) + ROW))


@pytest.mark.parametrize("heading", ["hourly_must_rum_mw", "Cost 2", "price"])
def test_a_column_that_may_matter_is_never_skipped(heading):
    assert pointers(faults(f"{LONG.strip()},{heading}\n{ROW.strip()},5")) == ["/rows/1/F"]


def test_any_other_column_is_a_warning():
    upload = read(f"{LONG.strip()},desk,Notes\n{ROW.strip()},east,hello")
    assert [(each.code, each.pointer) for each in upload.warnings] == [("ignored_column", "/rows/1/F")]


@pytest.mark.parametrize(
    ("content", "pointer"),
    [
        (f"{LONG}G1,2027-07-15,1,45,50,100", "/rows/2/F"),
        (f"{LONG.strip()},note\nG1,2027-07-15,1,1,250,100,", "/rows/2"),
        (f"{LONG.strip()},must_run\n{ROW}G1,2027-07-15,2,45,50,10,", "/rows/3"),
        (ROW + LONG + ROW, "/rows/1"),
        (f"{LONG}{ROW}G1,,,20,100", "/rows/3/date"),
        (f"{LONG}{ROW}#REF!,2027-07-15,2,20,100", "/rows/3/resource_id"),
        (f"{WIDE}G1,2027-07-15,1,,,,", "/rows/2/price_1"),
        (f"{WIDE}G1,2027-07-15,1,20,50,30", "/rows/2/mw_2"),
        (f"{WIDE}G1,2027-07-15,1,cancel,50", "/rows/2/mw_1"),
        (f"{LONG}{ROW}G1,2027-07-15,1,cancel,", "/rows/3/price"),
        (f"{LONG.strip()},ramp_up,ramp_down\n{ROW}", "/rows/1/ramp_mw"),
        (f"{RAMPED}G1,2027-07-15,1,20,50,100,5,5\nG1,2027-07-15,1,30,90,100,6,5", "/rows/3/ramp_mw"),
        (f"product,{LONG}10s,{ROW},{ROW}", "/rows/3/product"),
        (f"participant,{LONG}A,{ROW}B,{ROW}", "/rows/3/participant_id"),
        (f"participant,{LONG}A B,{ROW}", "/rows/2/participant_id"),
        (f"weekdays,{LONG}mon,{ROW}", "/rows/2/weekdays"),
        (f"expires_on,{LONG}2027-08-01,{ROW}", "/rows/2/expires_on"),
    ],
)
def test_a_row_that_could_be_misread_is_refused(content, pointer):
    assert pointers(faults(content)) == [pointer]


def test_a_separator_at_the_end_of_every_row_is_harmless():
    offers = read(f"{WIDE}G1,2027-07-15,1,20,50,30,100,\nG1,2027-07-15,2,20,50,,,").request.offers
    assert [curve(offer) for offer in offers] == [[(20, 50), (30, 100)], [(20, 50)]]


def test_every_faulty_cell_is_listed_once():
    found = faults(f"{WIDE}G 1,2027-07-15,25,x,-1\n\nG1,soon,1,,,30,100")
    assert sorted(pointers(found)) == [
        *(f"/rows/2/{name}" for name in ("hour_ending", "mw_1", "price_1", "resource_id")),
        *(f"/rows/4/{name}" for name in ("date", "mw_1", "price_1")),
    ]


def test_the_rules_see_what_the_file_says():
    long = read(f"{LONG}G1,2027-07-15,1,30,100\nG1,2027-07-15,3,5,5\nG1,2027-07-15,1,20,50\nG1,2027-07-15,1,20,50")
    assert [curve(offer) for offer in long.request.offers] == [[(30, 100), (20, 50), (20, 50)], [(5, 5)]]
    assert [offer.hours_ending for offer in read(WIDE + ROW + ROW).request.offers] == [[1], [1]]


def test_pairs_go_by_their_numbers():
    upload = read("mw_10,price_10,price_2,mw_2,unit,date,he\n100,30,20,50,G1,2027-07-15,1")
    assert curve(upload.request.offers[0]) == [(20, 50), (30, 100)]


def test_cancelling_and_keeping_setting_or_clearing_ramp_rates():
    rows = "G1,2027-07-15,1,Cancel\nG1,2027-07-15,2,20,100,100,5,6\nG1,2027-07-15,3,20,100,none"
    offers = read(RAMPED + rows).request.offers
    assert [(len(each.curve), each.ramp_rates) for each in offers] == [(0, None), (1, [RampSet(100, 5, 6)]), (1, [])]


@pytest.mark.parametrize(
    ("text", "days"),
    [("all", None), ("Sat Sun", "sat sun"), ("fri-mon", "mon fri sat sun"), ("weekdays", "mon tue wed thu fri")],
)
def test_standing_offers(text, days):
    request = read(f"weekdays,expires_on,{LONG}{text},2027-12-31,G1,,1-24,20,100\nThursday,,{ROW}").request
    (standing,) = request.standing
    assert (standing.weekdays and " ".join(day[:3] for day in standing.weekdays)) == days
    assert (standing.expires_on, len(standing.hours_ending), len(request.offers)) == (dt.date(2027, 12, 31), 24, 1)


def test_daily_parameters_gather_from_their_own_rows_and_from_hourly_ones():
    upload = read(
        f"{LONG.strip()},max_starts,forbidden_from_mw,forbidden_to_mw,downstream,lag,downstream_ratio\n"
        "G1,2027-07-15,1,20,100,2\nG1,2027-07-15,2,20,100,2\nG1,2027-07-15,,,,,60,70,G2,3,1.5"
    )
    (day,) = upload.request.daily
    assert (day.max_starts, day.forbidden_regions) == (2, (ForbiddenRegion(60, 70),))
    assert day.downstream == Downstream("G2", 3, 1.5)
    assert len(upload.request.offers) == 2
    assert upload.locate(Fault("x", "", "/daily/0/max_starts")).pointer == "/rows/2/max_starts"
    assert upload.locate(Fault("x", "", "/daily/0/downstream/ratio")).pointer == "/rows/4/downstream_ratio"


@pytest.mark.parametrize(
    ("pointer", "place", "label"),
    [
        ("/offers/1/curve/1/price", "/rows/5/price", 'Row 5, column D ("price")'),
        ("/offers/1/curve/1", "/rows/5", "Row 5"),
        ("/offers/1/curve", "/rows/3/price", 'Row 3, column D ("price")'),
        ("/offers/1/hours_ending/0", "/rows/3/hour_ending", 'Row 3, column C ("hour_ending")'),
        ("/offers/1/resource_id", "/rows/3/resource_id", 'Row 3, column A ("resource_id")'),
        ("/offers/1/ramp_rates/0/down", "/rows/5/ramp_down", 'Row 5, column H ("ramp_down")'),
        ("/offers/1/ramp_rates", "/rows/5/ramp_mw", 'Row 5, column F ("ramp_mw")'),
        ("/offers/1", "/rows/3", "Row 3"),
    ],
)
def test_a_rules_fault_is_restated_at_its_cell(pointer, place, label):
    upload = read(f"{RAMPED}{ROW}G1,2027-07-15,2,20,50\n\nG1,2027-07-15,2,10,100,100,5,5")
    assert upload.locate(Fault("code", "Wrong.", pointer)) == Fault("code", f"{label}: Wrong.", place)


@pytest.mark.parametrize("pointer", ["", "/reason/text", "/replacement/until", "/offers", "/offers/9/date"])
def test_a_fault_that_is_not_in_the_file_stays_as_it_is(pointer):
    assert read(LONG + ROW).locate(Fault("code", "Wrong.", pointer)) == Fault("code", "Wrong.", pointer)


def test_faults_come_in_the_order_of_their_rows():
    table = "resource_id,date,hour_ending,price,mw\nA,2027-07-15,0,20,5\nA,2027-07-15,2,dear,5\n"
    assert pointers(faults(table)) == ["/rows/2/hour_ending", "/rows/3/price"]
