"""Which product a table is for. Reserve is never read as energy, and a doubt is never settled by a guess."""

import pytest

from tests.unit.files.desks import as_csv, offers_in, refusal_of, upload_of, warning_codes, xlsx

TABLE = "Unit,Date,HE,Price,MW\nG1,2027-07-15,1,5,25\n"
KEYS = "Unit,Date,HE"
ROW = "G1,2027-07-15,1"

NAMES = {
    "10s": [
        "10S",
        "OR 10S",
        "offers_10s",
        "10-min spin",
        "Spinning Reserve",
        "Ten minute synchronized",
        "Reserve (10S)",
    ],
    "10n": [
        "10N",
        "10NS",
        "10 min non-spin",
        "Non-spinning 10-minute reserve",
        "10N reserve Jul 15",
        "OR10N",
        "Reserve10N",
    ],
    "30r": [
        "30R",
        "30 min",
        "30-minute reserve",
        "Thirty minute OR",
        "OR30",
        "R30",
        "30RReserve",
        "Réserve 30 minutes",
        "Long Rapids 30R",
    ],
    "energy": ["Energy", "Offers", "Sheet1", "Reservoir", "Jul 10 Sat", "Energy (no reserve)", "Northern Energy"],
}


@pytest.mark.parametrize(("product", "name"), [(product, name) for product in NAMES for name in NAMES[product]])
def test_a_sheets_name_or_a_title_names_the_product(product, name):
    expected = [f"G1 {product} 07-15 HE1 25@5"]
    assert offers_in(upload_of(xlsx({name: TABLE}))) == expected
    assert offers_in(upload_of(as_csv(f"{name}\n\n{TABLE}"))) == expected


@pytest.mark.parametrize(
    ("title", "product"),
    [
        ("Product,30R", "30r"),
        ("Type:,10N", "10n"),
        ("Product: 10S", "10s"),
        ("# 10S reserve offers", "10s"),
        ("Operating reserve\nClass: 10N", "10n"),
        ("TransBord Energy Ltd. - 10S reserve offers - do not edit", "10s"),
        ("Northern Energy 30R offers", "30r"),
        ("Our ten-minute spinning reserve offers for the whole station", "10s"),
        (",,,10S reserve", "10s"),
        ("Submit 30 minutes before the gate", "energy"),
        ("All rights reserved", "energy"),
        ("Reserve offers are sent separately", "energy"),
        ("Energy offers\nRemember to keep 10S headroom", "energy"),
    ],
)
def test_titles(title, product):
    assert offers_in(upload_of(as_csv(f"{title}\n{TABLE}"))) == [f"G1 {product} 07-15 HE1 25@5"]


@pytest.mark.parametrize(
    ("sheets", "code"),
    [
        ({"Reserve": TABLE}, "ambiguous_product"),
        ({"Res": TABLE}, "ambiguous_product"),
        ({"OR10": TABLE}, "ambiguous_product"),
        ({"Ancillary offers": TABLE}, "ambiguous_product"),
        (f"{KEYS},Price (reserve),MW\n{ROW},5,25", "ambiguous_product"),
        ({"OR": TABLE}, "ambiguous_product"),
        ({"10-minute reserve": TABLE}, "ambiguous_product"),
        ({"Energy and reserve": TABLE}, "ambiguous_product"),
        ({"10S + 30R": TABLE}, "ambiguous_product"),
        (f"Operating reserve offers\n{TABLE}", "ambiguous_product"),
        (f"Remember to keep 10S headroom\n{TABLE}", "ambiguous_product"),
        (f"{TABLE}\nNote: these are 10S offers", "ambiguous_product"),
        (f"{KEYS},Type,Price,MW\n{ROW},Reserve,5,25", "ambiguous_product"),
        (f",,,Energy,<,Reserve,<\n{KEYS},Price 1,MW 1,Price 2,MW 2\n{ROW},1,9,5,25", "ambiguous_product"),
        (f",,,Energy,<,Standby,<\n{KEYS},Price 1,MW 1,Price 2,MW 2\n{ROW},1,9,5,25", "ambiguous_product"),
        (f",,,,,10S\n{KEYS},Price 1,MW 1,Price 2,MW 2\n{ROW},1,9,5,25", "ambiguous_product"),
        (f"{KEYS},Price,MW,Reserve price,Reserve MW\n{ROW},1,9,5,25", "ambiguous_product"),
        ("Date,2027-07-15\nA.G1 10S\nHE,Price,MW\n1,5,25\nA.G2\nHE,Price,MW\n1,5,25", "ambiguous_product"),
        ({"10S": f"30R offers\n{TABLE}"}, "conflicting_values"),
        ({"Energy": f"10S reserve\n{TABLE}"}, "conflicting_values"),
        ({"10S": f"{KEYS},Product,Price,MW\n{ROW},energy,5,25"}, "conflicting_values"),
        (f"{KEYS},Kind,Price,MW\n{ROW},10S,5,25\n{ROW},10Z,6,30", "invalid_field"),
        (f",{KEYS},Price,MW\n10S,{ROW},5,25\n,G2,2027-07-15,1,5,25", "invalid_field"),
        (f"Product,Regulation\n{TABLE}", "invalid_field"),
        (f"{TABLE}Regulation\nG2,2027-07-15,1,5,25", "invalid_field"),
    ],
)
def test_a_product_in_doubt_is_refused(sheets, code):
    assert {fault.code for fault in refusal_of(xlsx(sheets))} == {code}


def test_the_refusal_asks_which():
    (fault,) = refusal_of(xlsx({"Reserve": TABLE + "G1,2027-07-15,2,5,25"}))
    assert fault.pointer == "/sheets/Reserve"
    assert "10s or 10n or 30r?" in fault.detail


BOTH = {
    "above numbered pairs": f",,,Energy,<,30R,<\n{KEYS},Price 1,MW 1,Price 2,MW 2\n{ROW},1,9,5,25",
    "above plain pairs, reserve first": f",,,30 min reserve,,Energy\n{KEYS},Price,MW,Price,MW\n{ROW},5,25,1,9",
    "a row away": f",,,Energy,,30R\n\n{KEYS},Price 1,MW 1,Price 2,MW 2\n{ROW},1,9,5,25",
    "in a band": f"{KEYS},Energy,<,30R,<\n^,^,^,Price,MW,Price,MW\n{ROW},1,9,5,25",
    "below the field": f"{KEYS},Price,<,MW,<\n,,,Energy,30R,Energy,30R\n{ROW},1,5,9,25",
    "in the headings": f"{KEYS},Energy price,Energy MW,30R price,30R MW\n{ROW},1,9,5,25",
    "in some headings": f"{KEYS},price_1,mw_1,30r_price_1,30r_mw_1\n{ROW},1,9,5,25",
    "under any heading": f"{KEYS},Market,Price,MW\n{ROW},ENERGY,1,9\n{ROW},30-min reserve,5,25",
    "under a note's heading": f"{KEYS},Price,MW,Comment\n{ROW},1,9,\n{ROW},5,25,30R",
    "to the right": f"{KEYS},Price,MW\n{ROW},1,9,Energy\n{ROW},5,25,30R",
    "in two columns": f"{KEYS},Type,Reserve class,Price,MW\n{ROW},Energy,,1,9\n{ROW},Reserve,30R,5,25",
    "in sections": f"{KEYS},Price,MW\nEnergy\n{ROW},1,9\n\n30R reserve\n{ROW},5,25",
    "in comments": f"{KEYS},Price,MW\n{ROW},1,9\n# 30R\n{ROW},5,25",
    "in two tables": f"Energy\n{KEYS},Price,MW\n{ROW},1,9\n\n30R offers\n{KEYS},Price,MW\n{ROW},5,25",
    "side by side": f"Energy,,,,,,30R\n{KEYS},Price,MW,,{KEYS},Price,MW\n{ROW},1,9,,{ROW},5,25",
    "under a title for both": f"Energy and reserve\n{KEYS},Product,Price,MW\n{ROW},,1,9\n{ROW},30r,5,25",
    "beside hours across": "Unit,Date,Type,,HE1\n"
    "G1,2027-07-15,Energy,Price,1\n,,,MW,9\nG1,2027-07-15,30R,Price,5\n,,,MW,25",
    "in the items of hours across": "G1\n2027-07-15\n,HE1\nEnergy price,1\nEnergy MW,9\n30R price,5\n30R MW,25",
}


@pytest.mark.parametrize("save", [xlsx, as_csv])
@pytest.mark.parametrize("layout", BOTH)
def test_energy_and_reserve_together(layout, save):
    upload = upload_of(save(BOTH[layout]))
    assert offers_in(upload) == ["G1 30r 07-15 HE1 25@5", "G1 energy 07-15 HE1 9@1"]
    assert upload.warnings == []


def test_a_title_narrows_a_sheets_name():
    assert offers_in(upload_of(xlsx({"Reserve": f"10N\n{TABLE}"}))) == ["G1 10n 07-15 HE1 25@5"]


def test_headings_that_are_repeated_keep_their_products():
    headings = f"{KEYS},Price 1,MW 1,Price 2,MW 2"
    table = f",,,Energy,,10S\n{headings}\n{ROW},1,9,5,25\nPage two\n{headings}\nG1,2027-07-15,2,1,9,5,25"
    assert offers_in(upload_of(as_csv(table)))[:2] == ["G1 10s 07-15 HE1 25@5", "G1 10s 07-15 HE2 25@5"]


def test_an_hour_with_no_reserve_is_left_alone_and_terms_go_with_their_product():
    headings = f",,,,,Energy,<,10S,<\n{KEYS},Must run,Load point,Price,MW,Price,MW"
    upload = upload_of(xlsx(f"{headings}\n{ROW},3,4,1,9,5,25\nG1,2027-07-15,2,3,,1,9"))
    terms = [(each.product, each.hourly_must_run_mw, each.loading_point_mw) for each in upload.request.offers]
    assert terms == [("energy", 3, None), ("energy", 3, None), ("10s", None, 4)]
    assert warning_codes(upload) == ["blank_hours"]


def test_a_figure_that_only_speaks_of_reserve_is_not_an_offer():
    upload = upload_of(as_csv(f"{KEYS},Price,MW,Reserve MW\n{ROW},1,9,25\n# keeps room for reserve\n{ROW},2,10,25"))
    assert (offers_in(upload), warning_codes(upload)) == (["G1 energy 07-15 HE1 9@1 10@2"], ["ignored_column"])
