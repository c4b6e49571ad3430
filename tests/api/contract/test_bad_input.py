"""Whatever is sent, the answer is a problem document that names the place and the cause."""

import socket
from urllib.parse import urlsplit

import pytest

from tests.support.fleet import DAY, book, codes, offer, places, submit
from tests.support.servers import exact

JSON = {"Content-Type": "application/json"}
TEMPLATE = '{"offers":[{"resource_id":"RAPIDS.G2","date":"2027-07-14","hours_ending":[20],"curve":[%s]}]}'
SOUND = TEMPLATE % '{"price":20,"mw":50}'


def problem_in(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    problem = exact(response)
    assert problem["status"] == status
    assert problem["type"].startswith("urn:headrace:problem:")
    assert problem["errors"]
    assert all(fault.keys() == {"code", "detail", "pointer"} for fault in problem["errors"])
    return problem


def post(server, content, status, path="/v1/submissions", headers=JSON):
    return problem_in(server.desk.send("POST", path, content=content, headers=headers), status)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"{",
        b"{'offers': []}",
        b'{"offers": []} {}',
        b'{"reason": "caf\xe9"}',
        b"[" * 100_000,
        TEMPLATE % '{"price":NaN,"mw":50}',
        TEMPLATE % '{"price":-Infinity,"mw":50}',
        TEMPLATE % '{"price":1e99999999999999999999,"mw":50}',
        TEMPLATE % f'{{"price":{"9" * 5000},"mw":50}}',
    ],
    ids=range(10),
)
def test_what_is_not_json_is_a_400(common_market, content):
    assert codes(post(common_market, content, 400)) == ["invalid_json"]


@pytest.mark.parametrize(
    ("pair", "field"),
    [
        *(
            (f'{{"price":{price},"mw":50}}', "price")
            for price in ('"20"', '"NaN"', '"1_0"', "null", "true", "1e999999")
        ),
        ('{"mw":50}', "price"),
        ('{"price":20,"mw":-1}', "mw"),
        ('{"price":20,"price":2000,"mw":50}', "price"),
        ('{"price":20,"mw":50,"\\u0000\\ud800":1}', "\ufffd\ufffd"),
    ],
)
def test_an_amount_is_never_guessed(common_market, pair, field):
    assert places(post(common_market, TEMPLATE % pair, 422)) == [("invalid_field", f"/offers/0/curve/0/{field}")]
    assert book(common_market.desk, "RAPIDS.G2") == {}


@pytest.mark.parametrize(
    ("old", "new", "pointer"),
    [
        ("RAPIDS.G2", "RAPIDS.G2\\n", "/offers/0/resource_id"),
        ("RAPIDS.G2", "RAPIDS\\u0000", "/offers/0/resource_id"),
        ("2027-07-14", "14/07/2027", "/offers/0/date"),
        ("2027-07-14", "2027-02-30", "/offers/0/date"),
        ("[20]", "[]", "/offers/0/hours_ending"),
        ("[20]", "[20.5]", "/offers/0/hours_ending/0"),
        ("[20]", "[true]", "/offers/0/hours_ending/0"),
        ('{"offers"', '{"reason":{"code":"other","text":"a\\u0000"},"offers"', "/reason/text"),
        ('{"offers"', '{"reason":{"code":"other","text":"\\udc00"},"offers"', "/reason/text"),
    ],
)
def test_a_field_of_the_wrong_form_is_named(common_market, old, new, pointer):
    assert places(post(common_market, SOUND.replace(old, new), 422)) == [("invalid_field", pointer)]


@pytest.mark.parametrize("date", ["0001-01-01", "0027-07-14", "9999-12-31"])
def test_a_year_that_cannot_be_meant_is_refused(common_market, date):
    assert places(post(common_market, SOUND.replace(DAY, date), 422)) == [("year_out_of_range", "/offers/0/date")]


def test_all_schema_faults_come_at_once_with_the_nearest_known_name(common_market):
    problem = post(common_market, SOUND.replace("hours_ending", "hour_ending").replace("50", '"x"'), 422)
    assert [place for _, place in places(problem)] == [
        "/offers/0/hour_ending",
        "/offers/0/curve/0/mw",
        "/offers/0/hours_ending",
    ]
    assert 'Did you mean "hours_ending"?' in problem["detail"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_as_windows_saves_it_is_read(common_market, encoding):
    response = common_market.desk.send(
        "POST", "/v1/submissions?dry_run=true", content=SOUND.encode(encoding), headers=JSON
    )
    assert exact(response)["status"] == "accepted"


def test_an_instant_with_no_offset_is_refused(common_market):
    report = {"resource_id": "RAPIDS.G1", "kind": "forced_outage", "started_at": "2027-07-14T05:30:00"}
    assert places(common_market.desk.post("/v1/outages", report, 422)) == [("invalid_field", "/started_at")]


def test_a_feed_with_no_price_is_an_error_and_never_0(common_market):
    for price in ({}, {"price": None}):
        feed = {"intervals": [{"starts_at": f"{DAY}T05:00:00-05:00", "schedules": []} | price]}
        assert places(common_market.operator.post("/v1/intervals", feed, 422)) == [
            ("invalid_field", "/intervals/0/price")
        ]


@pytest.mark.parametrize("query", ["dryrun=true", "dry_run=yes", "dry_run=true&dry_run=false", "dry_run"])
def test_a_misspelt_dry_run_is_not_carried_out(common_market, query):
    assert post(common_market, SOUND, 422, f"/v1/submissions?{query}")["errors"][0]["pointer"].startswith("/query/dry")
    assert book(common_market.desk, "RAPIDS.G2") == {}


def test_a_dry_run_of_a_route_that_has_none_is_refused(common_market):
    post(common_market, '{"resource_id":"RAPIDS.G1","kind":"forced_outage"}', 422, "/v1/outages?dry_run=true")
    assert common_market.desk.get("/v1/outages")["items"] == []


@pytest.mark.parametrize("query", ["limit=0", "limit=x", "status=open", "date=%00", "after=%00", "resource_id=%ff"])
def test_a_faulty_filter_is_named(common_market, query):
    problem = problem_in(common_market.desk.send("GET", f"/v1/submissions?{query}"), 422)
    assert places(problem) == [("invalid_field", f"/query/{query.partition('=')[0]}")]


@pytest.mark.parametrize("path", ["/v1/nothing", "/v1/submissions/%00", "/v1/outages/%ff%fe", "/docs/..%2fLICENSE"])
def test_an_unknown_path_is_a_404(common_market, path):
    problem_in(common_market.desk.send("GET", path), 404)


def test_a_wrong_method_is_a_405_that_says_what_is_allowed(common_market):
    response = common_market.desk.send("DELETE", "/v1/submissions")
    problem_in(response, 405)
    assert {"GET", "POST"} <= set(response.headers["allow"].split(", "))


@pytest.mark.parametrize("headers", [{}, {"Content-Type": "application/x-www-form-urlencoded"}])
@pytest.mark.parametrize("path", ["/v1/submissions", "/v1/outages"])
def test_another_content_type_is_a_415(common_market, path, headers):
    assert "application/json" in post(common_market, SOUND, 415, path, headers)["detail"]


def test_a_submission_holds_20000_offer_hours_and_no_more(common_market):
    many = [offer("NOBODY", range(1, 21))] * 1000
    assert codes(submit(common_market.desk, *many, status=422))[0] == "unknown_resource"
    assert codes(submit(common_market.desk, *many, offer("NOBODY", [1]), status=413)) == ["too_large"]


def test_what_is_not_http_gets_a_problem_document_too(common_market):
    address = urlsplit(common_market.url)
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(b"HELLO\r\n\r\n")
        answer = connection.recv(4096)
    assert answer.startswith(b"HTTP/1.1 400")
    assert b"application/problem+json" in answer
