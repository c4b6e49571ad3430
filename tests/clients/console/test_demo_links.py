"""What the demo leaves behind, seen through the links that it prints."""

import re
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import expect

from tests.clients.console.inspection import faults_of
from tests.clients.console.pages import button, go, rows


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
        control.get_by_text("MW and prices, hour by hour").click()
        assert faults_of(control, "schedules") == []
        button(control, "Market schedule").click()
        expect(control.get_by_text("No limit is violated")).to_be_visible()
        go(desk, "Schedules")
        expect(desk.get_by_text("you see prices and your own units")).to_be_visible()

        for page in (control, desk):
            go(page, "Curtailments")
            # With G3 out the fleet has 875 MW, and HE18's demand is 770. That leaves 105 of the 130 MW curtailed.
            expect(rows(page, "Reviews").filter(has_text="In force")).to_contain_text("RerunIn force10525")
            expect(rows(page, "Reviews")).to_have_count(5)
        assert (button(control, "Review").count(), button(desk, "Review").count()) == (1, 0)
        assert faults_of(control, "curtailments") == []
        control.get_by_label("Review by").select_option("Method 1: price")
        with control.expect_response("**/reviews") as answer:
            button(control, "Review").click()
        assert answer.value.json()["method"] == "price"
        for page in (control, desk):
            page.close()
