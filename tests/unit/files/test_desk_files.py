"""Files as desks really make them, in desk_files/. Each is for the example registry, on 14 July 2027."""

import pytest

from headrace.rules.faults import Fault
from tests.unit.files.desks import DESK_FILES, offers_in, upload_of, warning_codes

G1 = "RAPIDS.G1 energy 07-15"
CURVE = "75@20 100@45.5"


def hours(start, curve=CURVE, ending=(1, 2, 3)):
    return [f"{start} HE{hour} {curve}" for hour in ending]


FILES = {
    "energy-and-reserve-sheets.xlsx": (["RAPIDS.G1 energy 07-16 HE1 100@20", "RAPIDS.G1 10s 07-16 HE1 25@8"], []),
    "sheet-named-10s.xlsx": (hours("RAPIDS.G1 10s 07-15", "10@4.5 25@12"), []),
    "product-above-the-pairs.xlsx": (hours(G1, "20@-5") + hours("RAPIDS.G1 10s 07-15", "25@4.5"), []),
    "label-left-of-table.csv": ([f"{G1} HE1 75@20", "RAPIDS.G2 10s 07-15 HE1 25@4.5"], []),
    "product-headed-type.csv": ([f"{G1} HE1 20@-5", "RAPIDS.G1 10s 07-15 HE1 25@4.5"], []),
    "inline-string-doubled.xlsx": ([f"{G1} HE1 75@12"], []),
    "hidden-column.xlsx": (hours(G1), ["hidden_columns"]),
    "sheet-per-unit.xlsx": (hours(G1) + hours("RAPIDS.G2 energy 07-15"), []),
    "sheet-per-day.xlsx": ([f"{G1} HE1 75@20", "RAPIDS.G1 energy 07-16 HE1 75@20"], []),
    "unit-and-date-above.xlsx": (hours(G1), []),
    "hours-across.xlsx": (hours(G1, ending=range(1, 25)), []),
    "two-row-header.xlsx": (hours(G1), []),
    "hour-ending-as-time.xlsx": (hours(G1, ending=(1, 2, 24)), []),
    "hour-as-clock.csv": ([f"{G1} HE1 75@20"], []),
    "totals-row.xlsx": (hours(G1), ["ignored_row"]),
    "note-under.xlsx": (hours(G1), ["ignored_row"]),
    "strict.xlsx": ([f"{G1} HE1 75@12"], []),
    "one-day-us-date.csv": (["RAPIDS.G1 energy 08-03 HE1 75@20"], ["date_order_inferred"]),
}


@pytest.mark.parametrize("name", FILES)
def test_the_file_gives_its_offers(name):
    offers, warnings = FILES[name]
    upload = upload_of((DESK_FILES / name).read_bytes())
    assert offers_in(upload) == sorted(offers)
    assert warning_codes(upload) == warnings


def test_a_formula_that_is_only_shown_in_cents_needs_the_round_option():
    raw = (DESK_FILES / "formula-shown-in-cents.xlsx").read_bytes()
    as_it_is = upload_of(raw)
    assert offers_in(as_it_is)[0] == f"{G1} HE1 75@19.99 100@21.3893"
    assert "set round (--round)" in as_it_is.locate(Fault("too_precise", "No.", "/offers/0/curve/1/price")).detail
    rounded = upload_of(raw, round=True)
    assert [str(offer.curve[1].price) for offer in rounded.request.offers] == ["21.39", "22.84", "24.72"]
    assert warning_codes(rounded) == ["rounded"]


def test_rounding_is_half_away_from_zero_and_leaves_ratios_alone():
    table = b"unit,date,he,price,mw,downstream,lag,downstream_ratio\nG1,2027-07-15,1,-10.005,33.25,G2,1,1.125"
    upload = upload_of(table, round=True)
    assert offers_in(upload) == ["G1 energy 07-15 HE1 33.3@-10.01"]
    assert str(upload.request.daily[0].downstream.ratio) == "1.125"


def test_an_upload_says_how_it_was_read():
    reading = upload_of((DESK_FILES / "energy-and-reserve-sheets.xlsx").read_bytes()).reading
    assert [(each.name, each.products, each.product_from) for each in reading.sheets] == [
        ("Energy", ["energy"], "sheet_name"),
        ("10S reserve", ["10s"], "sheet_name"),
    ]
    reading = upload_of((DESK_FILES / "one-day-us-date.csv").read_bytes()).reading
    assert (reading.format, reading.sheets[0].date_order, reading.sheets[0].product_from) == ("csv", "mdy", "default")
    assert reading.summary[0].endswith("for RAPIDS.G1, 3 August 2027. Dates were read month first.")
