"""The short way to the two busiest handlers answers as Litestar's own does. A trailing slash takes the long way."""

import pytest

from tests.support.fleet import offer, submit

ABSENT = "00000000-0000-7000-8000-000000000000"
BODY = {"offers": [offer("RAPIDS.G2", [20], (20, 50))]}


def both_ways(caller, method, path, body=None, **options):
    answers = []
    for spelling in (path, f"{path}/"):
        response = caller.send(method, spelling, body, **options)
        headers = {name: value for name, value in response.headers.items() if name not in ("date", "x-request-id")}
        answers.append((response.status_code, headers, response.content))
    assert answers[0] == answers[1]
    return answers[0][0]


@pytest.mark.parametrize(("role", "status"), [("desk", 200), ("viewer", 403), ("operator", 403), ("anonymous", 401)])
def test_submitting(common_market, role, status):
    caller = getattr(common_market, role)
    assert both_ways(caller, "POST", "/v1/submissions", BODY, params={"dry_run": "true"}) == status


def test_polling(common_market):
    desk = common_market.desk
    path = f"/v1/submissions/{submit(desk, offer('FALLS.G1', [20], (20, 50)))['id']}"
    assert both_ways(desk, "GET", path) == 200
    assert both_ways(desk, "HEAD", path) == 200
    assert both_ways(desk, "GET", path, headers={"If-None-Match": "*"}) == 304
    assert both_ways(desk, "GET", path, params={"wait": "soon"}) == 422
    assert both_ways(desk, "GET", f"/v1/submissions/{ABSENT}") == 404
    assert both_ways(common_market.rival, "GET", path) == 404
    assert both_ways(common_market.anonymous, "GET", path) == 401
