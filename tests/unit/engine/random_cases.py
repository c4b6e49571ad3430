"""Seeded cases that use every feature, with all MW on a grid of 6: the slowest ramp is 0.1 MW a minute."""

import random

from headrace.engine import check_case
from headrace.rules.faults import Refused
from headrace.rules.rulebook import Rulebook
from tests.unit.engine.cases import feeds, read, region, trade, unit

STEP = 6
TOP = 24
UNORDERED = {
    *("zones", "links", "security_limits", "interties", "transactions", "resources", "forebays"),
    *("resource_ids", "offers", "hours_ending", "forbidden_regions"),
}


def random_case(seed, hours, units, trades):
    """The first case from this seed that the checks accept."""
    rng = random.Random(seed)
    while True:
        case = draw_case(rng, hours, units, trades)
        try:
            check_case(read(case), Rulebook())
        except Refused:
            continue
        return case


def tied_case(seed, hours=4, units=4):
    """A case full of ties, that also has ramp bands, terms for reserve, loading points and forebays."""
    rng = random.Random(seed)
    while True:
        case = draw_case(rng, hours, units, trades=True)
        for resource in case["resources"]:
            _add_machine_terms(rng, resource)
        if rng.random() < 0.6:
            _pair_into_forebays(rng, case, hours)
        try:
            check_case(read(case), Rulebook())
        except Refused:
            continue
        return case


def _add_machine_terms(rng, resource):
    if rng.random() < 0.2:
        resource["min_loading_points_mw"] = [STEP]
    for offer in resource["offers"]:
        for pair in offer["curve"]:
            pair["price"] = pair["price"] // 40 * 40
        if "product" in offer:
            offer["loading_point_mw"] = rng.choice([0, 0, 6, 12])
            continue
        if "ramp_rates" in offer:
            rates = [0.1, 0.2, 0.5]
            offer["ramp_rates"] = [
                {"mw": mw, "up": rng.choice(rates), "down": rng.choice(rates)} for mw in (5, 14, TOP)
            ]
        if rng.random() < 0.7:
            del offer["reserve_ramp_rate"]


def _pair_into_forebays(rng, case, hours):
    ids = [resource["id"] for resource in case["resources"]]
    for resource in case["resources"]:
        resource.pop("downstream", None)
    link = {"forebay_id": "low", "lag_hours": rng.randint(0, 2), "ratio": rng.choice([0.5, 1])}
    case["forebays"] = [
        {"id": "high", "resource_ids": ids[:2], "max_daily_energy_mwh": rng.randint(0, 20 * hours), "downstream": link},
        {"id": "low", "resource_ids": ids[2:], "min_daily_energy_mwh": rng.randint(0, 5 * hours)},
    ]


def shuffled(value, rng, name=None):
    """The same case with every list of things, and every object's keys, in another order."""
    if isinstance(value, dict):
        return {key: shuffled(value[key], rng, key) for key in rng.sample(list(value), len(value))}
    if isinstance(value, list):
        items = [shuffled(item, rng) for item in value]
        return rng.sample(items, len(items)) if name in UNORDERED else items
    return value


def draw_case(rng, hours, units, trades):
    def mw(low, high):
        return rng.randrange(low, high + 1, STEP)

    def series(low, high, rest=0):
        return [mw(low, high) for _ in range(hours)] + [rest] * (24 - hours)

    def sometimes(chance, **fields):
        return {name: each for name, each in fields.items() if rng.random() < chance}

    def energy(hour):
        top = mw(12, TOP)
        price = rng.randint(-20, 60)
        rates = {"up": rng.choice([0.1, 0.2]), "down": rng.choice([0.1, 0.2])}
        return {
            "hours_ending": [hour],
            "curve": [{"price": price, "mw": STEP}, {"price": price + rng.randint(0, 40), "mw": top}],
            **sometimes(0.5, ramp_rates=[{"mw": TOP, **rates}], min_hourly_output_mw=mw(6, top)),
            "reserve_ramp_rate": 0.6 if price % 2 else 1.2,
            **sometimes(0.6 / hours, hourly_must_run_mw=mw(6, top)),
        }

    resources = []
    for number in range(units):
        offers = [energy(hour) for hour in range(1, hours + 1) if rng.random() < 0.9]
        if rng.random() < 0.6:
            curve = [{"price": rng.randint(0, 15), "mw": mw(6, 12)}]
            offers.append({"product": rng.choice(["10s", "10n", "30r"]), "curve": curve})
        low = mw(0, 12)
        least = mw(0, 12 * hours)
        rest = sometimes(0.5, initial_mw=mw(0, TOP), max_starts=rng.randint(0, 1 + hours // 8))
        rest |= sometimes(0.4, forbidden_regions=region(low, low + 12), min_daily_energy_mwh=least)
        rest |= sometimes(0.4, max_daily_energy_mwh=least + mw(0, 12))
        rest |= sometimes(0.15, available_mw=series(12, TOP, None), constrained_on_mw=series(0, 6))
        if number + 1 < units and rng.random() < 0.8:
            ratio = rng.choice([1, 1, 1, 2])
            prior = sometimes(0.5, prior_mw=[mw(0, TOP)])
            rest["downstream"] = feeds(f"U{rng.randrange(number + 1, units)}", rng.randint(0, 2), ratio, **prior)
        resources.append(unit(f"U{number}", *offers, zone=rng.choice("ns"), capacity=TOP, **rest))
    case = {
        "date": "2027-07-14",
        "zones": [
            {"id": z, "demand_mw": series(0, 6 * units), **sometimes(0.3, max_reserve_mw=mw(0, 6))} for z in "ns"
        ],
        "links": [{"from": "n", "to": "s", **sometimes(0.7, limit_mw=mw(0, 12), reverse_limit_mw=mw(0, 12))}],
        "reserve_mw": sometimes(0.3, **{name: series(0, 12) for name in ("10s", "10t", "30t")}),
        "resources": resources,
    }
    if rng.random() < 0.4:
        factors = {each["id"]: rng.choice([1, 1, -1]) for each in resources}
        case["security_limits"] = [{"id": "limit", "factors": factors, "limit_mw": series(0, 24, None)}]
    if trades:
        limits = sometimes(0.5, import_limit_mw=mw(0, 12), export_limit_mw=mw(0, 12))
        case["interties"] = [{"id": "tie", "zone": "s", **limits}]
        case["transactions"] = [trade(rng.choice(["import", "export"]), rng.randint(0, 70), series(6, 12))]
        case |= sometimes(0.8, nisl_mw=mw(0, 6), initial_net_import_mw=mw(-12, 12))
    return case
