"""The market's rules applied to a finished schedule, on plain JSON. It imports nothing from the product.

Hours count from 0. Violations are {(constraint, subject, hour ending or None): amount}.
"""

import math
from collections import Counter

PENALTY = {
    **{"max_daily_energy": 100_000, "min_daily_energy": 100_000, "transmission": 60_000, "area_reserve": 60_000},
    **{"intertie": 40_000, "cascade_under_generation": 37_000, "cascade_over_generation": 37_000, "nisl": 35_000},
    **{"under_generation": 30_000, "over_generation": 30_000},
    **{"reserve_10s": 12_000, "reserve_10t": 10_000, "reserve_30t": 6_000},
}
# Results are rounded to the kW.
SLACK = 0.002


def value(series, hour, default=math.inf):
    found = series[hour] if isinstance(series, list) else series
    return default if found is None else found


def offer_for(unit, hour, product="energy"):
    for offer in unit.get("offers", []):
        if offer.get("product", "energy") == product and hour + 1 in (offer.get("hours_ending") or range(1, 25)):
            return offer
    return {"curve": []}


def offered(unit, hour, product="energy"):
    return max([pair["mw"] for pair in offer_for(unit, hour, product)["curve"]], default=0)


def available(unit, hour):
    return min(unit["capacity_mw"], value(unit.get("available_mw"), hour))


def curve_cost(curve, mw):
    starts = [0] + [pair["mw"] for pair in curve]
    return sum(pair["price"] * max(min(mw, pair["mw"]) - start, 0) for start, pair in zip(starts, curve, strict=False))


def pushed_out(unit, mw, end):
    inside = [each for each in unit.get("forbidden_regions", []) if each["from_mw"] < mw < each["to_mw"]]
    return inside[0][end] if inside else mw


def hard_faults(unit, outputs, dispatch, least_on=0.1):
    before, starts = unit.get("initial_mw"), 0
    for hour, mw in enumerate(outputs):
        offer = offer_for(unit, hour)
        constrained = value(unit.get("constrained_on_mw"), hour, 0) if dispatch else 0
        must_run, minimum = max(offer.get("hourly_must_run_mw", 0), constrained), offer.get("min_hourly_output_mw", 0)
        top = pushed_out(unit, min(max(offered(unit, hour), constrained), available(unit, hour)), "from_mw")
        if not must_run - SLACK <= mw <= top + SLACK:
            yield hour, "outside must-run and the offer"
        if SLACK < mw < max(minimum, least_on if "max_starts" in unit else 0) - SLACK:
            yield hour, "below the minimum output"
        if any(r["from_mw"] + SLACK < mw < r["to_mw"] - SLACK for r in unit.get("forbidden_regions", [])):
            yield hour, "in a forbidden region"
        if before is not None and (sets := offer.get("ramp_rates")):
            up, down = (min(each[way] for each in sets) * (60 if dispatch else 180) for way in ("up", "down"))
            if mw > max(before + up, pushed_out(unit, max(must_run, minimum), "to_mw")) + SLACK:
                yield hour, "ramps up too fast"
            last_minimum = pushed_out(unit, offer_for(unit, max(hour - 1, 0)).get("min_hourly_output_mw", 0), "to_mw")
            if mw < min(before - down, top if top >= minimum else 0) - SLACK and before > last_minimum + SLACK:
                yield hour, "ramps down too fast"
        starts += before is not None and before < SLACK < mw
        before = mw
    if starts > unit.get("max_starts", 24):
        yield None, "too many starts"


def net_import(case, trades, wanted=lambda intertie: True):
    chosen = {each["id"] for each in case.get("interties", []) if wanted(each)}
    crossing = [each for each in case.get("transactions", []) if each["intertie"] in chosen]
    return sum(trades[each["id"]] * (1 if each["direction"] == "import" else -1) for each in crossing)


def judge_hour(case, hour, energy, reserve, trades, flows, dispatch):
    """The hour's offer cost and violations. The cost is infinite if a hard limit is broken."""
    cost, over, units = 0, Counter(), case["resources"]
    for unit in units:
        held = reserve.get(unit["id"], {})
        if energy[unit["id"]] + sum(held.values()) > available(unit, hour) + SLACK:
            cost = math.inf
        for product, mw in {"energy": energy[unit["id"]], **held}.items():
            cost += curve_cost(offer_for(unit, hour, product)["curve"], mw)
            if product != "energy" and not 0 <= mw <= offered(unit, hour, product) + SLACK:
                cost = math.inf
    for each in case.get("transactions", []):
        cost += trades[each["id"]] * each["price"] * (1 if each["direction"] == "import" else -1)
        if not 0 <= trades[each["id"]] <= value(each["mw"], hour) + SLACK:
            cost = math.inf
    for name, products in (("10s", ["10s"]), ("10t", ["10s", "10n"]), ("30t", ["10s", "10n", "30r"])):
        held = sum(mw.get(product, 0) for mw in reserve.values() for product in products)
        over[f"reserve_{name}", "system"] = value(case.get("reserve_mw", {}).get(name), hour, 0) - held
    for tie in case.get("interties", []):
        net = net_import(case, trades, lambda each, tie=tie: each is tie)
        inward, outward = (value(tie.get(f"{way}_limit_mw"), hour) for way in ("import", "export"))
        over["intertie", tie["id"]] = max(net - inward, -net - outward)
    areas = {zone["id"]: [zone] for zone in case["zones"]} if dispatch else {"system": case["zones"]}
    for name, zones in areas.items():
        ids = [zone["id"] for zone in zones]
        supply = sum(energy[unit["id"]] for unit in units if unit["zone"] in ids)
        supply += net_import(case, trades, lambda each, ids=ids: each["zone"] in ids)
        supply += sum(mw * ((key.split("->")[1] in ids) - (key.split("->")[0] in ids)) for key, mw in flows.items())
        demand = sum(value(zone.get("demand_mw"), hour, 0) for zone in zones)
        over["under_generation", name], over["over_generation", name] = demand - supply, supply - demand
        if supply < -10 * SLACK:
            cost = math.inf
    if dispatch:
        for link in case.get("links", []):
            mw = flows[key := f"{link['from']}->{link['to']}"]
            forward, back = value(link.get("limit_mw"), hour), value(link.get("reverse_limit_mw"), hour)
            over["transmission", key] = max(mw - forward, -mw - back)
        for limit in case.get("security_limits", []):
            load = sum(factor * energy[name] for name, factor in limit["factors"].items())
            over["transmission", limit["id"]] = load - value(limit["limit_mw"], hour)
        for zone in case["zones"]:
            held = sum(sum(reserve.get(unit["id"], {}).values()) for unit in units if unit["zone"] == zone["id"])
            over["area_reserve", zone["id"]] = held - value(zone.get("max_reserve_mw"), hour)
    return cost, {(*key, hour + 1): amount for key, amount in over.items() if amount > 5 * SLACK}


def judge_day(case, energy, trades, dispatch):
    """The violations that span hours. `energy` and `trades` hold a list of MW for each id."""
    over, hours = {}, range(len(next(iter(energy.values()))))
    for unit in case["resources"]:
        name = unit["id"]
        over["max_daily_energy", name, None] = sum(energy[name]) - unit.get("max_daily_energy_mwh", math.inf)
        over["min_daily_energy", name, None] = unit.get("min_daily_energy_mwh", 0) - sum(energy[name])
        above = [each for each in case["resources"] if each.get("downstream", {}).get("resource_id") == name]
        for hour in hours if above else ():
            water = 0
            for feeder in above:
                link = feeder["downstream"]
                history = [math.nan] * 24 + link.get("prior_mw", []) + list(energy[feeder["id"]][: hour + 1])
                water += link["ratio"] * history[-1 - link["lag_hours"]]
            if min(offered(unit, hour), available(unit, hour)) and not math.isnan(water):
                over["cascade_over_generation", name, hour + 1] = energy[name][hour] - water
                over["cascade_under_generation", name, hour + 1] = water - energy[name][hour]
    before = case.get("initial_net_import_mw")
    for hour in hours if dispatch and "nisl_mw" in case else ():
        now = net_import(case, {name: day[hour] for name, day in trades.items()})
        if before is not None:
            over["nisl", "system", hour + 1] = abs(now - before) - value(case["nisl_mw"], hour)
        before = now
    return {key: amount for key, amount in over.items() if amount > 5 * SLACK}


def penalties(violations):
    return sum(PENALTY[constraint] * amount for (constraint, _, _), amount in violations.items())


def audit(case, result):
    """Asserts that both passes keep every hard limit, and report their true violations and cost."""
    for dispatch, outcome in ((True, result["dispatch"]), (False, result["market"])):
        energy, trades = outcome["energy_mw"], outcome["transactions_mw"]
        for unit in case["resources"]:
            assert not (faults := list(hard_faults(unit, energy[unit["id"]], dispatch))), (unit["id"], faults)
        cost, found = 0, judge_day(case, energy, trades, dispatch)
        for hour in range(24):

            def now(days, hour=hour):
                return {name: day[hour] for name, day in days.items()}

            reserve = {name: now(held) for name, held in outcome["reserve_mw"].items()}
            spent, over = judge_hour(case, hour, now(energy), reserve, now(trades), now(outcome["flows_mw"]), dispatch)
            cost, found = cost + spent, found | over
        said = {(v["constraint"], v["subject"], v["hour_ending"]): v["amount"] for v in outcome["violations"]}
        for key in found.keys() | said.keys():
            assert abs(found.get(key, 0) - said.get(key, 0)) <= 6 * SLACK, (key, found.get(key), said.get(key))
        rounding = 0.05 * len(energy) + sum(PENALTY[key[0]] * SLACK / 4 for key, mw in said.items() if mw % 0.5)
        assert abs(cost + penalties(said) - outcome["objective"]) <= rounding, (cost, outcome["objective"])
