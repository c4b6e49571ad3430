"""Serving the console, signing in, and what happens when the token, the rate limit or the server gives out."""

import re

from playwright.sync_api import expect

from tests.clients.console.pages import button, cell, go
from tests.support.fleet import FLEET


def test_the_page_and_its_files_are_public_under_a_strict_policy(market):
    page = market.anonymous.send("GET", "/")
    policy = page.headers["content-security-policy"]
    assert policy.startswith("default-src 'none'")
    assert "unsafe" not in policy
    for path in re.findall(r'(?:href|src)="([^"]+)"', page.text):
        file = market.anonymous.send("GET", f"/{path}")
        assert (file.status_code, file.headers["content-security-policy"]) == (200, policy)
        assert (
            market.anonymous.send("GET", f"/{path}", headers={"If-None-Match": file.headers["etag"]}).status_code == 304
        )
    for path in ("/console/core/absent.js", "/console/%2e%2e/app.py", "/console/core/%00"):
        assert market.anonymous.send("GET", path).status_code == 404


def test_the_api_reference_renders_with_no_outside_request(market, visit):
    page = visit.open(f"{market.url}/docs")
    expect(page.get_by_text("Submit offers, standing offers")).to_be_visible()


def test_a_token_leaves_the_address_and_stays_in_its_tab(market, visit):
    desk = visit(market.desk)
    expect(desk.get_by_text("TRANSBORD trader")).to_be_visible()
    entries = visit.context.new_cdp_session(desk).send("Page.getNavigationHistory")["entries"]
    assert [entry["url"] for entry in entries] == ["about:blank", f"{market.url}/"]
    desk.reload()
    expect(desk.get_by_text("TRANSBORD trader")).to_be_visible()

    other = visit.open(market.url)
    visit.provoked.add("401")
    other.get_by_label("Access token").fill("nonsense")
    button(other, "Sign in").click()
    expect(other.get_by_role("alert")).to_contain_text("The token is malformed")
    button(desk, "Sign out").click()
    expect(desk.get_by_label("Access token")).to_be_visible()
    assert desk.evaluate("[sessionStorage.length, localStorage.length, document.cookie]") == [0, 0, ""]


def test_work_survives_an_expired_token(market, visit):
    desk = visit(market.desk, "Replace")
    desk.get_by_label("Started, EST").fill("05:55")
    visit.provoked.add("401")
    desk.goto(f"{market.url}/#token={market.caller('trader', 'TRANSBORD', 'desk', seconds=2).token}")
    expect(desk.get_by_role("alert")).to_contain_text("The token has expired")
    desk.get_by_label("Access token").fill(market.desk.token)
    desk.keyboard.press("Enter")
    go(desk, "Replace")
    expect(desk.get_by_label("Started, EST")).to_have_value("05:55")


def test_a_request_whose_answer_is_lost_counts_once_and_a_lost_server_is_said(market, visit):
    desk = visit(market.desk, "Replace")
    visit.provoked.add("net")

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    desk.route("**/v1/outages", lose_the_answer)
    desk.get_by_role("combobox", name="Unit").select_option("FALLS.G1")
    button(desk, "Report").click()
    expect(desk.get_by_text("It may have arrived")).to_be_visible()
    desk.unroute("**/v1/outages")
    button(desk, "Report").click()
    # A second report of the same unit would have been refused.
    expect(desk).to_have_url(re.compile(market.desk.get("/v1/outages")["items"][0]["id"]))
    assert [each.headers["idempotency-key"] for each in visit.posts("/v1/outages")][1:] == [
        visit.posts("/v1/outages")[0].headers["idempotency-key"]
    ] * 3

    visit.context.set_offline(True)
    expect(desk.get_by_text("The server cannot be reached")).to_be_visible()
    expect(desk.get_by_text("FALLS.G1 has no sister unit")).to_be_visible()
    market.set_clock("06:30")
    visit.context.set_offline(False)
    expect(desk.get_by_text("Cover needs no approval for 30m 00s, until 07:00")).to_be_visible()
    expect(desk.get_by_text("The server cannot be reached")).to_be_hidden()


def test_the_console_waits_out_its_rate_limit(start_server, visit):
    market = start_server(rate_limit=3)
    market.operator.put("/v1/facilities/RAPIDS", FLEET["RAPIDS"], 201)
    visit.provoked.add("429")
    statuses = []
    visit.context.on("response", lambda response: statuses.append(response.status))
    desk = visit(market.desk, "Desk")
    cell(desk, "RAPIDS.G1", 20).click()
    expect(desk.locator("#hour h2")).to_contain_text("RAPIDS.G1 · HE20")
    assert 429 in statuses


def test_a_production_server_has_a_running_clock_and_no_sandbox_banner(start_server, visit):
    desk = visit(start_server(sandbox=False).desk, "Desk")
    expect(desk.get_by_text("No units are registered yet")).to_be_visible()
    time = desk.locator("#market-time b")
    expect(time).not_to_have_text(time.inner_text())
    assert desk.get_by_text("Sandbox").count() == 0
