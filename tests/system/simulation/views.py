"""The model's records in the shape of the API's answers, and where two such answers differ."""

from datetime import datetime, timedelta

from tests.system.simulation.model.basics import HOUR, hour_start
from tests.system.simulation.model.book import Slot
from tests.system.simulation.model.calls import Call
from tests.system.simulation.model.market import Submission
from tests.system.simulation.model.settlement import statement


def differences(expected, actual, place=""):
    """Only the fields that the model knows are compared. Lists are compared whole and in order."""
    if isinstance(expected, dict) and isinstance(actual, dict):
        for name, value in expected.items():
            yield from differences(value, actual.get(name, "absent"), f"{place}/{name}")
    elif isinstance(expected, list) and isinstance(actual, list) and len(expected) == len(actual):
        for n, pair in enumerate(zip(expected, actual, strict=True)):
            yield from differences(*pair, f"{place}/{n}")
    elif isinstance(expected, datetime):
        if not isinstance(actual, str) or datetime.fromisoformat(actual) != expected or not actual.endswith("-05:00"):
            yield f"{place}: the model has {expected.isoformat()}, the server {actual}"
    elif expected != actual:
        yield f"{place}: the model has {expected}, the server {actual}"


def in_order(answer):
    """No order is promised among a submission's hours or the book's."""
    for name in ("hours", "items"):
        if answer.get(name) and "hour_ending" in answer[name][0]:
            answer[name].sort(key=lambda h: (h["resource_id"], h["product"], hour_start(h["date"], h["hour_ending"])))
    return answer


def hour(start):
    return start and {"date": str(start.date()), "hour_ending": start.hour + 1}


def of_submission(submission):
    return {
        "status": submission.status,
        "received_at": submission.received_at,
        "effective_hour": hour(submission.effective_hour),
        "hours": [
            {"resource_id": slot.unit, "product": slot.product, **hour(slot.start)}
            | {"window": verdict.window, "status": verdict.status, "code": verdict.code}
            for slot, verdict in sorted(submission.hours.items())
        ],
    }


def of_outage(market, outage):
    return {
        "started_at": outage.start,
        "expected_end": outage.expected_end,
        "ended_at": outage.end,
        "lost_mw": market.lost(outage),
        "submit_by": outage.submit_by,
    }


def of_call(market, call):
    return {
        "outage_id": call.outage.id,
        "resource_id": call.unit,
        "mw": call.mw,
        "claim_mw": call.claim,
        "base_mw": call.base,
        "until": call.until,
        "revised_data_required": call.needs_data,
        "effective_hour": hour(call.effective_hour),
        "claim": "withdrawn" if call.withdrawn_at <= market.now else "live" if call in market.live() else "lapsed",
        "constraint": {
            "status": market.constraint_status(call),
            "mw": call.level,
            "starts_at": call.starts,
            "ends_at": call.ends,
        },
    }


def of(market, record):
    if isinstance(record, Submission):
        return of_submission(record)
    return of_call(market, record) if isinstance(record, Call) else of_outage(market, record)


def of_book(market, unit, date, as_of):
    midnight, items = hour_start(str(date), 1), []
    for slot in sorted(market.versions):
        version = market.in_force(Slot(*slot), as_of)
        if slot.unit == unit and timedelta() <= slot.start - midnight < 24 * HOUR and version.offer.steps:
            items.append(
                {"product": slot.product, **hour(slot.start), "submission_id": version.submission.id}
                | {"kind": "replacement" if version.holding else "own"}
                | {"curve": [{"price": price, "mw": mw} for price, mw in version.offer.steps]}
                | {"ramp_rates": [{"mw": mw, "up": up, "down": down} for mw, up, down in version.offer.ramps]}
            )
    return {"items": items}


def of_settlement(market, call):
    figures = statement(market, call)
    lines = [{"starts_at": start, **line} for start, line in figures["lines"].items()]
    return {"status": figures["status"], "cap": figures["cap"], "intervals": lines}
