"""Whatever a bid says comes back from its query, and an export that is sent back changes nothing."""

import datetime as dt
import random

import pytest
from lxml import etree

from headrace.files import XLSX
from tests.api.soap.random_bids import CAPACITY, RandomBids
from tests.support import soap
from tests.support.fleet import curve, facility, gas, hydro, submit

MEDIA_TYPES = {"xml": "application/xml", "csv": "text/csv", "xlsx": XLSX}
WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
QUERY_FIELDS = ("ActAsMarketParticipant", "Date", "BidOffer", "ResourceName", "ReserveClass", "ForebayName")


def register(market, seed):
    """A river and a gas unit for this seed alone. Its lower forebay has one unit, and its upper has two."""
    upper = [hydro(f"R{seed}.G{number}", CAPACITY, f"upper{seed}") for number in (1, 2)]
    lower = hydro(f"R{seed}.G3", CAPACITY, f"lower{seed}")
    market.operator.put(f"/v1/facilities/R{seed}", facility("hydro", *upper, lower))
    market.operator.put(f"/v1/facilities/T{seed}", facility("other", gas(f"T{seed}.G1", mw=CAPACITY)))


def bids(seed, date):
    source = random.Random(seed)
    make = RandomBids(source)
    made = [
        ("ForebayBid", make.forebay(f"upper{seed}", date, f"lower{seed}")),
        ("ForebayBid", make.forebay(f"lower{seed}", date, None)),
    ]
    for unit, is_hydro in ((f"R{seed}.G1", True), (f"R{seed}.G3", True), (f"T{seed}.G1", False)):
        made.append(("RealtimeEnergyBid", make.energy(unit, date, is_hydro)))
        made.append(("OperatingReserveBid", make.reserve(unit, date)))
        made.append(("DailyDispatchBid", make.daily(unit, date, is_hydro)))
    source.shuffle(made)
    return made


def values(element):
    return [leaf for leaf in soap.leaves(element) if leaf[0] != "ActAsMarketParticipant/User"]


def upload_and_query(market, schema, made):
    for kind, fields in made:
        answer = soap.call(market.desk, f"{kind}Submit", fields)
        assert answer.status == 200, answer.fault
        assert "not_modelled" not in answer.texts("Code")
    for kind, fields in made:
        query = {name: fields[name] for name in QUERY_FIELDS if name in fields}
        if "Hourly" in fields:
            query["Hour"] = list(range(1, 25))
        answer = soap.call(market.desk, f"{kind}Query", query)
        sent = etree.fromstring(soap.document(f"{kind}Submit", fields))
        assert [values(bid) for bid in answer.content] == [values(sent)]
        if schema is not None:
            schema.assertValid(sent)
            schema.assertValid(answer.content)


@pytest.mark.parametrize("seed", range(8))
def test_dated_bids_come_back_whole_and_export_without_change(common_market, schema, seed):
    date = dt.date(2027, 7, 16) + dt.timedelta(days=seed)
    desk = common_market.desk
    register(common_market, seed)
    made = bids(seed, date)
    upload_and_query(common_market, schema, made)

    before = desk.get("/v1/offers", date=date)
    entries = sum(len(fields.get("Hourly", ())) for _, fields in made) + 3 + 2
    for format in ("xml", "csv", "xlsx") if seed < 2 else ("xml",):
        export = desk.send("GET", "/v1/offers", params={"date": date, "format": format}).content
        answer = desk.post("/v1/submissions", None, 201, content=export, headers={"Content-Type": MEDIA_TYPES[format]})
        results = [*answer["hours"], *answer["daily"], *answer["forebays"]]
        assert [result["status"] for result in results] == ["unchanged"] * entries
        if format == "xml" and schema is not None:
            (body,) = etree.fromstring(export)
            for each_set in body:
                schema.assertValid(each_set)
    assert desk.get("/v1/offers", date=date) == before


def test_standing_bids_come_back_whole(market, schema):
    for seed in range(100, 104):
        weekday = "ALL" if seed % 2 else random.Random(seed).choice(WEEKDAYS)
        standing = {"DayOfWeek": weekday, "ExpiryDate": "2028-02-29" if seed < 102 else None}
        register(market, seed)
        upload_and_query(market, schema, bids(seed, standing))


def test_an_export_that_is_sent_back_leaves_standing_data_standing(market):
    desk = market.desk
    date = "2027-07-16"
    limit = {"max_daily_energy_mwh": 500}
    submit(
        desk,
        standing=[{"resource_id": "RAPIDS.G1", "hours_ending": [1, 2], "curve": curve((40, 80))}],
        standing_daily=[{"resource_id": "RAPIDS.G1", "min_run_hours": 2, **limit}],
        standing_forebays=[{"facility_id": "RAPIDS", "water_source": "main", **limit}],
    )
    before = desk.get("/v1/offers", date=date)
    export = desk.send("GET", "/v1/offers", params={"date": date, "format": "xml"}).text

    def book_after(content):
        desk.post("/v1/submissions", None, 201, content=content, headers={"Content-Type": MEDIA_TYPES["xml"]})
        return desk.get("/v1/offers", date=date)

    def standing(book):
        return [entry.get("standing", False) for kind in ("items", "daily", "forebays") for entry in book[kind]]

    assert book_after(export) == before
    edited = export.replace("<Quantity>80<", "<Quantity>70<", 1)
    assert standing(book_after(edited)) == [False, True, True, True]
    assert standing(book_after(edited.replace("<?headrace keep-standing?>", ""))) == [False] * 4
