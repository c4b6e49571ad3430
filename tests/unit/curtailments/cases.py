"""Small cases for HE18, and short ways to code their curtailments with no server."""

import json
from decimal import Decimal

from headrace.engine import solve_case
from headrace.engine.curtailments import rerun
from headrace.engine.delivery import undelivered_mw
from headrace.rules.curtailments import CurtailedExport
from headrace.rules.rulebook import Rulebook
from headrace.service.curtailments import methods
from headrace.service.curtailments.saved_cases import SavedHour
from headrace.wire.encoding import encode
from tests.support.paths import ROOT
from tests.unit.engine.cases import offer, read, unit

EXAMPLES = ROOT / "examples/curtailments"
RULES = Rulebook()
BEFORE_HE18 = range(1, 18)


def example(name, file):
    return json.loads((EXAMPLES / name / f"{file}.json").read_text())


def export(id, mw, price=90, intertie="ny"):
    return CurtailedExport(id=id, participant_id="P", intertie=intertie, price=Decimal(price), mw=Decimal(mw))


def bid(id, price, mw, intertie="ny", direction="export"):
    return {"id": id, "intertie": intertie, "direction": direction, "price": price, "mw": mw}


def plant(name, mw, price=50, zone="south", reserve=None, ramp=None, **rest):
    """`reserve` is the MW of 30-minute reserve that it offers, at $1."""
    held = [offer(1, reserve, product="30r")] if reserve else []
    return unit(name, offer(price, mw, ramp=ramp), *held, zone=zone, capacity=mw, **rest)


def grid(*units, south=0, north=0, link=None, **rest):
    """Two zones. The exports leave from the south, and `link` limits the flow each way."""
    return {
        "date": "2027-07-14",
        "zones": [{"id": "north", "demand_mw": north}, {"id": "south", "demand_mw": south}],
        "links": [{"from": "north", "to": "south", "limit_mw": link, "reverse_limit_mw": link}],
        "interties": [{"id": "ny", "zone": "south"}, {"id": "qc", "zone": "north"}],
        "resources": list(units),
    } | rest


class Solved:
    def __init__(self, case):
        self.case = read(case)
        self.result = solve_case(self.case, RULES)

    def hour(self, exports, hour_ending=18):
        return SavedHour(self.case, self.result, hour_ending, exports, RULES)

    def price(self, *exports):
        saved = self.hour(exports)
        return methods.price_test(exports, saved.market(), RULES, saved.carried_mw())

    def bottled(self, *exports, hour_ending=18):
        return methods.bottled(exports, self.hour(exports, hour_ending).units())

    def zonal(self, *exports):
        saved = self.hour(exports)
        return methods.zonal_by_delivery(exports, saved.zones(), saved.grid(), undelivered_mw(saved.grid()))

    def rerun(self, *exports, **when):
        return self.rerun_together({"only": exports}, **when)["only"]

    def rerun_together(self, curtailments, hour_ending=18, settled=BEFORE_HE18, seconds=30):
        saved = encode(self.case), encode(self.result)
        figures = rerun(*saved, curtailments, hour_ending, list(settled), RULES, seconds)
        return {id: methods.rerun(exports, figures[id]) for id, exports in curtailments.items()}


def tlri(outcome):
    return [each.tlri_mw for each in outcome.exports]


def found(outcome):
    return [finding.code for finding in outcome.evidence.findings]


def bottled_mw(outcome):
    return outcome.evidence.working.bottled_mw


def shortfalls(outcome):
    return {each.constraint: each.mw for each in outcome.evidence.working.rerun.shortfalls}
