"""The desk's grid, a revision by hand, and files."""

# The page has en dashes and minus signs.
# ruff: noqa: RUF001

import re
from decimal import Decimal

from playwright.sync_api import expect

from tests.clients.console.pages import button, cell, go, rows
from tests.support.fleet import DAY, book, morning_trip, offer, submit

TOMORROW = "2027-07-15"
HEADINGS = "resource_id,date,hour_ending,price,mw\n"
DROP = """text => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], "offers.csv"));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_an_hour_is_revised_by_keyboard_with_its_amounts_exact(market, visit):
    morning_trip(market)
    desk = visit(market.desk, "Desk")
    expect(desk.locator("#market-time")).to_have_text("Wed 14 Jul 202710:40:00 EST")
    windows = desk.locator("th.band")
    expect(windows).to_have_text(["Closed", "Mandatory", "Open"])
    assert [band.get_attribute("colspan") for band in windows.all()] == ["11", "2", "11"]

    cell(desk, "RAPIDS.G1", 12).click()
    for key in ("ArrowDown", "ArrowRight"):
        desk.keyboard.press(key)
    expect(cell(desk, "RAPIDS.G2", 13)).to_be_focused()
    expect(desk.locator("#hour h2")).to_have_text("RAPIDS.G2 · HE13 · 12:00–13:00")
    desk.keyboard.press("Tab")
    desk.keyboard.press("Enter")
    expect(desk.get_by_label("Step 1 MW")).to_be_focused()

    visit.provoked.add("422")
    price = desk.get_by_label("Step 1 price")
    verdict = desk.get_by_role("region", name="Dry run")
    # As a float this would be 20.
    with desk.expect_request(lambda request: '"price":20.0000000000000000001' in (request.post_data or "")):
        price.fill("20.0000000000000000001")
    price.fill("19.995")
    expect(verdict).to_contain_text("too_precise")
    price.fill("1,250")
    expect(verdict).to_contain_text("Step 1's price must be a plain number")
    price.fill("-.07")
    expect(verdict).to_contain_text("reason_required")
    desk.get_by_role("combobox", name="Reason").select_option("Forced outage")
    expect(verdict).to_contain_text("Would wait for the operator's approval")
    button(desk, "Send revision").press("Enter")
    button(desk, "Done").press("Enter")

    expect(cell(desk, "RAPIDS.G2", 13)).to_have_accessible_name(re.compile("Change needs approval"))
    expect(rows(desk, "Needs approval")).to_have_text(["0–100−$0.07"])
    expect(rows(desk, "In force")).to_have_text(["0–100$75.00"])
    assert market.operator.get("/v1/queue")["items"][0]["changes"][0]["offer"]["curve"][0]["price"] == Decimal("-0.07")
    market.set_clock("11:50")
    expect(cell(desk, "RAPIDS.G2", 13)).to_have_accessible_name(re.compile("Closed, 100 MW, Change rejected or exp"))


def test_a_revision_over_several_hours_keeps_each_hours_own_must_run(market, visit):
    must_run = {20: 10, 21: 25}
    submit(market.desk, *(offer("FALLS.G1", [he], (20, 100), hourly_must_run_mw=mw) for he, mw in must_run.items()))
    desk = visit(market.desk, "Desk")
    cell(desk, "FALLS.G1", 20).click()
    expect(desk.locator("#hour h2")).to_contain_text("FALLS.G1 · HE20")
    button(desk, "Revise").click()
    desk.get_by_label("Through").select_option("HE22")
    desk.get_by_label("Step 1 price").fill("33")
    button(desk, "Send revision").click()
    expect(desk.get_by_text("Accepted from 19:00 (HE20)", exact=True)).to_be_visible()
    hours = market.desk.get("/v1/resources/FALLS.G1/offers", date=DAY)["items"]
    assert [(each["curve"][0]["price"], each.get("hourly_must_run_mw")) for each in hours] == [
        (33, 10),
        (33, 25),
        (33, None),
    ]


def test_costs_and_daily_data_are_edited_and_what_is_not_touched_is_kept(market, visit):
    costs = {"start_up": {"hot": 900, "cold": 2000}, "speed_no_load": 150, "forecast_mw": 80}
    limits = {"max_daily_energy_mwh": 800, "min_run_hours": 4}
    link = {"facility_id": "FALLS", "water_source": "main", "lag_hours": 2, "ratio": 1}
    submit(
        market.desk,
        offer("CC.GT1", [20], (40, 100), date=TOMORROW, **costs),
        offer("CC.GT1", [21], (40, 100), date=TOMORROW, **costs | {"start_up": {"cold": 2500}}),
        daily=[{"resource_id": "CC.GT1", "date": TOMORROW, **limits}],
        forebays=[{"facility_id": "RAPIDS", "water_source": "main", "date": TOMORROW, "downstream": link}],
    )
    desk = visit(market.desk, "Desk")
    button(desk, "Day after").click()
    expect(desk.get_by_role("heading", name="Thu 15 Jul 2027")).to_be_visible()

    def revise(unit, opener, figures):
        cell(desk, unit, 20).click()
        expect(desk.locator("#hour h2")).to_contain_text(f"{unit} · HE20")
        button(desk, opener).click()
        if opener == "Revise":
            desk.get_by_label("Through").select_option("HE21")
            desk.get_by_text("Costs and other terms").click()
        for label, text in figures.items():
            desk.get_by_label(label).fill(text)
        button(desk, "Send revision").click()
        button(desk, "Done").click()

    revise("CC.GT1", "Revise", {"Start-up, hot": "950", "Forecast, MW": "", "Your reference": "<b>T-17</b>"})
    expect(desk.locator("#hour")).to_contain_text("Start-up $950 hot, $2,000 coldSpeed-no-load $150 an hour")
    revise("CC.GT1", "Daily data", {"Most starts": "2"})
    expect(desk.locator("#hour")).to_contain_text("At most 800 MWh · Most starts: 2 · Runs at least 4 h")
    revise("RAPIDS.G1", "Daily data", {"Forebay at most": "1500"})
    expect(desk.locator("#hour")).to_contain_text("At most 1,500 MWh · Feeds FALLS forebay main after 2 h")

    hours = market.desk.get("/v1/resources/CC.GT1/offers", date=TOMORROW)["items"]
    assert [[hour.get(name) for name in costs] for hour in hours] == [
        [{"hot": 950, "cold": 2000}, 150, None],
        [{"hot": 950, "cold": 2500}, 150, None],
    ]
    go(desk, "Submissions")
    desk.get_by_label("Find by reference").fill("<b>T-17</b>")
    expect(desk.locator(".choices q")).to_have_text(["<b>T-17</b>"])
    expect(desk.locator(".choices li")).to_have_count(1)


def test_the_operator_sees_each_reason_cost_and_daily_limit_and_a_denied_hour_leads_to_its_cell(market, visit):
    submit(market.desk, offer("CC.GT1", [12, 13], (40, 100), start_up={"hot": 900}))
    market.set_clock("10:20")
    own_reason = {"code": "other", "text": "Gas is dearer"}
    submit(
        market.desk,
        offer("CC.GT1", [13], (40, 100), start_up={"hot": 950}, reason=own_reason),
        daily=[{"resource_id": "CC.GT1", "date": DAY, "min_run_hours": 4}],
        forebays=[{"facility_id": "RAPIDS", "water_source": "main", "date": DAY, "max_daily_energy_mwh": 1500}],
        reason={"code": "other", "text": "Low water"},
    )
    control = visit(market.operator)
    expect(control.locator("#queue q")).to_have_text("Low water")
    expect(control.locator(".reason")).to_have_text(
        ["Reason: otherLow water", "Reason for CC.GT1 HE13: otherGas is dearer"]
    )
    expect(control.locator(".steps small")).to_have_text(["Start-up $900 hot", "Start-up $950 hot"])
    expect(rows(control, "Daily data")).to_have_text(
        ["CC.GT1Wed 14 JulNoneRuns at least 4 h", "RAPIDS forebay mainWed 14 JulNoneAt most 1,500 MWh"]
    )
    button(control, "Deny").click()
    expect(control.locator("#request")).to_contain_text("Denied")

    control.goto(f"{market.url}/#token={market.desk.token}")
    desk = control
    desk.get_by_role("link", name="See why").click()
    desk.get_by_role("link", name="Open HE13 on the desk").click()
    expect(desk.locator("#hour h2")).to_contain_text("CC.GT1 · HE13")
    button(desk, "Daily data").click()
    desk.get_by_label("Most starts").fill("2")
    visit.provoked.add("422")
    expect(desk.get_by_role("region", name="Dry run")).to_contain_text("reason_required")


def test_a_dry_run_says_how_a_file_was_read_rounds_if_asked_and_puts_like_hours_together(market, visit):
    lines = [f"RAPIDS.G{unit},{TOMORROW},{hour},21.386,100" for unit in (1, 2) for hour in (7, 8, 9, 18)]
    text = HEADINGS + "\n".join([*lines, f"RAPIDS.G2,{TOMORROW},19,40,60"])
    visit.provoked.add("422")
    desk = visit(market.desk, "Send a file")
    desk.get_by_label("Choose a file").set_input_files({"name": "x.csv", "mimeType": "", "buffer": text.encode()})
    expect(desk.get_by_role("alert")).to_contain_text("too_precise")
    desk.get_by_label("Round to cents").check()
    expect(rows(desk, "Changes")).to_have_text(
        [
            "RAPIDS.G1, RAPIDS.G2Thu 15 JulHE7–9, 18Nothing offered100 MW at $21.39",
            "RAPIDS.G2Thu 15 JulHE19Nothing offered60 MW at $40",
        ]
    )
    expect(desk.get_by_role("status").filter(has_text="How the file was read")).to_contain_text("RAPIDS.G1")


def test_a_file_shows_its_faults_by_row_and_its_changes_before_it_is_sent(market, visit):
    submit(market.desk, offer("RAPIDS.G1", [20], (20, 100)))
    desk = visit(market.desk, "Desk")
    expect(desk.get_by_role("grid")).to_be_visible()
    visit.provoked.add("422")
    desk.evaluate(DROP, HEADINGS + "RAPIDS.G1,2027-07-14,20,10,50\nRAPIDS.G1,2027-07-14,21,10,5000\n")
    expect(desk.get_by_role("alert")).to_contain_text(re.compile("Row 3.*exceeds_capacity"))
    expect(button(desk, "Send file")).to_be_disabled()

    text = HEADINGS + "RAPIDS.G1,2027-07-14,20,19.99,50\nRAPIDS.G1,2027-07-14,20,30,100\n"
    desk.get_by_label("Choose a file").set_input_files({"name": "x.csv", "mimeType": "", "buffer": text.encode()})
    expect(desk.get_by_text("Would be accepted from 19:00 (HE20)")).to_be_visible()
    expect(rows(desk, "In the file")).to_have_text(["0–50$19.99", "50–100$30.00"])
    expect(desk.get_by_role("img", name="In force: to 100 MW at $20.")).to_be_visible()
    assert book(market.desk, "RAPIDS.G1") == {20: [(20, 100)]}

    button(desk, "Send file").click()
    desk.get_by_role("link", name="Follow its status").click()
    with desk.expect_download() as saved:
        button(desk, "Download as sent").click()
    assert saved.value.path().read_text() == text
    assert book(market.desk, "RAPIDS.G1") == {20: [(Decimal("19.99"), 50), (30, 100)]}


def test_a_viewer_sees_its_own_units_and_no_control_that_it_cannot_use(market, visit):
    morning_trip(market)
    submit(market.desk, offer("RAPIDS.G2", [13], (30, 100)), reason={"code": "forced_outage"})
    viewer = visit(market.viewer, "Desk")
    trader = visit(market.desk, "Desk")
    names = ["Desk", "Replace", "Submissions", "Activity", "Replacements", "Settlements", "Schedules", "Curtailments"]
    expect(viewer.get_by_role("navigation").get_by_role("link")).to_have_text([re.compile("^Attention"), *names])
    for page, controls in ((viewer, 0), (trader, 1)):
        expect(cell(page, "RAPIDS.G2", 13)).to_be_visible()
        assert button(page, "Revise").count() == page.get_by_text("Send or drop a file").count() == controls
        assert page.get_by_text("GORGE").count() == 0
        go(page, "Submissions")
        expect(rows(page, "Needs approval")).to_have_text(["0–100$30.00"])
        assert button(page, "Withdraw pending hours").count() == controls
    button(trader, "Withdraw pending hours").click()
    expect(rows(viewer, "Results")).to_contain_text(["Withdrawn"])
    viewer.goto(f"{market.url}/#/control-room")
    expect(viewer.get_by_text("There is no such page for your role")).to_be_visible()
