"""POST /soap, with requests written by hand. These need no file from outside the project."""

import base64

import pytest

from tests.support import soap
from tests.support.fleet import DAY, at, book, cover, morning_trip, offer, submit
from tests.support.soap import call, energy_bid, envelope, generator, heading, hourly, post

ENERGY = "RealtimeEnergyBidSubmit"
TOMORROW = "2027-07-15"


def test_an_upload_is_a_submission_that_its_transaction_id_finds(common_market):
    desk = common_market.desk
    sent = envelope(soap.document(ENERGY, energy_bid("RAPIDS.G4", hourly(12, (20, 75)), hourly(13, (20, 75)))))
    answer = post(desk, sent)
    assert answer.status == 200
    assert answer.messages == [("INFO", "accepted", 12), ("INFO", "accepted", 13)]
    assert answer.texts("SubmissionTime") == [at("06:00")]
    assert book(desk, "RAPIDS.G4") == {12: [(20, 75)], 13: [(20, 75)]}

    (transaction,) = answer.texts("TransactionId")
    found = desk.get(f"/v1/submissions/{transaction}")
    assert desk.get("/v1/submissions", reference=transaction)["items"] == [found]
    assert desk.send("GET", f"/v1/submissions/{found['id']}/original").text == sent
    assert common_market.rival.send("GET", f"/v1/submissions/{transaction}").status_code == 404
    assert common_market.rival.get("/v1/submissions", reference=transaction)["items"] == []


def test_pending_hours_warn_and_rejected_hours_are_a_fault(common_market):
    def upload(*hours):
        return call(common_market.desk, ENERGY, energy_bid("RAPIDS.G2", *hours))

    # At 06:00, HE6 is closed, HE8 is in the mandatory window and HE12 is open.
    waiting = upload(hourly(8, (20, 50), reason="ICE"), hourly(12, (20, 50)))
    assert waiting.status == 200
    assert waiting.messages == [("WARN", "mandatory_window", 8), ("INFO", "accepted", 12)]

    partly = upload(hourly(8, (21, 50)), hourly(12, (21, 50), reason="ICE"))
    assert partly.status == 500
    assert partly.fault.startswith("SubmissionPartiallyRejectedFault")
    assert partly.messages == [("ERROR", "reason_required", 8), ("INFO", "accepted", 12)]

    closed = upload(hourly(6, (20, 50)))
    assert closed.fault.startswith("SubmissionFullyRejectedFault")
    assert closed.messages == [("ERROR", "gate_closed", 6)]

    faulty = upload(hourly(12, (20, 500)))
    assert faulty.fault.startswith("SubmissionFullyRejectedFault")
    assert faulty.messages == [("ERROR", "exceeds_capacity", 12)]
    assert "Hourly/PriceQuantity[2]/Quantity" in faulty.texts("Description")[0]
    assert common_market.desk.get(f"/v1/submissions/{faulty.texts('TransactionId')[0]}")["status"] == "rejected"
    assert book(common_market.desk, "RAPIDS.G2") == {12: [(21, 50)]}


@pytest.mark.parametrize(
    ("second", "message", "place"),
    [
        (hourly(25, (20, 50)), ("ERROR", "invalid_field", None), "Hourly[2]/Hour:"),
        (hourly(3, (20, 50)), ("ERROR", "duplicate_hour", 3), "Hourly[2]/Hour:"),
        (hourly(9, (20, 50), SpeedNoLoadOffer=-1), ("ERROR", "invalid_field", 9), "Hourly[2]/SpeedNoLoadOffer:"),
    ],
)
def test_a_fault_names_its_own_hour_among_hours_that_are_alike(common_market, second, message, place):
    answer = call(common_market.desk, ENERGY, energy_bid("MILL.GT1", hourly(3, (20, 50)), second, date=TOMORROW))
    assert answer.messages == [message]
    assert place in answer.fault


def ramping(up):
    rates = {"HourlyEnergyRampRateBreakpoint": 50, "HourlyEnergyRampRateUp": up, "HourlyEnergyRampRateDown": 1}
    return [hourly(1, (20, 50)) | {"HourlyEnergyRampRate": rates}]


@pytest.mark.parametrize(
    ("name", "fields", "words"),
    [
        (ENERGY, {"MaxDailyEnergyLimit": 1_000_000}, "MaxDailyEnergyLimit: The bid schema allows 0 to 999"),
        (ENERGY, {"Hourly": ramping(1000)}, "HourlyEnergyRampRateUp: The bid schema allows 0 to 999.9,"),
        ("DailyDispatchBidSubmit", {"MaxNumOfStartsPerDay": 0}, "MaxNumOfStartsPerDay: The bid schema allows 1 to"),
        ("DailyDispatchBidSubmit", {"ForbiddenRegion": {"LowerBound": 90, "UpperBound": 1000}}, "UpperBound: The"),
        (
            "ForebayBidSubmit",
            {"LinkedForebay": {"DownstreamForebayName": "FALLSmain", "TimeLag": 1, "MwRatio": " 0.125 "}},
            "in steps of 0.01, not 0.125.",
        ),
    ],
)
def test_an_upload_that_no_query_could_give_back_is_refused(common_market, name, fields, words):
    answer = call(common_market.desk, name, soap.requests()[name] | fields)
    assert answer.fault.startswith("SubmissionFullyRejectedFault: invalid_field")
    assert words in answer.fault


def test_a_new_maximum_does_not_keep_the_reason_for_the_last(common_market):
    def reasons_after(**daily):
        bid = energy_bid("MILL.GT2", hourly(1, (20, 50)), date=TOMORROW, **daily)
        assert call(common_market.desk, ENERGY, bid).status == 200
        answer = call(common_market.desk, "RealtimeEnergyBidQuery", generator("MILL.GT2", TOMORROW) | {"Hour": [1]})
        return answer.texts("MaxDailyEnergyLimitReason")

    assert reasons_after(MaxDailyEnergyLimit=300, MaxDailyEnergyLimitReason="FUEL") == ["FUEL"]
    assert reasons_after(ThermalState="HOT") == ["FUEL"]
    assert reasons_after(MaxDailyEnergyLimit=900) == []


def test_daily_bids_with_no_commitment_data_clear_none_even_two_in_a_file(common_market):
    desk = common_market.desk
    unit = heading("2027-07-19") | {"ResourceName": "FALLS.G1"}
    assert call(desk, "DailyDispatchBidSubmit", unit | {"MinGenBlockRunTime": 4}).status == 200
    parts = [{"MaxNumOfStartsPerDay": 2}, {"ForbiddenRegion": {"LowerBound": 10, "UpperBound": 20}}]
    file = envelope(*(soap.document("DailyDispatchBidSubmit", unit | part) for part in parts))
    desk.post("/v1/submissions", None, 201, content=file, headers={"Content-Type": "application/xml"})
    (day,) = desk.get("/v1/resources/FALLS.G1/offers", date="2027-07-19")["daily"]
    assert (day["min_run_hours"], day["max_starts"], len(day["forbidden_regions"])) == (4, 2, 1)


def test_a_retry_with_its_key_gets_the_first_transaction(common_market):
    bid = energy_bid("RAPIDS.G3", hourly(12, (20, 50)))
    first, again = (call(common_market.desk, ENERGY, bid, **{"Idempotency-Key": "k1"}) for _ in range(2))
    assert again.messages == [("INFO", "accepted", 12)]
    assert again.texts("TransactionId") == first.texts("TransactionId")
    other = call(common_market.desk, ENERGY, energy_bid("RAPIDS.G3", hourly(13, (20, 50))), **{"Idempotency-Key": "k1"})
    assert other.messages == [("ERROR", "idempotency_key_reused", None)]


def test_each_kind_of_bid_changes_only_its_own_part_of_a_day(common_market):
    desk = common_market.desk
    head = heading(TOMORROW)
    link = {"DownstreamForebayName": "RAPIDSmain", "TimeLag": 2, "MwRatio": "0.8"}
    sent = {
        "ForebayBidSubmit": head | {"ForebayName": "FALLSmain", "LinkedForebay": link, "MaxDailyEnergyLimit": 700},
        "DailyDispatchBidSubmit": head
        | {"ResourceName": "FALLS.G1", "MinGenBlockRunTime": 3, "MaxNumOfStartsPerDay": 2},
        ENERGY: energy_bid("FALLS.G1", hourly(1, (20, 50)), date=TOMORROW, MaxDailyEnergyLimit=500),
    }
    for name, fields in sent.items():
        assert call(desk, name, fields).status == 200
    found = desk.get("/v1/resources/FALLS.G1/offers", date=TOMORROW)
    (day,) = found["daily"]
    (forebay,) = found["forebays"]
    assert (day["min_run_hours"], day["max_starts"], day["max_daily_energy_mwh"]) == (3, 2, 500)
    assert (forebay["max_daily_energy_mwh"], forebay["downstream"]["facility_id"]) == (700, "RAPIDS")
    for name, fields in sent.items():
        assert call(desk, name, fields).messages[-1][:2] == ("INFO", "unchanged")


def test_a_forebays_name_must_fit_just_one(common_market):
    def upload(name):
        fields = heading("2027-07-20") | {"ForebayName": name, "MaxDailyEnergyLimit": 5}
        return [code for _, code, _ in call(common_market.desk, "ForebayBidSubmit", fields).messages]

    assert upload("main") == ["ambiguous_forebay"]
    assert upload("GORGEmain") == ["unknown_forebay"]
    assert upload("EASTFOREBAY") == ["accepted"]
    assert upload("RAPIDSeastforebay") == ["unchanged"]
    listed = call(common_market.desk, "ForebayQuery", soap.requests()["ForebayQuery"])
    assert sorted(listed.texts("ForebayName")) == ["FALLSmain", "RAPIDSmain", "eastforebay"]


def test_standing_bids_are_queried_and_cancelled(common_market):
    desk = common_market.desk
    every_day = {"DayOfWeek": "ALL", "ExpiryDate": "2027-12-31"}
    bid = energy_bid("PEAKER.G1", hourly(1, (40, 60)), date=every_day, ThermalState="WARM")
    assert call(desk, ENERGY, bid).status == 200

    def query(day):
        return call(desk, "RealtimeEnergyBidQuery", generator("PEAKER.G1", {"DayOfWeek": day}) | {"Hour": [1, 2]})

    def cancel(**standing):
        return call(desk, "RealtimeEnergyBidCancel", generator("PEAKER.G1", standing) | {"Hourly": [{"Hour": 1}]})

    assert [query("ALL").texts(name) for name in ("DayOfWeek", "ExpiryDate", "ThermalState")] == [
        ["ALL"],
        ["2027-12-31"],
        ["WARM"],
    ]
    refused = cancel(DayOfWeek="SUN", ExpiryDate="2027-08-01")
    assert "ExpiryDate" in refused.fault
    assert query("SUN").texts("Quantity") == ["0", "60"]
    assert cancel(DayOfWeek="SUN").status == 200
    assert query("ALL").texts("DayOfWeek") == ["MON", "TUE", "WED", "THU", "FRI", "SAT"]


@pytest.mark.parametrize(("name", "fields"), soap.requests_not_served().items())
def test_an_operation_that_is_not_served_is_named(common_market, name, fields):
    answer = call(common_market.desk, name, fields)
    assert answer.status == 500
    assert f"not_served: Headrace does not serve {name[:-6]}" in answer.fault
    assert name in answer.fault


def test_a_load_is_refused_by_name(common_market):
    load = {"BidOffer": "LOAD"}
    upload = call(common_market.desk, ENERGY, soap.requests()[ENERGY] | load)
    assert upload.fault.startswith("SubmissionFullyRejectedFault")
    assert "LOAD" in upload.fault
    assert upload.messages == [("ERROR", "not_served", None)]
    query = call(common_market.desk, "RealtimeEnergyBidQuery", soap.requests()["RealtimeEnergyBidQuery"] | load)
    assert "LOAD" in query.texts("QueryFault")[0]


def test_a_query_never_leaves_out_what_the_schema_cannot_hold(common_market):
    fast = [{"mw": 100, "up": 1000, "down": 5}]
    submit(common_market.desk, offer("PEAKER.G2", [1], (20, 50), date=TOMORROW, ramp_rates=fast))
    answer = call(common_market.desk, "RealtimeEnergyBidQuery", generator("PEAKER.G2", TOMORROW) | {"Hour": [1]})
    assert answer.texts("QueryFault")[0].startswith("not_expressible")


def test_the_token_may_be_the_basic_password_at_soap_alone(common_market):
    def basic(password):
        return {"Authorization": "Basic " + base64.b64encode(f"anyone:{password}".encode()).decode()}

    anonymous = common_market.anonymous
    assert call(anonymous, "HealthCheckQuery", {}, **basic(common_market.desk.token)).texts("Status") == ["OK"]
    for headers in ({}, basic("guess"), {"Authorization": "Basic !"}):
        refused = call(anonymous, "HealthCheckQuery", {}, **headers)
        assert refused.status == 401
        assert refused.headers["www-authenticate"].startswith("Basic ")
    assert anonymous.send("GET", "/v1/submissions", headers=basic(common_market.desk.token)).status_code == 401


HEALTH = soap.document("HealthCheckQuery", {})
UNDERSTOOD = '<s:Header><Security xmlns="urn:x" s:mustUnderstand="1"/></s:Header><s:Body>'


@pytest.mark.parametrize(
    ("body", "status", "fault_code", "words"),
    [
        ("", 500, "Client", "invalid_file"),
        ("{}", 500, "Client", "not well-formed"),
        (HEALTH, 500, "Client", "not a SOAP envelope"),
        (envelope(HEALTH, HEALTH), 500, "Client", "one request"),
        (envelope("<Other/>"), 500, "Client", "takes Other"),
        (envelope(HEALTH).replace(soap.SOAP, "http://www.w3.org/2003/05/soap-envelope"), 500, "VersionMismatch", "1.1"),
        (envelope(HEALTH).replace("<s:Body>", UNDERSTOOD), 500, "MustUnderstand", "Security"),
        ('<!DOCTYPE x [<!ENTITY a "b">]>' + envelope(HEALTH), 500, "Client", "DOCTYPE"),
        (envelope("&a;"), 500, "Client", "undefined entity"),
        (envelope("<a>" * 50 + "</a>" * 50), 500, "Client", "nested too deeply"),
        (envelope("<a/>" * 600_001), 413, "Client", "600,000 elements"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_what_is_not_a_request_gets_a_soap_fault(common_market, body, status, fault_code, words):
    answer = post(common_market.desk, body)
    assert (answer.status, answer.content.findtext("faultcode")) == (status, f"soap:{fault_code}")
    assert words in answer.fault


def test_a_form_cannot_be_posted_here(common_market):
    assert post(common_market.desk, envelope(HEALTH), **{"Content-Type": "text/plain"}).status == 415


def test_old_software_makes_a_replacement(market):
    outage = morning_trip(market)

    def revise(reason, price=20):
        hours = [hourly(hour, (price, 75), (75, 100), reason=reason) for hour in (12, 13, 14)]
        return call(market.desk, ENERGY, energy_bid("RAPIDS.G2", *hours))

    # At 10:40, HE12 and HE13 are in the mandatory window.
    waits = [("WARN", "mandatory_window", 12), ("WARN", "mandatory_window", 13), ("INFO", "accepted", 14)]
    assert revise("FO", 22).messages[:3] == waits
    placed = market.desk.post("/v1/replacements", cover(outage), 201)
    assert revise("ICE", 21).messages[:3] == waits

    answer = revise("FO")
    assert answer.messages[:3] == [("INFO", "accepted", hour) for hour in (12, 13, 14)]
    submission = market.desk.get(f"/v1/submissions/{answer.texts('TransactionId')[0]}")
    assert submission["replacement_id"] == placed["id"]
    assert book(market.desk, "RAPIDS.G2")[12] == [(20, 75), (75, 100)]
    after = market.desk.get(f"/v1/replacements/{placed['id']}")
    assert (after["mw"], after["until"]) == (placed["mw"], placed["until"])
    assert after["effective_hour"]["date"] == DAY
    assert after["effective_hour"]["hour_ending"] == 12
