"""What the demo leaves behind, seen through the links that it prints."""

import re
import subprocess
import sys
from contextlib import closing, contextmanager

from playwright.sync_api import expect

from tests.clients.console.inspection import faults_of
from tests.clients.console.pages import button, go, rows
from tests.support.fleet import curve
from tests.support.servers import Caller

# 150 MWh of water go to the two dear hours: 100 MW at $60, and 50 at $50.
FORECAST = {
    "date": "2027-07-15",
    "zones": [{"id": "north", "price_forecast": [20] * 17 + [60, 50] + [20] * 5}],
    "resources": [
        {
            "id": "H",
            "zone": "north",
            "capacity_mw": 100,
            "max_daily_energy_mwh": 150,
            "offers": [{"curve": curve((10, 100))}],
        }
    ],
}
SINCE_THE_RELEASE = ("offer_cost", "penalty_cost", "unit_prices", "water_in_transit", "sales_mw", "earnings")


def as_the_release_stored_it(route):
    run = route.fetch().json()
    for its_pass in run["result"].values():
        for name in SINCE_THE_RELEASE:
            del its_pass[name]
    route.fulfill(json=run)


def ask_for_a_forecast(link):
    address, token = link.split("/#token=")
    with closing(Caller(address, token).http) as http:
        return http.post("/v1/schedules", json={"stage": "what_if", "case": FORECAST}).json()["id"]


@contextmanager
def demo_links(data_dir):
    command = [sys.executable, "-m", "headrace", "demo", "--port", "0", "--data-dir", data_dir]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            printed = ""
            while "export OPERATOR_TOKEN" not in printed:
                printed += (line := process.stdout.readline())
                assert line, f"the demo ended early: {printed}"
            yield re.findall(r"http://\S+#token=\S+", printed)
        finally:
            process.terminate()


def test_the_demo_leaves_a_queue_a_schedule_and_a_curtailment(data_dir, visit):
    with demo_links(data_dir) as links:
        desk, control = map(visit.open, links)
        expect(control.locator("#queue li strong")).to_have_text(["RAPIDS.G3", "TAMARACK.GT2"])

        go(control, "Schedules")
        # The southwest has 560 MW of its own and a 60 MW link, against 640 and 630 MW of demand.
        expect(rows(control, "Violations")).to_contain_text(["HE18Under generation20 MW", "HE19Under generation10 MW"])
        expect(control.get_by_role("img", name="Scheduled MW by hour")).to_be_visible()
        # 30 MWh are shed, at $30,000 each.
        expect(control.locator(".facts")).to_contain_text("Penalties$900,000.00")
        control.get_by_text("MW and prices, hour by hour").click()
        assert faults_of(control, "schedules") == []
        button(control, "Market schedule").click()
        expect(control.get_by_text("No limit is violated")).to_be_visible()
        control.route("**/v1/schedules/*", as_the_release_stored_it)
        control.reload()
        expect(control.locator(".facts")).to_contain_text("with penalties")
        control.unroute_all(behavior="wait")
        go(desk, "Schedules")
        expect(desk.get_by_text("you see prices and your own units")).to_be_visible()
        forecast = ask_for_a_forecast(links[0])

        for page in (control, desk):
            go(page, "Curtailments")
            # With G3 out the fleet has 875 MW, and HE18's demand is 770. That leaves 105 of the 130 MW curtailed.
            expect(rows(page, "Reviews").filter(has_text="In force")).to_contain_text("RerunIn force10525")
            expect(rows(page, "Reviews")).to_have_count(5)
        assert (button(control, "Review").count(), button(desk, "Review").count()) == (1, 0)
        control.get_by_text("Method 3: zonal, MW by zone").click()
        expect(rows(control, "Method 3: zonal, MW by zone")).to_contain_text(["northeast", "southwest"])
        assert desk.get_by_text("MW by zone").count() == 0
        assert faults_of(control, "curtailments") == []
        control.get_by_label("Review by").select_option("Method 1: price")
        with control.expect_response("**/reviews") as answer:
            button(control, "Review").click()
        assert answer.value.json()["method"] == "price"
        control.close()

        desk.goto(f"{desk.url.partition('#')[0]}#/schedules/{forecast}")
        # One more MWh would go to HE19, at $40 above its offer. A solver gives way to all else, so this may be long.
        expect(rows(desk, "Earnings").first).to_have_text("H150$8,500.00$56.67$40.00", timeout=120_000)
        expect(desk.locator(".facts")).to_contain_text("Margin$7,000.00")
        assert faults_of(desk, "forecast") == []
        desk.close()
