"""Bodies as HTTP libraries send them: in another charset, compressed, in a form, or with no type of their own."""

import gzip
import json
import zlib
from decimal import Decimal

import pytest

from tests.support.fleet import DAY, codes, offer, places
from tests.support.paths import ROOT
from tests.support.servers import exact

JSON = {"content-type": "application/json"}
GZIPPED_JSON = JSON | {"content-encoding": "gzip"}
BODY = json.dumps({"offers": [offer("RAPIDS.G2", [20], (20, 50))]}).encode()
TABLE = f"resource_id,date,hour_ending,price_1,mw_1\nRAPIDS.G2,{DAY},20,20,50\n".encode()
MB = 2**20


def dry_run(server, status=200, **request):
    response = server.desk.send("POST", "/v1/submissions?dry_run=true&changes=true", **request)
    assert response.status_code == status, response.text
    return exact(response)


def curves(submission):
    return [(change["hour_ending"], change["offer"]["curve"]) for change in submission["changes"]]


AS_SENT = [(20, [{"price": 20, "mw": 50}])]


def test_a_floats_noise_is_dropped_and_half_a_cent_is_refused(common_market):
    noisy = BODY.replace(b'"mw": 50', b'"mw": 70.30000000000001')
    assert curves(dry_run(common_market, content=noisy, headers=JSON)) == [(20, [{"price": 20, "mw": Decimal("70.3")}])]
    half_a_cent = BODY.replace(b'"price": 20', b'"price": 19.995')
    assert codes(dry_run(common_market, 422, content=half_a_cent, headers=JSON)) == ["too_precise"]


@pytest.mark.parametrize(("label", "codec"), [("charset=iso-8859-1", "latin-1"), ('Charset="Windows-1252"', "cp1252")])
def test_json_in_a_declared_charset(common_market, label, codec):
    body = json.loads(BODY) | {"reason": {"code": "other", "text": "Débit réduit"}}
    content = json.dumps(body, ensure_ascii=False).encode(codec)
    answer = dry_run(common_market, content=content, headers={"content-type": f"application/json; {label}"})
    assert answer["reason"]["text"] == "Débit réduit"


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        (gzip.compress(BODY), GZIPPED_JSON),
        (gzip.compress(BODY[:20]) + gzip.compress(BODY[20:]), GZIPPED_JSON),
        (gzip.compress(BODY.ljust(10 * MB)), GZIPPED_JSON),
        (zlib.compress(BODY), JSON | {"content-encoding": "deflate"}),
        (gzip.compress(TABLE), {"content-type": "text/csv", "content-encoding": "GZIP"}),
        (gzip.compress(TABLE), {"content-type": "application/gzip"}),
    ],
    ids=["json", "two members", "exactly the limit", "deflate", "csv", "a .gz file"],
)
def test_a_compressed_body_is_read(common_market, content, headers):
    assert curves(dry_run(common_market, content=content, headers=headers)) == AS_SENT


@pytest.mark.parametrize(
    ("content", "status", "code"),
    [
        (gzip.compress(BODY.ljust(10 * MB + 1)), 413, "too_large"),
        (gzip.compress(BODY.ljust(6 * MB)) * 2, 413, "too_large"),
        (gzip.compress(b"[" * 200_000), 400, "invalid_json"),
        (gzip.compress(gzip.compress(BODY)), 400, "invalid_json"),
        (gzip.compress(BODY)[:-4], 400, "invalid_gzip"),
        (gzip.compress(BODY)[:-8] + bytes(8), 400, "invalid_gzip"),
        (gzip.compress(b"") * 1000, 400, "invalid_gzip"),
        (BODY, 400, "invalid_gzip"),
    ],
    ids=["a byte over", "over in two", "nested", "packed twice", "cut short", "wrong sum", "many members", "plain"],
)
def test_a_compressed_body_meets_the_limits_by_what_it_unpacks_to(common_market, content, status, code):
    assert codes(dry_run(common_market, status, content=content, headers=GZIPPED_JSON)) == [code]


def test_an_unknown_compression_is_named(common_market):
    problem = dry_run(common_market, 415, content=BODY, headers=JSON | {"content-encoding": "br"})
    assert "'br'" in problem["detail"]


@pytest.mark.parametrize("content", [TABLE, BODY, TABLE.decode().encode("utf-16")], ids=["csv", "json", "utf-16"])
def test_a_file_is_known_by_its_bytes(common_market, content):
    unlabelled = {"content-type": "application/octet-stream"}
    assert curves(dry_run(common_market, content=content, headers=unlabelled)) == AS_SENT
    for label in ("application/octet-stream", "text/plain"):
        assert curves(dry_run(common_market, files={"offers": ("offers.dat", content, label)})) == AS_SENT


@pytest.mark.parametrize(
    "request_",
    [
        {"files": {"file": ("offers.csv.gz", gzip.compress(TABLE))}},
        {"files": {"offers": (None, TABLE)}},
        {"content": TABLE, "headers": {"content-type": "binary/octet-stream"}},
    ],
    ids=["compressed in a form", "with no file name", "as an object store labels it"],
)
def test_a_file_is_found_in_other_wrappings(common_market, request_):
    assert curves(dry_run(common_market, **request_)) == AS_SENT


def test_a_compressed_file_in_a_form_meets_the_limit_too(common_market):
    form = {"file": ("offers.csv.gz", gzip.compress(TABLE.ljust(10 * MB + 1)))}
    assert codes(dry_run(common_market, 413, files=form)) == ["too_large"]


def test_a_workbook_in_a_form_is_stored_without_the_form(market):
    workbook = (ROOT / "examples/offers/day.xlsx").read_bytes()
    answer = exact(market.desk.send("POST", "/v1/submissions", files={"file": ("day.xlsx", workbook)}))
    original = market.desk.send("GET", f"/v1/submissions/{answer.get('id') or answer['submission_id']}/original")
    assert original.content == workbook
    assert original.headers["content-type"].endswith("spreadsheetml.sheet")


def test_a_forms_other_fields_are_its_query(common_market):
    def send(**fields):
        return common_market.desk.send("POST", "/v1/submissions", files={"file": ("a.csv", TABLE)}, data=fields)

    answer = send(dry_run="true", reason="other", reason_text="Débit & niveau")
    assert (answer.status_code, answer.json()["reason"]["text"]) == (200, "Débit & niveau")
    assert places(send(dryrun="true").json()) == [("invalid_field", "/query/dryrun")]
    assert common_market.desk.get("/v1/submissions")["items"] == []


@pytest.mark.parametrize(
    "request_",
    [
        {"files": [("file", ("a.csv", TABLE)), ("file", ("b.csv", TABLE))]},
        {"files": {"reason": (None, b"other")}},
        {"files": {"file": ("a.csv", TABLE)}, "data": {str(n): "x" for n in range(100)}},
        {"content": TABLE, "headers": {"content-type": "multipart/form-data"}},
        {"content": b"--x\r\n" + TABLE, "headers": {"content-type": "multipart/form-data; boundary=x"}},
    ],
    ids=["two files", "no file", "many parts", "no boundary", "damaged"],
)
def test_a_form_without_exactly_one_sound_file_is_refused(common_market, request_):
    assert codes(dry_run(common_market, 400, **request_)) == ["invalid_form"]
