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


def minimum_output(unit, hour):
    return max([offer_for(unit, hour).get("min_hourly_output_mw", 0), *unit.get("min_loading_points_mw", [])[:1]])


def ramp_minutes(sets, low, high, way):
    """The minutes spent in each band between two outputs, added up. The last band has no top."""
    tops = [band["mw"] for band in sets[:-1]] + [math.inf]
    bands = zip([0, *tops], tops, sets, strict=False)
    return sum(max(min(high, top) - max(low, bottom), 0) / band[way] for bottom, top, band in bands)


def hard_faults(unit, outputs, dispatch, least_on=0.1):
    before = unit.get("initial_mw")
    starts = 0
    for hour, mw in enumerate(outputs):
        offer = offer_for(unit, hour)
        constrained = value(unit.get("constrained_on_mw"), hour, 0) if dispatch else 0
        must_run = max(offer.get("hourly_must_run_mw", 0), constrained)
        minimum = minimum_output(unit, hour)
        top = pushed_out(unit, min(max(offered(unit, hour), constrained), available(unit, hour)), "from_mw")
        if not must_run - SLACK <= mw <= top + SLACK:
            yield hour, "outside must-run and the offer"
        if SLACK < mw < max(minimum, least_on if "max_starts" in unit else 0) - SLACK:
            yield hour, "below the minimum output"
        if any(r["from_mw"] + SLACK < mw < r["to_mw"] - SLACK for r in unit.get("forbidden_regions", [])):
            yield hour, "in a forbidden region"
        if before is not None and (sets := offer.get("ramp_rates")):
            minutes = 60 if dispatch else 180
            steps_up = mw <= pushed_out(unit, max(must_run, minimum), "to_mw") + SLACK
            if ramp_minutes(sets, before + SLACK, mw - SLACK, "up") > minutes and not steps_up:
                yield hour, "ramps up too fast"
            stops = before <= pushed_out(unit, minimum_output(unit, max(hour - 1, 0)), "to_mw") + SLACK
            drops_to_offer = mw >= (top if top >= minimum else 0) - SLACK
            if ramp_minutes(sets, mw + SLACK, before - SLACK, "down") > minutes and not (stops or drops_to_offer):
                yield hour, "ramps down too fast"
        starts += before is not None and before < SLACK < mw
        before = mw
    if starts > unit.get("max_starts", 24):
        yield None, "too many starts"


def can_deliver(case, unit, hour, energy, held):
    """Whether the unit could really give the reserve that it holds."""
    forebays = [forebay for forebay in case.get("forebays", []) if unit["id"] in forebay["resource_ids"]]
    if any(water.get("max_daily_energy_mwh") == 0 for water in (unit, *forebays)) and any(held.values()):
        return False
    for product, mw in held.items():
        if mw and energy < offer_for(unit, hour, product).get("loading_point_mw", 0) - SLACK:
            return False
    offer = offer_for(unit, hour)
    fastest = max((band["up"] for band in offer.get("ramp_rates", [])), default=math.inf)
    rate = offer.get("reserve_ramp_rate", fastest)
    return held.get("10s", 0) + held.get("10n", 0) <= 10 * rate + SLACK and sum(held.values()) <= 30 * rate + SLACK


def net_import(case, trades, wanted=lambda intertie: True):
    chosen = {each["id"] for each in case.get("interties", []) if wanted(each)}
    crossing = [each for each in case.get("transactions", []) if each["intertie"] in chosen]
    return sum(trades[each["id"]] * (1 if each["direction"] == "import" else -1) for each in crossing)


def judge_hour(case, hour, energy, reserve, trades, flows, dispatch, sales=None):
    """The hour's offer cost and violations. The cost is infinite if a hard limit is broken."""
    over = Counter()
    units = case["resources"]
    sales = sales or {}
    cost = -sum(sales.get(zone["id"], 0) * value(zone.get("price_forecast"), hour, 0) for zone in case["zones"])
    if any(mw < 0 for mw in sales.values()):
        cost = math.inf
    for unit in units:
        held = reserve.get(unit["id"], {})
        if energy[unit["id"]] + sum(held.values()) > available(unit, hour) + SLACK:
            cost = math.inf
        if not can_deliver(case, unit, hour, energy[unit["id"]], held):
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
        supply -= sum(sales.get(zone_id, 0) for zone_id in ids)
        demand = sum(value(zone.get("demand_mw"), hour, 0) for zone in zones)
        over["under_generation", name] = demand - supply
        over["over_generation", name] = supply - demand
        if supply < -10 * SLACK:
            cost = math.inf
    if dispatch:
        for link in case.get("links", []):
            mw = flows[key := f"{link['from']}->{link['to']}"]
            forward = value(link.get("limit_mw"), hour)
            back = value(link.get("reverse_limit_mw"), hour)
            over["transmission", key] = max(mw - forward, -mw - back)
        for limit in case.get("security_limits", []):
            load = sum(factor * energy[name] for name, factor in limit["factors"].items())
            over["transmission", limit["id"]] = load - value(limit["limit_mw"], hour)
        for zone in case["zones"]:
            held = sum(sum(reserve.get(unit["id"], {}).values()) for unit in units if unit["zone"] == zone["id"])
            over["area_reserve", zone["id"]] = held - value(zone.get("max_reserve_mw"), hour)
    return cost, {(*key, hour + 1): amount for key, amount in over.items() if amount > 5 * SLACK}


def judge_water(stations, below, units, energy):
    """`stations` are all the units, or all the forebays. `below` is the field by which their links name the next."""
    members = {station["id"]: station.get("resource_ids", [station["id"]]) for station in stations}
    above = {name: [] for name in members}
    for station in stations:
        if "downstream" in station:
            above[station["downstream"][below]].append(station)

    def made(name, hour):
        return sum(energy[member][hour] for member in members[name])

    def is_out(name, hour):
        return not any(min(offered(units[member], hour), available(units[member], hour)) for member in members[name])

    def released(station, hour):
        name = station["id"]
        if hour < 0:
            return ([math.nan] * 24 + station["downstream"].get("prior_mw", []))[hour]
        return arriving(name, hour) if above[name] and is_out(name, hour) else made(name, hour)

    def arriving(name, hour):
        links = [(station, station["downstream"]) for station in above[name]]
        return sum(link["ratio"] * released(station, hour - link["lag_hours"]) for station, link in links)

    over = {}
    hours = range(len(next(iter(energy.values()))))
    for station in stations:
        name = station["id"]
        mwh = sum(made(name, hour) for hour in hours)
        over["max_daily_energy", name, None] = mwh - station.get("max_daily_energy_mwh", math.inf)
        over["min_daily_energy", name, None] = station.get("min_daily_energy_mwh", 0) - mwh
        for hour in hours if above[name] else ():
            if not is_out(name, hour) and not math.isnan(water := arriving(name, hour)):
                over["cascade_over_generation", name, hour + 1] = made(name, hour) - water
                over["cascade_under_generation", name, hour + 1] = water - made(name, hour)
    return over


def judge_day(case, energy, trades, dispatch):
    """The violations that span hours. `energy` and `trades` hold a list of MW for each id."""
    hours = range(len(next(iter(energy.values()))))
    units = {unit["id"]: unit for unit in case["resources"]}
    over = judge_water(case["resources"], "resource_id", units, energy)
    if "forebays" in case:
        over |= judge_water(case["forebays"], "forebay_id", units, energy)
    before = case.get("initial_net_import_mw")
    for hour in hours if dispatch and "nisl_mw" in case else ():
        now = net_import(case, {name: day[hour] for name, day in trades.items()})
        if before is not None:
            over["nisl", "system", hour + 1] = abs(now - before) - value(case["nisl_mw"], hour)
        before = now
    return {key: amount for key, amount in over.items() if amount > 5 * SLACK}


def penalties(violations):
    return sum(PENALTY[constraint] * amount for (constraint, _, _), amount in violations.items())


def price_of_rounding(unit, outputs):
    """The most that half a kW is worth, in each hour whose output is not in whole tenths."""
    curves = [(offer_for(unit, hour)["curve"], mw) for hour, mw in enumerate(outputs) if round(mw, 1) != mw]
    return sum(abs(curve_cost(curve, mw + 0.0005) - curve_cost(curve, mw)) for curve, mw in curves)


def audit(case, result):
    """Asserts that both passes keep every hard limit, and report their true violations and cost."""
    for dispatch, outcome in ((True, result["dispatch"]), (False, result["market"])):
        energy = outcome["energy_mw"]
        trades = outcome["transactions_mw"]
        for unit in case["resources"]:
            assert not (faults := list(hard_faults(unit, energy[unit["id"]], dispatch))), (unit["id"], faults)
        cost = 0
        found = judge_day(case, energy, trades, dispatch)
        for hour in range(24):

            def now(days, hour=hour):
                return {name: day[hour] for name, day in days.items()}

            reserve = {name: now(held) for name, held in outcome["reserve_mw"].items()}
            flows = now(outcome["flows_mw"])
            sales = now(outcome["sales_mw"])
            spent, over = judge_hour(case, hour, now(energy), reserve, now(trades), flows, dispatch, sales)
            cost += spent
            found |= over
        said = {(v["constraint"], v["subject"], v["hour_ending"]): v["amount"] for v in outcome["violations"]}
        for key in found.keys() | said.keys():
            assert abs(found.get(key, 0) - said.get(key, 0)) <= 6 * SLACK, (key, found.get(key), said.get(key))
        rounding = 0.05 * len(energy) + sum(PENALTY[key[0]] * SLACK / 4 for key, mw in said.items() if mw % 0.5)
        rounding += sum(price_of_rounding(unit, energy[unit["id"]]) for unit in case["resources"])
        assert abs(cost + penalties(said) - outcome["objective"]) <= rounding, (cost, outcome["objective"])
        assert abs(cost - outcome["offer_cost"]) <= rounding, (cost, outcome["offer_cost"])
        assert abs(outcome["offer_cost"] + outcome["penalty_cost"] - outcome["objective"]) < 0.005
