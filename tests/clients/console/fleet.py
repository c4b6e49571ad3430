"""A desk with 60 units at 14 made-up stations, offered for the test day."""

import random

from tests.support.fleet import facility, feed, gas, hydro, offer, steam, submit

# Id, name, number of units, and MW of each.
RIVER_STATIONS = [
    ("ALDER", "Alder Chute", 4, 45),
    ("BIRCH", "Birch Narrows", 5, 60),
    ("CEDAR", "Cedar Dam", 6, 80),
    ("GRANITE", "Granite Falls", 4, 120),
    ("HERON", "Heron Lake", 3, 35),
    ("LOON", "Loon Portage", 5, 55),
    ("MARTEN", "Marten Gorge", 6, 90),
    ("OTTER", "Otter Bend", 4, 70),
    ("RAPIDS", "Long Rapids", 4, 100),
    ("SPRUCE", "Spruce Reach", 6, 65),
    ("WILLOW", "Willow Weir", 4, 25),
]
GAS_STATIONS = [("KESTREL", "Kestrel Energy Centre"), ("OSPREY", "Osprey Point"), ("TAMARACK", "Tamarack Mill")]
ALL_DAY = range(1, 25)
PEAK = range(8, 21)
# The tests work at Long Rapids, so its offers are fixed: one cheap unit, and three dear sisters.
RAPIDS_CURVES = {
    "RAPIDS.G1": [(20, 100)],
    "RAPIDS.G2": [(75, 100)],
    "RAPIDS.G3": [(75, 100)],
    "RAPIDS.G4": [(75, 100)],
}


def stations():
    for id, name, count, mw in RIVER_STATIONS:
        units = [hydro(f"{id}.G{number}", mw) for number in range(1, count + 1)]
        if id == "RAPIDS":
            units[2]["water_source"] = "east-forebay"
        yield id, facility("hydro", *units) | {"name": name}
    for id, name in GAS_STATIONS:
        units = [gas(f"{id}.GT1", f"{id}.ST1", mw=180), gas(f"{id}.GT2", f"{id}.ST1", mw=180), steam(f"{id}.ST1", 200)]
        yield id, facility("combined_cycle", *units) | {"name": name}


def offers_of(unit, draw):
    id = unit["id"]
    if id in RAPIDS_CURVES:
        return [offer(id, ALL_DAY, *RAPIDS_CURVES[id])]
    mw = unit["capacity_mw"]
    price = draw.randrange(8, 45)
    night = [hour for hour in ALL_DAY if hour not in PEAK]
    return [offer(id, night, (price, mw * 3 // 5)), offer(id, PEAK, (price, mw * 3 // 5), (price + 30, mw))]


def seed_fleet(server):
    """Registers and offers the fleet, whose hours are all open on the evening before."""
    draw = random.Random(60)
    offers = []
    for id, body in stations():
        server.operator.put(f"/v1/facilities/{id}", body, 201)
        for unit in body["resources"]:
            offers += offers_of(unit, draw)
    submit(server.desk, *offers)


def run_until_the_trip(server, idle_mw=0):
    """RAPIDS.G1 runs at 75 MW, and G2 and G4 at `idle_mw`. Leaves the clock at 10:32."""
    server.set_clock("10:32")
    for time in ("10:25", "10:30"):
        feed(server, time, 25, {"RAPIDS.G1": (100, 75), "RAPIDS.G2": idle_mw, "RAPIDS.G4": idle_mw})
