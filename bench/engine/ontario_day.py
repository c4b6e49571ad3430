"""A made-up day of Ontario's size: 10 zones, 180 units, 70 of them hydro on 10 rivers. Prints the case as JSON."""

import argparse
import json
import random
from typing import Any

Json = dict[str, Any]

# Each zone's share of demand.
ZONES = {
    **{"northwest": 0.03, "northeast": 0.07, "essa": 0.06, "ottawa": 0.07, "east": 0.06},
    **{"toronto": 0.36, "niagara": 0.03, "southwest": 0.20, "bruce": 0.01, "west": 0.11},
}
LINKS = [
    ("northwest", "northeast", 450),
    ("northeast", "essa", 1500),
    ("essa", "toronto", 2200),
    ("east", "ottawa", 1900),
    ("east", "toronto", 2500),
    ("southwest", "toronto", 4500),
    ("southwest", "essa", 1200),
    ("niagara", "southwest", 1400),
    ("bruce", "southwest", 5600),
    ("west", "southwest", 1800),
]
RIVER_ZONES = ["northwest"] * 2 + ["northeast"] * 4 + ["east"] * 2 + ["niagara"] * 2
INTERTIES = {"manitoba": "northwest", "quebec": "ottawa", "new-york": "niagara", "michigan": "west"}
SHAPE = [70, 67, 65, 65, 67, 72, 80, 86, 90, 92, 94, 95, 96, 97, 98, 99, 100, 100, 98, 95, 92, 86, 79, 73]


def ontario_day(seed: int = 1, peak_mw: int = 22_000) -> Json:
    rng = random.Random(seed)
    hydro = [unit for number, zone in enumerate(RIVER_ZONES) for unit in _river(rng, number, zone)]
    resources = [*hydro, *_nuclear(rng), *_gas(rng), *_wind(rng)]
    return {
        "date": "2027-07-14",
        "zones": [
            {
                "id": zone,
                "demand_mw": [round(peak_mw * share * percent / 100, 1) for percent in SHAPE],
                "max_reserve_mw": 250 if zone.startswith("north") else None,
            }
            for zone, share in ZONES.items()
        ],
        "links": [{"from": a, "to": b, "limit_mw": mw, "reverse_limit_mw": mw} for a, b, mw in LINKS],
        "security_limits": [
            {
                "id": f"corridor-{first // 14}",
                "factors": {unit["id"]: 1 for unit in hydro[first : first + 3]},
                "limit_mw": round(0.8 * sum(unit["capacity_mw"] for unit in hydro[first : first + 3])),
            }
            for first in range(0, 70, 14)
        ],
        "reserve_mw": {"10s": 240, "10t": 950, "30t": 1420},
        "interties": [
            {"id": name, "zone": zone, "import_limit_mw": 600, "export_limit_mw": 600}
            for name, zone in INTERTIES.items()
        ],
        "nisl_mw": 700,
        "initial_net_import_mw": 0,
        "transactions": [
            {"id": f"{name}-{way}-{n}", "intertie": name, "direction": way, "price": rng.randint(*prices), "mw": 250}
            for name in INTERTIES
            for way, prices in (("import", (45, 140)), ("export", (10, 44)))
            for n in range(3)
        ],
        "resources": resources,
        "forebays": [_forebay(*hydro[first + 5 : first + 7]) for first in range(0, len(hydro), 7)],
    }


def _forebay(*units: Json) -> Json:
    """A river's two units with storage share it, and it holds less than their own limits add up to."""
    mwh = round(0.9 * sum(unit["max_daily_energy_mwh"] for unit in units))
    return {"id": f"{units[0]['id']}.pond", "resource_ids": [unit["id"] for unit in units], "max_daily_energy_mwh": mwh}


def _curve(rng: random.Random, mw: int, lowest: float, highest: float, steps: int) -> list[Json]:
    prices = sorted(round(rng.uniform(lowest, highest), 2) for _ in range(steps))
    return [{"price": price, "mw": round(mw * step / steps, 1)} for step, price in enumerate(prices, 1)]


def _unit(name: str, zone: str, mw: int, offers: list[Json], **rest: Any) -> Json:
    return {"id": name, "zone": zone, "capacity_mw": mw, "offers": offers, **rest}


def _reserve(rng: random.Random, mw: int, *products: str) -> list[Json]:
    return [{"product": product, "curve": _curve(rng, mw // 3, 1, 25, 2)} for product in products]


def _river(rng: random.Random, number: int, zone: str) -> list[Json]:
    """Five stations in a cascade, and two with their own storage."""
    sizes = [rng.randint(60, 180) for _ in range(7)]
    units = []
    for place, mw in enumerate(sizes):
        energy: Json = {"curve": _curve(rng, mw, 5, 90, 8), "ramp_rates": [{"mw": mw, "up": 10, "down": 10}]}
        rest: Json = {"initial_mw": mw // 2, "max_daily_energy_mwh": mw * rng.randint(11, 16)}
        if rng.random() < 0.6:
            energy["min_hourly_output_mw"] = round(mw * rng.uniform(0.15, 0.3))
            rest["max_starts"] = rng.randint(1, 3)
        if rng.random() < 0.4:
            low = round(mw * rng.uniform(0.45, 0.6))
            rest["forbidden_regions"] = [{"from_mw": low, "to_mw": low + mw // 8}]
        if rng.random() < 0.3:
            rest["min_daily_energy_mwh"] = mw * rng.randint(4, 8)
        if place < 4:
            ratio = round(sizes[place + 1] / mw * rng.uniform(0.9, 1.0), 2)
            below = f"river{number}.G{place + 1}"
            rest["downstream"] = {"resource_id": below, "lag_hours": rng.randint(0, 3), "ratio": ratio}
        offers = [energy]
        if rng.random() < 0.2:
            must_run = {**energy, "hours_ending": [9, 10, 11, 12], "hourly_must_run_mw": mw // 3}
            offers = [must_run, {**energy, "hours_ending": [*range(1, 9), *range(13, 25)]}]
        units.append(_unit(f"river{number}.G{place}", zone, mw, offers + _reserve(rng, mw, "10s", "10n"), **rest))
    return units


def _nuclear(rng: random.Random) -> list[Json]:
    ramp = [{"mw": 800, "up": 1, "down": 1}]
    return [
        _unit(f"nuclear{n}", zone, 800, [{"curve": _curve(rng, 800, -2000, -5, 3), "ramp_rates": ramp}], initial_mw=800)
        for n, zone in enumerate(["bruce"] * 7 + ["toronto"] * 5)
    ]


def _gas(rng: random.Random) -> list[Json]:
    units = []
    for n in range(58):
        mw = rng.randint(60, 260)
        cost = rng.uniform(28, 110)
        rate = rng.randint(1, 5)
        energy = {"curve": _curve(rng, mw, cost, cost * 1.6, 10), "ramp_rates": [{"mw": mw, "up": rate, "down": rate}]}
        zone = rng.choice(["toronto", "toronto", "west", "west", "southwest", "east", "ottawa"])
        spinning, standby = _reserve(rng, mw, "10s", "30r")
        # A gas unit is slow until it is warm, and spins only from there.
        energy["ramp_rates"].insert(0, {"mw": mw // 5, "up": rate / 2, "down": rate / 2})
        spinning["loading_point_mw"] = mw // 5
        units.append(_unit(f"gas{n}", zone, mw, [energy, spinning, standby], initial_mw=0))
    return units


def _wind(rng: random.Random) -> list[Json]:
    units = []
    for n in range(40):
        mw = rng.randint(50, 180)
        strength = rng.uniform(0.2, 0.6)
        offers = []
        for hour_ending in range(1, 25):
            strength = min(max(strength + rng.uniform(-0.08, 0.08), 0.1), 1)
            offers.append({"hours_ending": [hour_ending], "curve": _curve(rng, round(mw * strength), -15, 0, 2)})
        units.append(_unit(f"wind{n}", rng.choice(["west", "southwest", "bruce", "northeast"]), mw, offers))
    return units


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--peak-mw", type=int, default=22_000)
    print(json.dumps(ontario_day(**vars(parser.parse_args()))))
