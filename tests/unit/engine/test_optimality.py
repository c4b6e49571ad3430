"""The engine against a search of every schedule, an independent checker, and a published optimum."""

import csv
import itertools
import json
import math
import random
from decimal import Decimal
from functools import cache

import pytest

from headrace.rules.rulebook import Rulebook
from tests.unit.engine import checker
from tests.unit.engine.cases import EXAMPLES, ROOT, day, solve, unit
from tests.unit.engine.random_cases import STEP, TOP, draw_case, random_case

HOURS = 3
RTS_GMLC = ROOT.parent / "shared/data/rts-gmlc-units.csv"


def grid(low, high):
    return range(low, high + 1, STEP)


def brute_force(case, dispatch):
    units, deals = case["resources"], case.get("transactions", [])
    ids, deal_ids = [each["id"] for each in units], [each["id"] for each in deals]
    reserves = [
        (each["id"], o["product"], o["curve"][0]["mw"]) for each in units for o in each["offers"] if "product" in o
    ]

    @cache
    def cheapest_hour(hour, *mws):
        energy, trades = dict(zip(ids, mws, strict=False)), dict(zip(deal_ids, mws[len(ids) :], strict=True))
        best = math.inf
        for held in itertools.product(*(grid(0, mw) for _, _, mw in reserves)):
            reserve = {name: {product: mw} for (name, product, _), mw in zip(reserves, held, strict=True)}
            for flows in [{"n->s": mw} for mw in grid(-TOP, TOP)] if dispatch else [{}]:
                cost, over = checker.judge_hour(case, hour, energy, reserve, trades, flows, dispatch)
                best = min(best, cost + checker.penalties(over))
        return best

    # One more hour at 0 MW, into which NISL still holds.
    days = [(*mws, 0) for mws in itertools.product(grid(0, TOP), repeat=HOURS)]
    choices = [[mws for mws in days if not any(checker.hard_faults(each, mws, dispatch, STEP))] for each in units]
    choices += [[mws for mws in days if all(map(int.__le__, mws, each["mw"]))] for each in deals]
    best = math.inf
    for choice in itertools.product(*choices):
        cost = sum(cheapest_hour(hour, *(mws[hour] for mws in choice)) for hour in range(HOURS))
        if cost < best:
            energy, trades = dict(zip(ids, choice, strict=False)), dict(zip(deal_ids, choice[len(ids) :], strict=True))
            best = min(best, cost + checker.penalties(checker.judge_day(case, energy, trades, dispatch)))
    return best


def test_the_objective_equals_a_search_of_every_schedule():
    """The search covers a 6 MW grid. A best schedule may lie between its points, and must then beat them all."""
    equal = 0
    for seed in range(60):
        case = random_case(seed, HOURS, units=2 - seed % 2, trades=seed % 2)
        result = solve(case, Rulebook(min_start_mw=Decimal(STEP)))
        checker.audit(case, result)
        for name, outcome in result.items():
            best = brute_force(case, dispatch=name == "dispatch")
            if outcome["objective"] == best:
                equal += 1
            else:
                assert outcome["objective"] < best, seed
                assert any(mw % STEP for mws in outcome["energy_mw"].values() for mw in mws), seed
    assert equal >= 108


@pytest.mark.parametrize("seed", range(8))
def test_a_whole_day_keeps_every_limit_and_explains_every_violation(seed):
    case = random_case(seed, 24, units=3, trades=True)
    result = solve(case, gap=50_000)
    checker.audit(case, result)
    for violation in result["dispatch"]["violations"] + result["market"]["violations"]:
        named = {each["id"] for each in case["resources"] if each["id"] in violation["detail"]}
        assert named == set(violation["resources"])
        for cause in violation["causes"]:
            assert {name for name in named if name in cause["detail"]} == set(cause["resources"])


def test_a_market_run_survives_whatever_its_units_ask():
    rng, notes = random.Random(1), 0
    for _ in range(40):
        result = solve(draw_case(rng, 3, units=4, trades=False), market_run=True)
        assert result["dispatch"]["finished"]
        notes += len(result["dispatch"]["notes"])
    assert notes > 10


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_keep_every_limit(path):
    case = json.loads(path.read_text())
    checker.audit(case, solve(case))


@pytest.mark.parametrize(
    ("name", "hour", "mw", "complaint"),
    [("FALLS", 8, 50, "forbidden region"), ("FALLS", 12, 0, "too many starts"), ("GAS", 1, 149, "under_generation")],
)
def test_the_checker_notices_a_spoiled_schedule(name, hour, mw, complaint):
    case = json.loads(EXAMPLES[1].read_text())
    result = solve(case)
    result["dispatch"]["energy_mw"][name][hour - 1] = mw
    with pytest.raises(AssertionError, match=complaint):
        checker.audit(case, result)


@pytest.mark.skipif(not RTS_GMLC.exists(), reason="the RTS-GMLC unit table is not distributed with the project")
def test_rts_gmlc_clears_at_the_published_price_and_cost():
    units, cost_at_minimum = [], 0
    for row in csv.DictReader(RTS_GMLC.read_text().splitlines()):
        if row["status"] != "1" or not float(row["pmax"]):
            continue
        points = [(float(row[f"mw{n}"]), float(row[f"cost{n}"])) for n in range(1, 5)]
        slopes = [round((c2 - c1) / (mw2 - mw1), 2) for (mw1, c1), (mw2, c2) in itertools.pairwise(points)]
        curve = [{"price": slope, "mw": round(mw, 1)} for slope, (mw, _) in zip(slopes, points[1:], strict=True)]
        # The first step runs down to 0 MW, so the rest of the cost at the minimum is a constant.
        cost_at_minimum += points[0][1] - slopes[0] * points[0][0]
        offer = {"curve": curve, "hourly_must_run_mw": float(row["pmin"])}
        units.append(unit(f"G{row['gen']}", offer, capacity=float(row["pmax"])))
    outcome = solve(day(*units, demand=8550))["dispatch"]
    assert outcome["prices"]["z"] == [34.01] * 24
    assert outcome["objective"] / 24 + cost_at_minimum == pytest.approx(225_806.07, rel=0.0005)
