"""Short ways to write a case as JSON values, and to solve it."""

import json

from headrace.engine import solve_case
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.decoding import decode
from headrace.wire.encoding import encode
from tests.support.paths import ROOT
from tests.unit.engine.checker import audit

EXAMPLES = sorted((ROOT / "examples/schedules").glob("*.json"))


def at(otherwise=0, **hours):
    """A series: at(he3=50) is 50 in HE3 and 0 in the other hours."""
    return [hours.get(f"he{hour}", otherwise) for hour in range(1, 25)]


def offer(price, mw, hours=None, ramp=None, **rest):
    """`ramp` is in MW an hour, a multiple of 6."""
    if ramp:
        rest["ramp_rates"] = [{"mw": mw, "up": round(ramp / 60, 1), "down": round(ramp / 60, 1)}]
    return {"hours_ending": hours, "curve": [{"price": price, "mw": mw}], **rest}


def unit(name, *offers, zone="z", capacity=100, **rest):
    return {"id": name, "zone": zone, "capacity_mw": capacity, "offers": list(offers), **rest}


def feeds(name, lag=0, ratio=1, **rest):
    return {"resource_id": name, "lag_hours": lag, "ratio": ratio, **rest}


def region(low, high):
    return [{"from_mw": low, "to_mw": high}]


def trade(direction, price, mw, intertie="tie"):
    return {"id": f"{intertie}-{direction}", "intertie": intertie, "direction": direction, "price": price, "mw": mw}


def day(*units, demand=0, **rest):
    return {"date": "2027-07-14", "zones": [{"id": "z", "demand_mw": demand}], "resources": list(units), **rest}


def read(case):
    return decode(json.dumps(case).encode(), Case)


def solve(case, rulebook=None, **options):
    """The result as a client reads it."""
    return json.loads(encode(solve_case(read(case), rulebook or Rulebook(), **options)))


def broken(outcome):
    return {(each["constraint"], each["hour_ending"]): each["amount"] for each in outcome["violations"]}


def design_case(name):
    return json.loads((ROOT / f"tests/unit/engine/design_cases/{name}.json").read_text())


def audited(case, **options):
    """The result, once the independent checker has accepted it."""
    result = solve(case, **options)
    audit(case, result)
    return result
