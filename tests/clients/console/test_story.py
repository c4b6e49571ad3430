"""The desk and the control room, side by side."""

# The page has en dashes and minus signs.
# ruff: noqa: RUF001

import re

from playwright.sync_api import expect

from tests.clients.console.pages import button, cell, go, rows, set_clock
from tests.support.fleet import at, book, cover, curve, feed, morning_trip, offer, submit, trip

MARKUP = """<img src=x onerror="alert(1)"><b>G1</b> & </q><script>alert(2)</script>"""
REASON = {"code": "forced_outage"}


def test_a_trip_is_replaced_approved_and_settled(market, visit):
    day = range(10, 25)
    submit(market.desk, offer("RAPIDS.G1", day, (20, 100)), offer("RAPIDS.G2", day, (75, 100)))
    desk = visit(market.desk, "Replace")
    control = visit(market.operator)
    expect(desk.get_by_text("No unit is forced out")).to_be_visible()
    expect(control.get_by_text("Nothing waits for a decision")).to_be_visible()

    set_clock(control, "10:32")
    feed(market, "10:25", 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": 0})
    desk.get_by_role("combobox", name="Unit").select_option("RAPIDS.G1")
    button(desk, "Report").click()
    button(desk, "Adjust…").click()
    sisters = desk.get_by_role("radiogroup").locator("label")
    expect(sisters.filter(has=desk.locator(":checked"))).to_contain_text("RAPIDS.G2Can take 75 MW")
    expect(sisters.filter(has=desk.locator(":disabled"))).to_contain_text("RAPIDS.G3 draws on east-forebay")

    set_clock(desk, "10:40")
    expect(desk.locator("#gate")).to_have_text("HE12 gate, 10:5010m 00s")
    expect(desk.get_by_text("Cover needs no approval for 52m 00s, until 11:32")).to_be_visible()
    desk.get_by_label("Until, EST").fill("14:00")
    expect(desk.get_by_text("HE12–14", exact=True)).to_be_visible()
    desk.get_by_label("Step 1 price").fill("19.99")
    desk.get_by_label("What happened", exact=True).last.fill(MARKUP)
    expect(desk.get_by_text("Would be accepted from 11:00 (HE12)")).to_be_visible()
    button(desk, "Send replacement").dblclick()
    expect(desk.get_by_text("Accepted from 11:00 (HE12)", exact=True)).to_be_visible()
    assert len(visit.posts("/v1/submissions")) == 1
    in_force = {hour: [(str(p), str(mw)) for p, mw in curve] for hour, curve in book(market.desk, "RAPIDS.G2").items()}
    assert [hour for hour, curve in in_force.items() if curve[0] == ("19.99", "75")] == [12, 13, 14]

    request = control.locator("#request")
    expect(request.get_by_role("heading", level=2)).to_have_text("RAPIDS.G2 · Constrain on to 75 MW")
    expect(request.locator("q")).to_have_text(MARKUP)
    expect(rows(control, "Accepted")).to_have_text(["0–75$19.99", "75–100$75.00"])
    expect(control).to_have_title("(1) Control room · Headrace")
    set_clock(control, "10:42")
    control.get_by_label("Note").fill(MARKUP)
    button(control, "Approve").dblclick()
    expect(request).to_contain_text("Approved RAPIDS.G2: Constrained on to 75 MW, 10:45–11:00")
    expect(desk.get_by_text("Constrained on to 75 MW, 10:45–11:00")).to_be_visible()

    go(desk, "Desk")
    expect(cell(desk, "RAPIDS.G2", 12)).to_have_accessible_name(re.compile("Mandatory window, 100 MW, Replacement"))
    expect(cell(desk, "RAPIDS.G1", 11)).to_have_accessible_name(re.compile("Closed, 100 MW, Out"))
    go(desk, "Replacements")
    set_clock(control, "11:00")
    expect(desk.get_by_text("3 records missing")).to_be_visible()
    for time in ("10:45", "10:50", "10:55"):
        feed(market, time, 22, {"RAPIDS.G2": (0, 75)})
    # The source's example: (75 - 22) x 75 / 12 an interval, capped at (25 - 20) x 25 / 12.
    expect(rows(desk, "Settlement").first).to_have_text("10:45$22.0075$331.25$10.42$320.83")
    expect(rows(desk, "Settlement").last).to_have_text("Total$993.75$31.26$962.49")
    timeline = desk.get_by_role("list", name="Timeline")
    expect(timeline.locator("time")).to_have_text(["10:32", "10:40", "10:40", "10:42", "10:45", "11:00"])
    expect(timeline.locator("q")).to_have_text([MARKUP, MARKUP])
    assert [page.locator("main img, main script, q *").count() for page in (desk, control)] == [0, 0]
    with desk.expect_download() as saved:
        button(desk, "Download the statement").click()
    assert "320.83" in saved.value.path().read_text()


def test_the_operator_sees_the_standing_offer_that_a_replacement_revised(market, visit):
    standing = {"resource_id": "RAPIDS.G2", "hours_ending": [12], "curve": curve((75, 100))}
    submit(market.desk, standing=[standing])
    market.set_clock("10:32")
    feed(market, "10:25", 25, {"RAPIDS.G1": 75})
    submit(market.desk, offer("RAPIDS.G2", [12], (20, 75), (75, 100)), replacement=cover(trip(market.desk)))
    control = visit(market.operator)
    expect(rows(control, "Accepted")).to_have_text(["0–75$20.00", "75–100$75.00"])
    expect(rows(control, "Before")).to_have_text(["0–100$75.00"])


def test_another_desks_submissions_do_not_hide_a_rejected_hour_from_the_operator(market, visit):
    submit(market.rival, offer("GORGE.G1", [6, 20], (30, 100)))
    for price in range(12):
        submit(market.desk, offer("RAPIDS.G1", [20], (price, 100)))
    control = visit(market.operator, "Desk")
    control.get_by_label("Participant").select_option("NORTHWIND")
    expect(cell(control, "GORGE.G1", 6)).to_have_accessible_name(re.compile("Change rejected"))


def test_nothing_moves_under_the_operator(market, visit):
    morning_trip(market)
    later = submit(market.desk, offer("RAPIDS.G4", [13], (30, 100)), reason=REASON)
    control = visit(market.operator)
    queue = control.locator("#queue li strong")
    note = control.get_by_label("Note")
    note.press_sequentially("Checking wi")
    queue.first.hover()

    sooner = submit(market.desk, offer("RAPIDS.G2", [12, 13], (31, 100)), reason=REASON)
    expect(queue).to_have_text(["RAPIDS.G4", "RAPIDS.G2"])
    control.keyboard.type("th the site")
    button(control, "Approve").hover()
    expect(queue).to_have_text(["RAPIDS.G2", "RAPIDS.G4"])

    market.desk.post(f"/v1/submissions/{later['id']}/withdrawal")
    expect(control.get_by_text("No longer waiting", exact=True)).to_be_visible()
    expect(note).to_have_value("Checking with the site")
    expect(note).to_be_focused()
    control.mouse.down()
    control.mouse.up()
    expect(control.locator("#request h2")).to_have_text("RAPIDS.G4 · Revise HE13")
    assert visit.posts("/decision") == []

    button(control, "Next request").click()
    control.get_by_label("Hours").select_option("HE13 only")
    note.fill("Too late")
    button(control, "Deny").click()
    expect(control.locator("#request h2")).to_have_text("RAPIDS.G2 · Revise HE12")
    button(control, "Approve").click()
    expect(button(control, "Close")).to_be_focused()
    hours = market.desk.get(f"/v1/submissions/{sooner['id']}")["hours"]
    assert [hour["status"] for hour in hours] == ["accepted", "rejected"]
    assert hours[1]["detail"].endswith("Too late")


def test_a_short_outage_is_covered_by_a_call_that_is_lowered_and_released(market, visit):
    outage = morning_trip(market)
    desk = visit(market.desk, "Replace")
    control = visit(market.operator)
    button(desk, "Adjust…").click()
    desk.get_by_label("Until, EST").fill("10:55")
    button(desk, "Call the control room").click()
    control.get_by_label("Lower to, MW").fill("60.5")
    button(control, "Approve 60.5 MW").click()
    expect(desk.get_by_text("Constrained on to 60.5 MW, 10:40–10:55, lowered from 75 MW")).to_be_visible()

    control.get_by_role("region", name="Constrained on").get_by_role("link").click()
    button(control, "Release the constraint").click()
    expect(control.get_by_text("Constraint released")).to_be_visible()
    button(desk, "Back in service…").click()
    button(desk, "End the outage now").click()
    expect(desk.get_by_text(re.compile("Back in service since 10:40|No unit is forced out"))).to_be_visible()
    assert market.desk.get(f"/v1/outages/{outage['id']}")["ended_at"] == at("10:40")


def test_a_draft_follows_the_clock_until_it_is_edited_and_then_keeps_what_was_typed(market, visit):
    outage = morning_trip(market)
    desk = visit(market.desk, "Replace")
    button(desk, "Adjust…").click()
    expect(desk.get_by_text("Would be accepted from 11:00 (HE12)")).to_be_visible()
    market.set_clock("10:50")
    expect(desk.get_by_text("Would be accepted from 12:00 (HE13)")).to_be_visible()

    price = desk.get_by_label("Step 1 price")
    price.fill("21.")
    visit.provoked.add("422")
    market.desk.post("/v1/replacements", cover(outage, "RAPIDS.G4"))
    expect(desk.get_by_text("Would be refused")).to_be_visible()
    desk.keyboard.type("5")
    expect(price).to_have_value("21.5")
    expect(button(desk, "Send replacement")).to_be_disabled()


def test_a_cover_step_goes_once_a_program_has_sent_the_replacement(market, visit):
    outage = morning_trip(market)
    desk = visit(market.desk, "Replace")
    expect(button(desk, "Send cover")).to_be_visible()
    submit(market.desk, offer("RAPIDS.G2", [12, 13, 14], (20, 75), (75, 100)), replacement=cover(outage))
    expect(desk.get_by_text("RAPIDS.G2 covers 75 MW until 14:00")).to_be_visible()
    expect(button(desk, "Send cover")).to_have_count(0)
    desk.get_by_role("radio", name=re.compile("^RAPIDS.G2")).check()
    expect(desk.get_by_label("Step 1 MW")).to_have_value("75")
