"""Files that would pass for something else, if the words around their values were not heeded."""

import pytest

from tests.unit.files.desks import as_csv, offers_in, refusal_of, upload_of, warning_codes, xlsx

DAY = "2027-07-15"
TABLE = f"Unit,Date,HE,Price,MW\nA.G1,{DAY},1,5,25\n"
HOURS = "HE,Price,MW\n1,5,25\n"
LATER_HOURS = "HE,Price,MW\n2,6,25\n"


def offered(product="energy", hour=1, curve="25@5"):
    return f"A.G1 {product} 07-15 HE{hour} {curve}"


def codes_of(raw):
    return {fault.code for fault in refusal_of(raw)}


@pytest.mark.parametrize(
    ("label", "product"),
    [
        ("Ten-S", "10s"),
        ("G1 Spinning", "10s"),
        ("Rapids spinning offers", "10s"),
        ("G1 30min", "30r"),
        ("Rapids GS 30-minute offers", "30r"),
        ("Submit 30 min before the gate", "energy"),
        ("Rapids or Falls", "energy"),
    ],
)
def test_a_short_name_for_a_reserve_holds(label, product):
    assert offers_in(upload_of(xlsx({label: TABLE}))) == [offered(product)]
    assert offers_in(upload_of(as_csv(f"{label}\n{TABLE}"))) == [offered(product)]


@pytest.mark.parametrize("label", ["or", "G1_OR", "OROffers", "Rapids OR Jul 15", "O.R.", "Op Res", "G1 Res"])
def test_a_short_name_for_any_reserve_is_asked_about(label):
    assert codes_of(xlsx({label: TABLE})) == {"ambiguous_product"}
    assert codes_of(as_csv(f"{label}\n{TABLE}")) == {"ambiguous_product"}


@pytest.mark.parametrize(
    ("sheets", "code"),
    [
        ({"Regulation": TABLE}, "invalid_field"),
        ({"G1 AGC": TABLE}, "invalid_field"),
        ({"Cover": "Product,10S", "Data": TABLE}, "ambiguous_product"),
        ({"Cover": "Desk,North\nProduct: operating reserve", "Data": TABLE}, "ambiguous_product"),
        (f"Unit,Date,HE,Type,Price,MW\nA.G1,{DAY},1,E,5,25\nA.G1,{DAY},1,R,6,30", "invalid_field"),
        (f"Unit,Date,HE,Service,Price,MW\nA.G1,{DAY},1,Energy,5,25\nA.G1,{DAY},1,Standby,6,30", "invalid_field"),
        (f"All hours in EDT\n{TABLE}", "ambiguous_hour"),
        (f"Time zone:,UTC\n{TABLE}", "ambiguous_hour"),
        (f"{TABLE}\nNote: hour beginning", "ambiguous_hour"),
        (f"Prices in cents/kWh\n{TABLE}", "invalid_field"),
        (f"Offers (prices are in USD)\n{TABLE}", "invalid_field"),
        (f"MW are incremental\n{TABLE}", "invalid_field"),
        (f"Unit,Date,HE,To,Price,MW\nA.G1,{DAY},1,3,5,25", "invalid_field"),
        (f"Unit,Date,End date,HE,Price,MW\nA.G1,{DAY},2027-07-17,1,5,25", "invalid_field"),
        (f"Unit,Date,From HE,To HE,Price,MW\nA.G1,{DAY},22,6,5,25", "invalid_field"),
        (f"Unit,Date,HE,Price,MW,Action\nA.G1,{DAY},1,5,25,Cancel", "invalid_field"),
        (f"Date,{DAY}\nA.G1\n{HOURS}\nRapids G2\n{LATER_HOURS}", "invalid_field"),
        (f"Unit,A.G1\n{DAY}\n{HOURS}\nFriday\n{LATER_HOURS}", "invalid_field"),
        (f"Unit,A.G1\n{DAY}\n{HOURS}\nNext day 2027-07-16\n{LATER_HOURS}", "invalid_field"),
        (f",,,Energy,,10S\nMW 2,Price 2,MW 1,Price 1,HE,Date,Unit\n25,4.5,20,-5,1,{DAY},A.G1", "ambiguous_product"),
        # The last row adds up, but with a price it may be the hour's third pair.
        (f"Unit,Date,HE,Price,MW\nA.G1,{DAY},1,10,25\nA.G1,{DAY},1,20,50\n,,,30,75", "invalid_field"),
    ],
)
def test_a_plain_reading_that_the_file_belies_is_refused(sheets, code):
    assert codes_of(xlsx(sheets)) == {code}


@pytest.mark.parametrize(
    ("text", "offers"),
    [
        (f"Asset,Day,Hour,Offer ($/MWh),Volume (MW)\nA.G1,{DAY},1,5,25", [offered()]),
        (f"Groupe,Jour,Heure,Prix,Puissance\nA.G1,{DAY},1,5,25", [offered()]),
        (f"Unit,Date,HE,$/MW,MW\nA.G1,{DAY},1,5,25", [offered()]),
        (f"Unit,Date,HE,MW1,$1,MW2,$2\nA.G1,{DAY},1,25,5,30,6", [offered(curve="25@5 30@6")]),
        (f"Unit,Date,From HE,To HE,Price,MW\nA.G1,{DAY},1,2,5,25", [offered(), offered(hour=2)]),
        (f"Unit,Date,HE from,HE to,Price,MW\nA.G1,{DAY},1,,5,25", [offered()]),
        (
            f"Unit,Date,HE,Price,MW,Price,MW\n,,,Energy,Energy,10S,10S\nA.G1,{DAY},1,5,25,6,9",
            [offered("10s", curve="9@6"), offered()],
        ),
        (
            f",,,Energy,<,10N,<\nUnit,Date,HE,MW,$/MWh,MW,$/MW\nA.G1,{DAY},1,25,5,9,6",
            [offered("10n", curve="9@6"), offered()],
        ),
        (f"Unit,A.G1\n{DAY}\n{HOURS}\nG1 peak hours\n{LATER_HOURS}", [offered(), offered(hour=2, curve="25@6")]),
    ],
)
def test_other_headings_that_leave_no_doubt_are_read(text, offers):
    for raw in (xlsx(text), as_csv(text)):
        upload = upload_of(raw)
        assert (offers_in(upload), warning_codes(upload)) == (offers, [])


@pytest.mark.parametrize("total", [",,,,50", ",,,,50.0"])
def test_a_total_with_no_label_is_passed_over_with_a_warning(total):
    upload = upload_of(as_csv(f"{TABLE}A.G1,{DAY},2,5,25\n{total}"))
    assert (offers_in(upload), warning_codes(upload)) == ([offered(), offered(hour=2)], ["ignored_row"])


@pytest.mark.parametrize("total", ["Total,,,,25,checked", "**Total**,,,,25,", "Total,,1,5,25,"])
def test_a_total_may_have_a_remark_or_emphasis_or_add_up_the_hours(total):
    upload = upload_of(as_csv(f"Unit,Date,HE,Price,MW,Remarks\nA.G1,{DAY},1,5,25,checked\n{total}"))
    assert (offers_in(upload), warning_codes(upload)) == ([offered()], ["ignored_row"])


def test_costs_are_read_as_money():
    table = f'Unit,Date,HE,Price,MW,speed_no_load\nA.G1,{DAY},1,5,25,"$4,000"'
    assert upload_of(as_csv(table)).request.offers[0].speed_no_load == 4000
