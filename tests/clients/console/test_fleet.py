"""A day's work on a fleet of 60 units: the grid, the queue, tomorrow's offers and the month's settlements."""

# The page has en dashes.
# ruff: noqa: RUF001

import csv
import io
import re

import openpyxl
from playwright.sync_api import expect

from tests.clients.console.fleet import run_until_the_trip
from tests.clients.console.pages import button, cell, go, rows
from tests.support.fleet import book, cover, feed, offer, submit, trip

TOMORROW = "2027-07-15"
REASON = {"code": "other", "text": "Ice"}
PHONE = {"width": 390, "height": 844}
KEEP_NOTIFICATIONS = """
    window.notified = [];
    window.Notification = class {
        static permission = "granted";
        static requestPermission = async () => "granted";
        constructor(title) { window.notified.push(title); }
    };
"""


def downloaded(page, name):
    with page.expect_download() as saved:
        button(page, name).click()
    return saved.value.path().read_bytes()


def test_the_grid_totals_filters_shows_prices_and_opens_at_the_current_hour(fleet, visit):
    fleet.set_clock("15:10")
    desk = visit(fleet.desk)
    desk.set_viewport_size(PHONE)
    go(desk, "Desk")
    expect(desk.locator("th.now")).to_have_text("16now")
    expect(cell(desk, "ALDER.G1", 16)).to_be_in_viewport(ratio=1)
    expect(desk.get_by_role("rowheader", name="ALDER.G1")).to_be_in_viewport()
    expect(cell(desk, "ALDER.G1", 2)).not_to_be_in_viewport()

    # In the peak every unit offers its capacity: 3,530 MW on the rivers, and 1,680 MW of gas.
    expect(desk.locator(".grid tfoot th")).to_have_text("60 units")
    expect(desk.locator(".grid tfoot td").nth(15)).to_have_text("5,210")
    desk.get_by_label("Filter").fill("long rap, kestrel.gt")
    expect(desk.locator("th.unit")).to_have_count(6)
    expect(desk.locator(".grid tr.total td:nth-of-type(16)")).to_have_text(["360", "400", "760"])
    button(desk, "Price").click()
    expect(cell(desk, "RAPIDS.G1", 16)).to_have_text("20")
    button(desk, "Long Rapids").click()
    expect(desk.locator("th.unit")).to_have_text(["KESTREL.GT1", "KESTREL.GT2"])

    button(desk, "Grid only").click()
    expect(desk.locator("#hour")).to_be_hidden()

    desk.get_by_label("Filter").fill("")
    desk.get_by_label("Marked units only").check()
    trip(fleet.desk, "OTTER.G2")
    expect(desk.locator("th.unit")).to_have_text(["OTTER.G2"])


def test_several_requests_are_approved_at_once_and_only_those_that_were_seen(fleet, visit):
    fleet.set_clock("10:20")
    visit.context.add_init_script(KEEP_NOTIFICATIONS)
    control = visit(fleet.operator)
    button(control, "Notify me").click()
    expect(button(control, "Notify me")).to_have_attribute("aria-pressed", "true")

    def ask(unit):
        return submit(fleet.desk, offer(unit, [12], (99, 10)), reason=REASON)["id"]

    asked = [ask("CEDAR.G1")]
    expect(control).to_have_title("(1) Control room · Headrace")
    assert control.evaluate("notified") == ["CEDAR.G1: Revise HE12"]
    asked += [ask(f"CEDAR.G{number}") for number in (2, 3, 4, 5)]
    expect(control).to_have_title("(5) Control room · Headrace")
    control.get_by_label("Select all").check()
    control.get_by_label("Select CEDAR.G2").uncheck()
    asked.append(ask("CEDAR.G6"))
    expect(control).to_have_title("(6) Control room · Headrace")

    def withdraw_first(route):
        fleet.desk.post(f"/v1/submissions/{asked[2]}/withdrawal")
        route.continue_()

    visit.provoked.add("409")
    control.route(f"**/{asked[2]}/decision", withdraw_first)
    button(control, "Approve 4 selected").dblclick()
    expect(control.get_by_role("alert")).to_contain_text("3 requests approved, and 1 notCEDAR.G3: Revise HE12.")
    statuses = [fleet.desk.get(f"/v1/submissions/{id}")["status"] for id in asked]
    assert statuses == ["accepted", "pending_approval", "withdrawn", "accepted", "accepted", "pending_approval"]
    expect(control).to_have_title("(2) Control room · Headrace")


def test_tomorrow_is_made_like_today_and_a_range_is_exported(fleet, visit):
    run_until_the_trip(fleet)
    outage = trip(fleet.desk)
    submit(fleet.desk, offer("RAPIDS.G2", [12, 13], (20, 75), (75, 100)), replacement=cover(outage))
    submit(fleet.desk, offer("ALDER.G1", [1], (7, 5), date=TOMORROW))
    desk = visit(fleet.desk)
    expect(desk.get_by_text("59 units that offer today have nothing for tomorrow.")).to_be_visible()

    desk.get_by_role("link", name="Copy today").click()
    expect(desk.get_by_role("heading", name="1,416 hours of 59 units")).to_be_visible()
    sisters = rows(desk, "Changes").filter(has_text="RAPIDS.G2")
    expect(sisters).to_have_text("RAPIDS.G2, RAPIDS.G3, RAPIDS.G4Thu 15 JulHE1–24Nothing offered100 MW at $75")
    assert book(fleet.desk, "RAPIDS.G2", TOMORROW) == {}
    button(desk, "Send the copy").click()
    desk.get_by_role("link", name="See it on the desk").click()
    expect(desk.get_by_role("heading", name="Thu 15 Jul 2027")).to_be_visible()
    assert book(fleet.desk, "RAPIDS.G2", TOMORROW) == {hour: [(75, 100)] for hour in range(1, 25)}
    assert book(fleet.desk, "ALDER.G1", TOMORROW) == {1: [(7, 5)]}

    desk.get_by_role("link", name="Copy this day…").click()
    desk.get_by_label("Units").select_option("RAPIDS")
    desk.get_by_label("To, last day").fill("2027-07-18")
    expect(rows(desk, "Changes").first).to_have_text(
        "RAPIDS.G1Fri 16 Jul to Sun 18 JulHE1–24Nothing offered100 MW at $20"
    )
    button(desk, "Send the copy").click()
    desk.get_by_role("link", name="See it on the desk").click()

    button(desk, "Export…").click()
    desk.get_by_label("Last day").fill("2027-07-19")
    desk.get_by_role("combobox", name="As").select_option("CSV")
    exported = csv.DictReader(io.StringIO(downloaded(desk, "Download").decode("utf-8-sig")))
    days = {(row["resource_id"], row["date"]) for row in exported}
    assert days == {(f"RAPIDS.G{unit}", f"2027-07-{day}") for unit in (1, 2, 3, 4) for day in (16, 17, 18)}


def test_a_month_is_not_totalled_until_its_statements_are_complete(fleet, visit):
    run_until_the_trip(fleet)
    outage = trip(fleet.desk)
    sent = submit(fleet.desk, offer("RAPIDS.G2", [12], (20, 75), (75, 100)), replacement=cover(outage))
    fleet.set_clock("10:42")
    fleet.operator.post(f"/v1/replacements/{sent['replacement_id']}/decision", {"decision": "approve"})
    fleet.set_clock("11:00")
    for time in ("10:45", "10:50"):
        feed(fleet, time, 22, {"RAPIDS.G2": (0, 75)})
    desk = visit(fleet.viewer, "Settlements")
    expect(desk.get_by_role("heading", name="July 2027")).to_be_visible()
    expect(rows(desk, "Settlements").last).to_have_text("TotalNot known–––")
    assert "$" not in desk.locator("main").inner_text()

    feed(fleet, "10:55", 22, {"RAPIDS.G2": (0, 75)})
    # The source's example: (75 - 22) x 75 / 12 an interval, capped at (25 - 20) x 25 / 12.
    expect(rows(desk, "Settlements").last).to_have_text("Total$993.75$31.26$962.49")
    assert b"962.49" in downloaded(desk, "Download CSV")
    workbook = openpyxl.load_workbook(io.BytesIO(downloaded(desk, "Download workbook")))
    assert 962.49 in [value for row in workbook.active.values for value in row]

    button(desk, "Month before").click()
    expect(desk.get_by_text("Nothing to settle")).to_be_visible()
    expect(desk.get_by_label("To", exact=True)).to_have_value("2027-06-30")


def test_a_constraint_that_nobody_needed_and_a_claim_that_ended_raise_no_alarm(fleet, visit):
    run_until_the_trip(fleet)
    outage = trip(fleet.desk)
    submit(fleet.desk, offer("RAPIDS.G2", [12], (20, 75), (75, 100)), replacement=cover(outage, until="12:00"))
    fleet.set_clock("12:05")
    desk = visit(fleet.desk, "Replacements")
    timeline = desk.get_by_role("list", name="Timeline").locator("li")
    expect(timeline.last).to_contain_text("RAPIDS.G2's claim for RAPIDS.G1 has ended")
    expect(desk.locator(".facts")).to_contain_text(
        "Not neededNever constrained on: its revised offer took over at 11:00"
    )
    expect(desk.locator("main .bad, main .warn").locator("..")).to_have_text([re.compile("RAPIDS.G1 tripped")])
