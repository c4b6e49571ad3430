"""Every page, in the middle of a busy morning on 60 units. Schedules and curtailments are in test_demo_links.py."""

from playwright.sync_api import expect

from tests.clients.console.fleet import run_until_the_trip
from tests.clients.console.inspection import SCREENS, faults_of
from tests.clients.console.pages import button, cell, go, rows
from tests.support.fleet import at, feed, offer, submit, trip

FILE = """resource_id,date,hour_ending,price,mw
CEDAR.G1,2027-07-14,18,21.5,80
CEDAR.G1,2027-07-14,19,21.5,80
CEDAR.G2,2027-07-14,18,21.5,80
CEDAR.G2,2027-07-14,19,21.5,80
LOON.G1,2027-07-14,20,12,30
LOON.G1,2027-07-14,20,48,55
"""


def busy_morning(server):
    """RAPIDS.G1 is out until 18:00 and partly covered, a request waits, and an hour was rejected. It ends at 11:02."""
    run_until_the_trip(server, idle_mw=50)
    outage = trip(server.desk, expected_end=at("18:00"))
    server.set_clock("10:36")
    first_step = server.desk.get(f"/v1/outages/{outage['id']}/draft", until=at("16:00"))["submission"]
    call = server.desk.post("/v1/submissions", first_step)["replacement_id"]
    server.set_clock("10:42")
    server.operator.post(f"/v1/replacements/{call}/decision", {"decision": "approve", "note": "Go ahead"})
    server.set_clock("11:02")
    for time in ("10:45", "10:50", "10:55"):
        feed(server, time, 22, {"RAPIDS.G2": (50, 100)})
    submit(server.desk, offer("BIRCH.G2", [13, 14], (31, 40)), reason={"code": "other", "text": "Debris at the intake"})
    submit(server.desk, offer("CEDAR.G4", [14], (26, 60)), reason={"code": "forced_derate"})
    submit(server.desk, offer("OTTER.G1", [13, 20], (28, 70)))


def test_no_page_has_a_fault_at_either_width(fleet, visit):
    busy_morning(fleet)
    faults = []

    def inspect(page, name, landmark):
        expect(landmark).to_be_visible()
        faults.extend(faults_of(page, name))

    desk = visit.open(fleet.url)
    inspect(desk, "sign-in", desk.get_by_label("Access token"))
    desk.goto(f"{fleet.url}/#token={fleet.desk.token}")
    inspect(desk, "attention", desk.get_by_role("link", name="See the steps"))

    desk.get_by_role("link", name="See the steps").click()
    inspect(desk, "cover", desk.get_by_role("list", name="Steps to send"))
    desk.set_viewport_size(SCREENS["phone"][0])
    expect(button(desk, "Send cover").first).to_be_in_viewport(ratio=1)
    button(desk, "Adjust…").last.click()
    button(desk, "Extend…").click()
    inspect(desk, "draft", desk.get_by_text("Would be accepted"))

    go(desk, "Desk")
    button(desk, "Export…").click()
    inspect(desk, "desk", cell(desk, "RAPIDS.G2", 13))
    desk.get_by_label("Filter").fill("kestrel")
    button(desk, "Price").click()
    cell(desk, "KESTREL.GT1", 18).click()
    expect(desk.locator("#hour h2")).to_contain_text("KESTREL.GT1")
    button(desk, "Revise").click()
    desk.get_by_text("Costs and other terms").click()
    inspect(desk, "revise", desk.get_by_text("Nothing would change"))
    button(desk, "Cancel").click()
    button(desk, "Daily data").click()
    expect(desk.get_by_text("Nothing would change")).to_be_visible()
    desk.get_by_role("combobox", name="Reason").select_option("Forced de-rate")
    desk.get_by_label("Most starts").fill("2")
    inspect(desk, "daily", desk.get_by_text("Would wait"))

    desk.get_by_role("link", name="Copy this day…").click()
    inspect(desk, "copy", rows(desk, "Changes").first)
    go(desk, "Send a file")
    desk.get_by_label("Choose a file").set_input_files({"name": "peak.csv", "mimeType": "", "buffer": FILE.encode()})
    desk.get_by_role("button", name="Curves of LOON.G1").click()
    inspect(desk, "file", rows(desk, "In the file").first)

    for view, landmark in [
        ("Submissions", rows(desk, "Results").first),
        ("Activity", desk.get_by_text("RAPIDS.G1 tripped")),
        ("Replacements", rows(desk, "Settlement").first),
        ("Settlements", rows(desk, "Settlements").first),
    ]:
        go(desk, view)
        inspect(desk, view.lower(), landmark)
    desk.close()

    control = visit(fleet.operator)
    control.get_by_label("Select all").check()
    inspect(control, "control-room", rows(control, "Requested").first)
    assert not faults, "\n".join(faults)
