"""The same offers, laid out in the ways that desks lay them out."""

import datetime as dt

import pytest

from headrace.rules.faults import Fault
from tests.unit.files.desks import as_csv, offers_in, refusal_of, upload_of, warning_codes, xlsx

PAIRS = "Price 1,MW 1,Price 2,MW 2"
HOURS = "7,20,50,30,90\n8,21,50,31,90\n"
ITEMS = "Price 1,20,21\nMW 1,50,50\nPrice 2,30,31\nMW 2,90,90\n"
DAY = "2027-07-15"


def each_line(start, lines):
    return "".join(f"{start},{line}\n" for line in lines.splitlines())


def offers_of(unit="A.G1", day="07-15"):
    return [f"{unit} energy {day} HE7 50@20 90@30", f"{unit} energy {day} HE8 50@21 90@31"]


KEYED = each_line(f"A.G1,{DAY}", HOURS)
PLAIN = f"Unit,Date,HE,{PAIRS}\n{KEYED}"
ONE_UNIT = {
    "captions in a row": f"Resource:,A.G1,,Trade date:,{DAY}\nHE,{PAIRS}\n{HOURS}",
    "captions in their own cells": f"Unit: A.G1\nDate: 15 July 2027\n\nHour,{PAIRS}\n{HOURS}",
    "captions above their values": f"Unit,Date,Product\nA.G1,{DAY},Energy\n\nHE,{PAIRS}\n{HOURS}",
    "a title in words": f'"A.G1 offers for Thursday, July 15, 2027"\nPrinted,2027-07-14\nHE,{PAIRS}\n{HOURS}',
    "the date alone above": f"Delivery date,{DAY}\nUnit,HE,{PAIRS}\n" + each_line("A.G1", HOURS),
    "an indented table": each_line("", f"Unit,A.G1\nDate,{DAY}\nHE,{PAIRS}\n{HOURS}"),
    "steps above": f",,,Step 1,<,Step 2,<\nUnit,Date,HE,Price,MW,Price,MW\n{KEYED}",
    "keys above, pairs below": f"Unit,Date,HE,Pair 1,,Pair 2\n,,,Price,Qty,Price,Qty\n{KEYED}",
    "numbers above": f",,,1,<,2,<\nUnit,Date,HE,Price,MW,Price,MW\n{KEYED}",
    "three rows": f"Unit,Date,HE,Block 1,<,Block 2,<\n^,^,^,Price,Qty,Price,Qty\n,,,$/MWh,MW,$/MWh,MW\n{KEYED}",
    "headings broken in two": f"Unit,Delivery,Hour,{PAIRS}\n,Date,Ending\n{KEYED}",
    "blocks in the headings": f"Unit,Date,HE,Block 1 Price,Block 1 MW,Block 2 Price,Block 2 MW\n{KEYED}",
    "prices, then MW": "Unit,Date,HE,Price,<,MW,<\n,,,1,2,1,2\n"
    + each_line(f"A.G1,{DAY}", "7,20,30,50,90\n8,21,31,50,90"),
    "a band under captions": f"Unit,A.G1\nDate,{DAY}\n\nHE,Block 1,<,Block 2,<\n^,Price,MW,Price,MW\n{HOURS}",
    "across": "Unit,Date,,HE7,HE8\n" + each_line(f"A.G1,{DAY}", ITEMS),
    "across, under captions": f"Unit,A.G1\nDate,{DAY}\nHour ending,7,8\n{ITEMS}",
    "across, with bare hours": f"A.G1\n{DAY}\n,Hour ending\n,7,8\n{ITEMS}",
    "across, by the clock": f"A.G1 {DAY}\nHour ending,07:00,08:00\n{ITEMS}",
    "across, with keys once": f"Unit,Date,Item,H7,H8\nA.G1,{DAY},Price 1,20,21\n" + each_line(",", ITEMS[14:]),
    "across, with unheaded keys": ",,,Hour 7,Hour 8\n" + each_line(f"A.G1,{DAY}", ITEMS),
    "across, with plain items": "Unit,Date,Field,HE7,HE8\n"
    + each_line(f"A.G1,{DAY}", "Price,20,21\nMW,50,50\nPrice,30,31\nMW,90,90"),
    "across, turned whole": f"Unit,A.G1,A.G1\nDate,{DAY},{DAY}\nHE,7,8\n{ITEMS}",
    "across, with pairs below": ",,HE7,<,HE8,<\nUnit,Date,Price,MW,Price,MW\n"
    + each_line(f"A.G1,{DAY}", "20,50,21,50\n30,90,31,90"),
    "across, with prices in a grid": "Prices\nUnit,Date,MW,HE7,HE8\n" + each_line(f"A.G1,{DAY}", "50,20,21\n90,30,31"),
    "by the clock": f"Unit,Date,HE,{PAIRS}\n" + each_line(f"A.G1,{DAY}", "7:00 AM,20,50,30,90\n08:00:00,21,50,31,90"),
    "by spans": f"Unit,Date,Time,{PAIRS}\n"
    + each_line(f"A.G1,{DAY}", "06:00-07:00,20,50,30,90\n7:00 - 8:00,21,50,31,90"),
}


@pytest.mark.parametrize("save", [xlsx, as_csv])
@pytest.mark.parametrize("layout", ONE_UNIT)
def test_one_units_day(layout, save):
    upload = upload_of(save(ONE_UNIT[layout]))
    assert offers_in(upload) == offers_of()
    assert upload.warnings == []


TWO_UNITS = {
    "a sheet each, by name": dict.fromkeys(("A.G1", "A.G2"), f"Date,{DAY}\nHE,{PAIRS}\n{HOURS}"),
    "a sheet each, across": {f"{unit} {DAY}": f"HE,7,8\n{ITEMS}" for unit in ("A.G1", "A.G2")},
    "a table each": f"Date,{DAY}\n" + "".join(f"\nUnit,{unit}\nHE,{PAIRS}\n{HOURS}" for unit in ("A.G1", "A.G2")),
    "a section each": f"Date,{DAY}\nHE,{PAIRS}\nA.G1\n{HOURS}A.G2\n{HOURS}",
    "a table each, across": f"{DAY}\n" + "".join(f"{unit},HE7,HE8\n{ITEMS}\n" for unit in ("A.G1", "A.G2")),
    "a section each, across": f"{DAY}\n,HE7,HE8\nA.G1\n{ITEMS}A.G2\n{ITEMS}",
    "side by side": f"Date,{DAY}\n,A.G1,<,<,<,A.G2,<,<,<\nHE,{PAIRS},{PAIRS}\n"
    "7,20,50,30,90,20,50,30,90\n8,21,50,31,90,21,50,31,90",
    "turned whole": f"Date,{DAY}\nUnit,A.G1,A.G1,A.G2,A.G2\nHE,7,8,7,8\n"
    "Price 1,20,21,20,21\nMW 1,50,50,50,50\nPrice 2,30,31,30,31\nMW 2,90,90,90,90",
}


@pytest.mark.parametrize("layout", TWO_UNITS)
def test_two_units(layout):
    upload = upload_of(xlsx(TWO_UNITS[layout]))
    assert offers_in(upload) == offers_of("A.G1") + offers_of("A.G2")
    assert upload.warnings == []


@pytest.mark.parametrize(
    "names", [("2027-07-15", "2027-07-16"), ("15 July 2027", "16.07.2027"), ("Jul 15", "Fri 16 Jul")]
)
def test_a_sheet_a_day(names):
    upload = upload_of(xlsx(dict.fromkeys(names, f"Unit,HE,{PAIRS}\n" + each_line("A.G1", HOURS))))
    assert offers_in(upload) == offers_of() + offers_of(day="07-16")


@pytest.mark.parametrize(
    "below",
    [
        "TOTAL,,,,100,,180",
        ",,Total,,100,,180",
        f"A.G1,{DAY},Average,20.5,50,30.5,90",
        "A.G1 subtotal,,,,100",
        "* By Jo",
    ],
)
def test_a_total_or_a_note_is_passed_over_with_a_warning(below):
    for table in (PLAIN + below, PLAIN.replace("\nA.G1,2027-07-15,8", f"\n{below}\nA.G1,2027-07-15,8")):
        upload = upload_of(xlsx(table))
        assert (offers_in(upload), warning_codes(upload)) == (offers_of(), ["ignored_row"])


def test_totals_beside_and_below_hours_across():
    items = "".join(f"{line},99\n" for line in ITEMS.splitlines())
    upload = upload_of(xlsx(f"A.G1\n{DAY}\n,HE7,HE8,Total\n{items}Total MW,90,90,180\n\nCall the desk with questions"))
    assert offers_in(upload) == offers_of()
    assert warning_codes(upload) == ["ignored_column", "ignored_row", "ignored_row"]


def test_a_blank_hour_across_is_left_alone_with_a_warning():
    upload = upload_of(as_csv(f"A.G1\n{DAY}\n,HE7,HE8,HE9,HE10\n" + ITEMS.replace("21\n", "21,,cancel\n")))
    assert offers_in(upload) == ["A.G1 energy 07-15 HE10", *offers_of()]
    assert warning_codes(upload) == ["blank_hours"]


@pytest.mark.parametrize(
    ("sheets", "code", "pointer"),
    [
        (f"Unit,Date,Hour,Price,MW\nG1,{DAY},01:00,5,25", "ambiguous_hour", "/rows/2/hour_ending"),
        (f"Unit,Date,Time,Price,MW\nG1,{DAY},1 PM,5,25", "ambiguous_hour", "/rows/2/hour_ending"),
        (f"Unit,Date,Time,Price,MW\nG1,{DAY},13,5,25", "ambiguous_hour", "/rows/2/hour_ending"),
        (f"Unit,Date,HE,Price,MW\nG1,{DAY},07:00-22:00,5,25", "ambiguous_hour", "/rows/2/hour_ending"),
        (f"Unit,Date,HE,Price,MW\nG1,{DAY},00:00,5,25", "invalid_field", "/rows/2/hour_ending"),
        (f"A.G1\n{DAY}\n,07:00,08:00\n{ITEMS}", "ambiguous_hour", "/rows/3/B"),
        (f"A.G1\n{DAY}\nHour beginning,7,8,9\nPrice,1,1,1\nMW,5,5,5", "ambiguous_hour", "/rows/3/B"),
        (f"A.G1\n{DAY}\n,0,1,2\nPrice,1,1,1\nMW,5,5,5", "invalid_field", "/rows/3/B"),
        (f"A.G1\nPrinted,{DAY}\nHE,{PAIRS}\n{HOURS}", "invalid_field", "/rows/3/date"),
        (f"A.G1 for the week of {DAY}\nHE,{PAIRS}\n{HOURS}", "invalid_field", "/rows/2/date"),
        (f"Date,{DAY}\nHE,{PAIRS}\n{HOURS}", "invalid_field", "/rows/2/resource_id"),
        (f"Unit,Date,MW,HE7,HE8\nG1,{DAY},50,20,21", "invalid_field", "/rows/1/price"),
        (f"A.G1\n{DAY}\nHE,{PAIRS}\n{HOURS}The next day\n{HOURS}", "invalid_field", "/rows/6/hour_ending"),
        (f"A.G1\n{DAY}\n,HE7,HE8\n{ITEMS}Cost 3,1,1", "invalid_field", "/rows/8/A"),
        (f"{PLAIN},,,,100,,95", "invalid_field", "/rows/4/date"),
        (f"{PLAIN}A.G1", "invalid_field", "/rows/4/date"),
        ({"A.G2": f"Unit,A.G1\nDate,{DAY}\nHE,{PAIRS}\n{HOURS}"}, "conflicting_values", "/rows/1/B"),
        ({"2027-07-16": f"Unit,A.G1\nDate,{DAY}\nHE,{PAIRS}\n{HOURS}"}, "conflicting_values", "/rows/2/B"),
        ({"One": PLAIN, "Two": f"Unit,Date,HE,Price,MW\nA.G1,{DAY},1-7,5,25"}, "ambiguous_sheet", ""),
        ({"Offers": PLAIN, "Last week": PLAIN.replace("G1", "G2")}, "ambiguous_sheet", ""),
    ],
)
def test_what_cannot_be_settled_is_refused(sheets, code, pointer):
    assert [fault for fault in refusal_of(xlsx(sheets)) if fault.code == code and fault.pointer.endswith(pointer)]


def test_a_working_sheet_is_not_a_table_of_offers():
    others = {"Prices": f"Date,{DAY}\nHE,Price\n7,50", "Outlook": f"Unit,Date,HE7,HE8\nA.G1,{DAY},90,90"}
    upload = upload_of(xlsx({"Offers": PLAIN, **others}))
    assert (offers_in(upload), upload.reading.ignored_sheets) == (offers_of(), ["Prices", "Outlook"])


def test_a_column_outranks_a_label_with_a_warning():
    upload = upload_of(xlsx({"A.G2": PLAIN}))
    assert (offers_in(upload), warning_codes(upload)) == (offers_of(), ["label_overruled"])


def test_a_titles_date_does_not_make_a_standing_offer_dated():
    upload = upload_of(as_csv(f"Date,{DAY}\nUnit,Weekdays,HE,Price,MW\nG1,all,7,5,25"))
    assert (len(upload.request.standing), upload.request.offers) == (1, [])


@pytest.mark.parametrize(
    ("layout", "pointer", "place"),
    [
        ("across", "/offers/1/curve/1/price", 'Row 4, column E ("Price 2")'),
        ("across", "/offers/1/hours_ending/0", "Row 1, column E"),
        ("across", "/offers/1/resource_id", 'Row 2, column A ("Unit")'),
        ("captions in a row", "/offers/0/date", "Row 1, column E"),
        ("steps above", "/offers/0/curve/1/mw", 'Row 3, column G ("Step 2 MW")'),
    ],
)
def test_a_fault_is_named_at_the_cell_that_the_desk_sees(layout, pointer, place):
    assert upload_of(as_csv(ONE_UNIT[layout])).locate(Fault("", "Wrong.", pointer)).detail == f"{place}: Wrong."


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["9/2/2027"], dt.date(2027, 9, 2)),
        (["02.09.2027", "03.09.2027"], dt.date(2027, 9, 2)),
        (["8/9/2027"], None),
        (["3/4/2027"], None),
        (["6/7/2027", "7/7/2027", "8/7/2027"], None),
    ],
)
def test_a_date_is_not_past_unless_the_file_may_start_there(dates, first):
    table = as_csv("Unit,Date,HE,Price,MW\n" + "".join(f"G1,{date},1,5,25\n" for date in dates))
    if first:
        assert upload_of(table).request.offers[0].date == first
    else:
        assert refusal_of(table)[0].code == "ambiguous_date"
