import datetime as dt
from decimal import Decimal

import pytest

from tests.unit.files.samples import LONG, amounts, curve, faults, pointers, read

SEMICOLONS = LONG.replace(",", ";")


def table(date="2027-07-15", hour="1", price="20", mw="100"):
    return f"{SEMICOLONS}G1;{date};{hour};{price};{mw}\n"


def offer(content, **options):
    return read(content, **options).request.offers[0]


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ("45,50", "45.5"),
        ("$1,250.00", "1250"),
        ("1.250,00", "1250"),
        ("1\u202f250,50\u00a0$", "1250.5"),
        ("1'250.50", "1250.5"),
        ("($5.00)", "-5"),
        ("$ (5.00)", "-5"),
        ("(5,00 $)", "-5"),
        ("-$5", "-5"),
        ("$-5", "-5"),
        ("\u22125", "-5"),
        ("5-", "-5"),
        ("+5", "5"),
        ("'5", "5"),
        (".5", "0.5"),
        ("CA$5", "5"),
        ("5 $/MWh", "5"),
        ("$ -", "0"),
        ("1.25E+03", "1250"),
        ("0,125", "0.125"),
        ("19.990000000000002", "19.99"),
        ("0.0999999999999943", "0.1"),
        ("19.9900001", "19.9900001"),
        ("33.333333333333336", "33.333333333333336"),
    ],
)
def test_money_is_read_as_a_spreadsheet_shows_it(text, price):
    assert offer(table(price=text)).curve[0].price == Decimal(price)


@pytest.mark.parametrize(
    "text", ["", "-", "n/a", "NaN", "inf", "#REF!", "5%", "€5", "US$5", "5 MW", "1,2,3", "1_0", "--5", "(-5)", "4 5"]
)
def test_an_unknown_price_is_never_zero(text):
    assert pointers(faults(table(price=text))) == ["/rows/2/price"]


@pytest.mark.parametrize("text", ["$100", "100 kW", "-1", "1e99"])
def test_mw_are_megawatts(text):
    assert pointers(faults(table(mw=text))) == ["/rows/2/mw"]


@pytest.mark.parametrize(("text", "point", "comma"), [("1,250", "1250", "1.25"), ("1.250", "1.25", "1250")])
def test_a_doubtful_number_needs_an_option_or_a_neighbour(text, point, comma):
    (fault,) = faults(table(price=text))
    assert (fault.code, fault.pointer) == ("ambiguous_number", "/rows/2/price")
    assert "decimal_mark" in fault.detail
    assert curve(offer(table(price=text), decimal_mark="point")) == [amounts(point, "100")]
    assert curve(offer(table(price=text), decimal_mark="comma")) == [amounts(comma, "100")]
    assert curve(offer(table(price=text, mw="62.5"))) == [amounts(point, "62.5")]
    assert curve(offer(table(price=text, mw="62,5"))) == [amounts(comma, "62.5")]
    assert faults(table(price=text, mw="62,5") + "G1;2027-07-15;2;1.5;1")[0].code == "ambiguous_number"


def test_a_number_that_contradicts_the_option_is_refused():
    assert pointers(faults(table(price="45.5"), decimal_mark="comma")) == ["/rows/2/price"]


def test_a_third_decimal_is_left_for_the_rules():
    assert curve(offer(f"{LONG}G1,2027-07-15,1,10.005,100")) == [amounts("10.005", "100")]


@pytest.mark.parametrize(
    "text",
    [
        "2027/7/15",
        "20270715",
        "7/15/2027",
        "7/15/27",
        "15/07/27",
        "15.07.2027",
        "15-Jul-27",
        "July 15th, 2027",
        "Thursday, July 15, 2027",
        "jeudi 15 juillet 2027",
        "2027-07-15 00:00:00",
        "2027-07-15T00:00:00-05:00",
        "7/15/2027 12:00:00 AM",
    ],
)
def test_dates_are_read_as_a_spreadsheet_shows_them(text):
    assert offer(table(date=text)).date == dt.date(2027, 7, 15)


@pytest.mark.parametrize(
    "text",
    ["", "46583", "15-Jul", "2027-02-30", "2027-07-15 13:00", "2027-07-15T00:00Z", "Monday, July 15, 2027", "9999-1-1"],
)
def test_what_is_not_plainly_a_date_is_refused(text):
    assert pointers(faults(table(date=text))) == ["/rows/2/date"]


@pytest.mark.parametrize("text", ["03/04/2027", "3/4/27", "28/07/27"])
def test_an_ambiguous_date_names_the_cell_and_the_option(text):
    (fault,) = faults(table(date=text))
    assert fault.code == "ambiguous_date"
    assert fault.detail.startswith(f'Row 2, column B ("date"): "{text}" could be')
    assert "date_order" in fault.detail


def test_an_ambiguous_date_is_settled_by_the_option_the_heading_or_the_other_dates():
    doubtful = table(date="03/04/2027")
    assert offer(doubtful, date_order="dmy").date == dt.date(2027, 4, 3)
    assert offer(doubtful.replace("date", "Date (MM/DD/YYYY)")).date == dt.date(2027, 3, 4)
    upload = read(doubtful + "G1;13/04/2027;1;20;100")
    assert upload.request.offers[0].date == dt.date(2027, 4, 3)
    assert [(each.code, each.pointer) for each in upload.warnings] == [("date_order_inferred", "/rows/2/date")]
    assert faults(doubtful + "G1;13/04/2027;1;20;100\nG1;04/14/2027;1;20;100")[0].code == "ambiguous_date"
    assert pointers(faults(table(date="15/07/2027"), date_order="mdy")) == ["/rows/2/date"]
    assert offer(table(date="2027-03-04"), date_order="dmy").date == dt.date(2027, 3, 4)


@pytest.mark.parametrize(("text", "hours"), [("07", [7]), ("HE 7", [7]), ("7.0", [7]), ("HE22-HE24", [22, 23, 24])])
def test_hours(text, hours):
    assert offer(table(hour=text)).hours_ending == hours


@pytest.mark.parametrize("text", ["0", "25", "HE25", "7.5", "11:30", "00:00", "9-3", "0-23"])
def test_a_wrong_hour_comes_with_a_hint(text):
    (fault,) = faults(table(hour=text))
    assert fault.pointer == "/rows/2/hour_ending"
    assert "HE1 is 00:00-01:00" in fault.detail
