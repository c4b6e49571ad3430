"""Signing in at an identity provider, and staying signed in."""

import re

import pytest
from playwright.sync_api import expect

from headrace.web.settings import Oidc
from tests.clients.console.axe import axe_findings
from tests.clients.console.pages import button, go
from tests.clients.console.provider import CLIENT_ID, SignInProvider
from tests.system.operation.issuer import AUDIENCE


@pytest.fixture
def provider():
    with SignInProvider() as running:
        yield running


@pytest.fixture
def server(start_server, provider):
    return start_server(oidc=Oidc(issuer=provider.url, audience=AUDIENCE, client_id=CLIENT_ID))


def sign_in(page, answer="Allow"):
    page.get_by_role("button", name="Sign in at 127.0.0.1").click()
    page.get_by_role("link", name=answer).click()


def until(page, holds):
    for _ in range(400):
        if holds():
            return
        page.wait_for_timeout(50)
    pytest.fail("It did not come about in 20 s.")


def test_a_trader_signs_in_is_renewed_and_signs_out(provider, server, visit):
    provider.said_seconds = 1
    desk = visit.open(f"{server.url}/#/activity")
    expect(desk.get_by_text("Use a token instead")).to_be_visible()
    sign_in(desk)
    expect(desk.locator(".who")).to_have_text("TRANSBORD traderu-17")
    expect(desk).to_have_url(f"{server.url}/#/activity")
    (asked,) = provider.sign_ins
    assert (asked["tenant"], asked["scope"], asked.get("prompt")) == ("power", "openid offline_access", None)

    # Each refresh token is good once, so a second renewal shows that the new one was kept.
    until(desk, lambda: provider.grant_types.count("refresh_token") == 2)
    provider.said_seconds = None
    until(desk, lambda: provider.grant_types.count("refresh_token") == 3)
    go(desk, "Attention")
    expect(desk.get_by_text("Nothing needs you now")).to_be_visible()
    desk.reload()
    expect(desk.get_by_text("Nothing needs you now")).to_be_visible()

    button(desk, "Sign out").click()
    until(desk, lambda: not provider.refresh_tokens)
    assert desk.evaluate("sessionStorage.length") == 0
    sign_in(desk)
    expect(desk.locator(".who")).to_be_visible()
    assert provider.sign_ins[1]["prompt"] == "login"
    assert provider.sign_ins[1]["state"] != asked["state"]
    assert provider.sign_ins[1]["code_challenge"] != asked["code_challenge"]
    button(desk, "Sign out").click()
    expect(desk.get_by_text("Use a token instead")).to_be_visible()
    assert axe_findings(desk) == []


def test_an_answer_that_this_tab_did_not_ask_for_is_never_redeemed(provider, server, visit):
    desk = visit.open(f"{server.url}/?code=1&state=1")
    expect(desk.get_by_role("alert")).to_contain_text("not to a sign-in that this tab began")
    for tampering, answer, said in [
        ({"state": "another"}, "Allow", "not to a sign-in that this tab began"),
        ({"iss": f"{provider.url}/other"}, "Allow", "from another provider"),
        ({}, "Refuse", "The identity provider refused: <b>Not</b> on this shift"),
    ]:
        provider.tampering = tampering
        sign_in(desk, answer)
        expect(desk.get_by_role("alert")).to_contain_text(said)
        expect(desk).to_have_url(f"{server.url}/")
    assert visit.posts("/token") == []


def test_a_token_that_ends_unawares_is_renewed_once_the_provider_is_back(provider, server, visit):
    visit.provoked |= {"400", "401", "503"}
    provider.token_seconds = 2
    provider.said_seconds = 600
    desk = visit.open(f"{server.url}/#/replace")
    sign_in(desk)
    desk.get_by_label("Started, EST").fill("05:55")
    provider.is_down = True
    expect(desk.get_by_text("The identity provider cannot be reached")).to_be_visible()
    provider.is_down = False
    expect(desk.get_by_text("The identity provider cannot be reached")).to_be_hidden()
    expect(desk.get_by_label("Started, EST")).to_have_value("05:55")

    provider.grants = lambda form: False
    expect(desk.get_by_role("alert")).to_contain_text(re.compile("You are signed out.*The token has expired"))


def test_the_page_may_call_its_provider_and_no_other_host(provider, server, market):
    def may_call(of):
        return re.search("connect-src ([^;]*)", of.anonymous.send("GET", "/").headers["content-security-policy"])[1]

    assert may_call(server) == f"'self' {provider.url}"
    assert server.anonymous.get("/v1/sign-in")["provider"]["token_endpoint"] == f"{provider.url}/token"
    assert may_call(market) == "'self'"
    assert market.anonymous.get("/v1/sign-in") == {"provider": None}


@pytest.mark.parametrize(
    "endpoint", ["javascript:alert(1)", "ftp://127.0.0.1/token", "https://localhost;b/token", None]
)
def test_an_endpoint_that_is_not_safe_is_not_passed_on(provider, start_server, endpoint):
    discovery = provider.discovery() | {"token_endpoint": endpoint}
    provider.discovery = lambda: discovery
    server = start_server(oidc=Oidc(issuer=provider.url, audience=AUDIENCE, client_id=CLIENT_ID))
    assert server.anonymous.get("/v1/sign-in", 503)["errors"][0]["code"] == "identity_provider_unavailable"
    assert "connect-src 'self';" in server.anonymous.send("GET", "/").headers["content-security-policy"]
    assert server.with_token(provider.token()).get("/v1/me")["subject"] == "u-17"
