import datetime as dt

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from tests.unit.files.samples import LONG, SHEET, amounts, curve, faults, patched, pointers, read, workbook

HEADINGS = LONG.strip().split(",")
DAY = dt.date(2027, 7, 15)
ROW = ["G1", DAY, 1, 20, 100]


def codes(upload):
    return [warning.code for warning in upload.warnings]


@pytest.mark.parametrize(
    ("stored", "price"), [("19.990000000000002", "19.99"), ("5.5511151231257827E-17", "0"), ("19.995", "19.995")]
)
def test_float_noise_goes_and_real_digits_stay(stored, price):
    raw = patched(workbook(HEADINGS, ROW), SHEET, b"<v>20</v>", f"<v>{stored}</v>".encode())
    assert curve(read(raw).request.offers[0]) == [amounts(price, "100")]


def test_dates_count_from_the_workbooks_own_epoch():
    raw = workbook(HEADINGS, ROW, edit=lambda made: setattr(made, "epoch", MAC_EPOCH))
    assert read(raw).request.offers[0].date == DAY


def test_a_formula_gives_its_saved_result_and_is_never_a_blank():
    raw = workbook([*HEADINGS, "hourly_must_run_mw"], [*ROW, "=E2/4"])
    assert pointers(faults(raw)) == ["/sheets/Offers/rows/2/hourly_must_run_mw"]
    saved = patched(raw, SHEET, b"</f>", b"</f><v>25</v>")
    assert read(saved).request.offers[0].hourly_must_run_mw == 25


@pytest.mark.parametrize(
    ("column", "value"),
    [
        (1, dt.datetime.fromisoformat("2027-07-15 13:00")),
        (2, dt.time(11, 30)),
        (2, DAY),
        (3, "#N/A"),
        (3, True),
        (4, None),
    ],
)
def test_a_cell_of_the_wrong_type_is_named(column, value):
    (fault,) = faults(workbook(HEADINGS, [*ROW[:column], value, *ROW[column + 1 :]]))
    assert fault.detail.startswith(f'Sheet "Offers", row 2, column {"ABCDE"[column]} ("{HEADINGS[column]}"): ')


def test_a_merged_cell_holds_for_each_of_its_rows():
    def merge(made):
        for cells in ("A2:A3", "B2:B3", "F2:F3"):
            made.active.merge_cells(cells)

    raw = workbook([*HEADINGS, "must run"], [*ROW, 15], [None, None, 2, 30, 100], edit=merge)
    offer = read(raw).request.offers[1]
    assert (offer.resource_id, offer.date, offer.hours_ending, offer.hourly_must_run_mw) == ("G1", DAY, [2], 15)


def test_two_like_sheets_need_the_sheet_option():
    raw = workbook(HEADINGS, ROW, Draft=[HEADINGS, ["G2", *ROW[1:]]])
    (fault,) = faults(raw)
    assert fault.code == "ambiguous_sheet"
    assert "--sheet" in fault.detail
    assert [offer.resource_id for offer in read(raw, sheet="draft").request.offers] == ["G2"]
    assert '"Offers", "Draft"' in faults(raw, sheet="Final")[0].detail


def test_each_kind_of_table_may_have_a_sheet():
    upload = read(workbook(HEADINGS, ROW, Hydro=[["unit", "date", "max starts"], ["G1", DAY, 2]], About=[["Hello"]]))
    assert (len(upload.request.offers), upload.request.daily[0].max_starts) == (1, 2)
    assert codes(upload) == ["ignored_sheet"]


def test_what_is_hidden_is_mentioned():
    def hide(made):
        made["Old"].sheet_state = "hidden"
        made.active.row_dimensions[2].hidden = True

    upload = read(workbook(HEADINGS, ROW, Old=[HEADINGS, ROW], edit=hide))
    assert (len(upload.request.offers), codes(upload)) == (1, ["ignored_sheet", "hidden_rows"])


def test_beside_the_table_text_is_a_remark_and_a_number_is_a_fault():
    assert codes(read(workbook(HEADINGS, [*ROW, None, "check this"]))) == ["ignored_cell"]
    assert pointers(faults(workbook(HEADINGS, [*ROW, 30]))) == ["/sheets/Offers/rows/2/F"]


@pytest.mark.parametrize("size", [b"A1:A1", b"A1:XFD1048576"])
def test_the_declared_size_does_not_matter(size):
    raw = patched(workbook(HEADINGS, ROW), SHEET, b"A1:E2", size)
    assert curve(read(raw).request.offers[0]) == [(20, 100)]
