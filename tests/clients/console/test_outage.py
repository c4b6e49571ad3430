"""An outage's whole life, from the console alone, on a fleet of 60 units."""

# The page has en dashes.
# ruff: noqa: RUF001

import re

from playwright.sync_api import expect

from tests.clients.console.fleet import run_until_the_trip
from tests.clients.console.pages import approve_all, button, cell, go, set_clock
from tests.support.fleet import at, book, feed, trip

OWN_OFFER = [(75, 100)]
COVERING = [(20, 75), (75, 100)]


def headline(page):
    return page.locator(".headline strong")


def steps(page):
    return page.get_by_role("list", name="Steps to send").locator("> li")


def figures(page, row):
    return page.get_by_role("table", name="MW by hour").get_by_role("row", name=re.compile(f"^{row} ")).locator("td")


def hours_with(server, unit, curve):
    return [hour for hour, in_force in book(server.desk, unit).items() if in_force == curve]


def report(page, unit, expected_back):
    page.get_by_role("combobox", name="Unit").select_option(unit)
    page.get_by_label("Expected back, EST").fill(expected_back)
    button(page, "Report").click()


def test_a_unit_trips_is_covered_for_longer_returns_and_is_restored(fleet, visit):
    run_until_the_trip(fleet)
    as_offered = {unit: book(fleet.desk, unit) for unit in ("RAPIDS.G1", "RAPIDS.G2", "RAPIDS.G4")}
    desk = visit(fleet.desk)
    control = visit(fleet.operator)

    desk.get_by_role("link", name="Report a trip").click()
    report(desk, "RAPIDS.G1", "14:00")
    expect(headline(desk)).to_have_text("75 MW not covered in HE12–14")
    expect(figures(desk, "Not covered")).to_have_text(["75", "75", "75"])
    # HE12's gate closes at 10:50.
    expect(desk.locator(".tiles")).to_contain_text("Send within18m 00sby 10:50")

    button(desk, "Send cover").dblclick()
    expect(headline(desk)).to_have_text("Covered until 14:00")
    expect(figures(desk, "Moved to RAPIDS.G2")).to_have_text(["75", "75", "75"])
    assert len(visit.posts("/v1/submissions")) == 1
    assert button(desk, "Correct the start…").count() == 0
    assert hours_with(fleet, "RAPIDS.G2", COVERING) == [12, 13, 14]
    button(desk, "Send withdrawal").click()
    expect(steps(desk)).to_have_count(0)
    expect(desk.get_by_text("Waiting for the operator's approval")).to_be_visible()
    approve_all(control, ["Constrain on to 75 MW", "Withdraw lost MW in HE12–13"])
    expect(figures(desk, "Offer withdrawn")).to_have_text(["100", "100", "100"])
    expect(desk.get_by_text("Waiting for the operator's approval")).to_be_hidden()
    expect(desk.get_by_text("Constrained on to 75 MW, 10:35–11:00")).to_be_visible()

    set_clock(desk, "12:05")
    button(desk, "Extend…").click()
    button(desk, "+4 h").click()
    button(desk, "Save the new end").click()
    expect(headline(desk)).to_have_text("75 MW not covered in HE15–18")
    go(desk, "Attention")
    desk.get_by_role("link", name="See the steps").click()
    button(desk, "Send all 2 in order").click()
    expect(steps(desk)).to_have_count(0)
    # The hour for a replacement ended at 11:32, so HE15, which is mandatory, needs the operator.
    approve_all(control, ["HE15", "HE15"])
    expect(headline(desk)).to_have_text("Covered until 18:00")
    assert hours_with(fleet, "RAPIDS.G2", COVERING) == [12, 13, 14, 15, 16, 17, 18]
    go(desk, "Desk")
    expect(cell(desk, "RAPIDS.G1", 16)).to_have_accessible_name(re.compile("no offer, Lost, and covered"))
    expect(cell(desk, "RAPIDS.G2", 16)).to_have_accessible_name(re.compile("Replacement offer"))

    set_clock(desk, "13:20")
    go(desk, "Replace")
    button(desk, "Back in service…").click()
    button(desk, "End the outage now").click()
    expect(headline(desk)).to_have_text("75 MW still moved in HE15–18, but no longer lost")
    button(desk, "Send all 2 in order").click()
    expect(steps(desk)).to_have_count(0)
    approve_all(control, ["Restore HE15–16", "Restore HE15–16"])
    expect(headline(desk)).to_have_text("Back in service since 13:20")
    for unit, offered in as_offered.items():
        in_force = book(fleet.desk, unit)
        assert [in_force[hour] for hour in range(15, 25)] == [offered[hour] for hour in range(15, 25)]

    go(desk, "Activity")
    button(desk, "Outages").click()
    told = desk.get_by_role("list", name="Wed 14 Jul 2027").get_by_role("link")
    expect(told).to_contain_text(
        [
            "RAPIDS.G1 back in service at 13:20",
            "RAPIDS.G1 is now reported out from 10:32 to 18:00",
            "Constraint approved at 75 MW for RAPIDS.G2",
            "RAPIDS.G1 tripped at 10:32, with 75 MW lost",
        ]
    )


def test_a_start_is_corrected_a_derate_eases_and_a_wrong_report_is_retracted(fleet, visit):
    fleet.set_clock("10:33")
    feed(fleet, "10:20", 25, {"RAPIDS.G1": 90, "RAPIDS.G2": 0, "RAPIDS.G4": 0})
    feed(fleet, "10:25", 25, {"RAPIDS.G1": 40, "RAPIDS.G2": 0, "RAPIDS.G4": 0})
    outage = trip(fleet.desk, kind="forced_derate", available_mw=30, expected_end=at("14:00"))
    desk = visit(fleet.desk, "Replace")
    expect(figures(desk, "Lost")).to_have_text(["10"] * 3)

    button(desk, "Correct the start…").click()
    visit.provoked.add("422")
    desk.get_by_label("Really started").fill("10:34")
    button(desk, "Save the new start").click()
    expect(desk.get_by_role("alert")).to_contain_text("Refused")
    desk.get_by_label("Really started").fill("10:24")
    button(desk, "Save the new start").click()
    expect(figures(desk, "Lost")).to_have_text(["60"] * 3)

    button(desk, "Ease…").click()
    desk.get_by_label("MW available now").fill("55.5")
    button(desk, "Save the new level").click()
    expect(headline(desk)).to_have_text("34.5 MW not covered in HE12–14")

    viewer = visit(fleet.viewer, "Replace")
    expect(steps(viewer)).to_have_count(2)
    assert viewer.get_by_role("button", name=re.compile("Send|Report|Adjust|Extend|Retract")).count() == 0

    button(desk, "Retract…").click()
    button(desk, "Retract the report").click()
    expect(headline(desk)).to_have_text("This report was retracted at 10:33")
    assert fleet.desk.get(f"/v1/outages/{outage['id']}")["retracted_at"] == at("10:33")
