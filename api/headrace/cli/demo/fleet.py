"""The demo's made-up fleet: what is registered, what it offers, and how it runs before the trip."""

from typing import Any

PARTICIPANT = "TRANSBORD"


def _hydro(id: str, mw: int, water: str) -> dict[str, Any]:
    return {"id": id, "kind": "hydro_turbine", "capacity_mw": mw, "water_source": water}


def _gas(id: str, mw: int, steam: str) -> dict[str, Any]:
    return {"id": id, "kind": "gas_turbine", "capacity_mw": mw, "steam_turbines": [steam]}


def _steam(id: str, mw: int) -> dict[str, Any]:
    return {"id": id, "kind": "steam_turbine", "capacity_mw": mw}


def _facility(name: str, type: str, zone: str, *resources: dict[str, Any]) -> dict[str, Any]:
    return {"participant_id": PARTICIPANT, "name": name, "type": type, "zone": zone, "resources": list(resources)}


FACILITIES = {
    "RAPIDS": _facility(
        "Long Rapids",
        "hydro",
        "northeast",
        _hydro("RAPIDS.G1", 100, "main"),
        _hydro("RAPIDS.G2", 100, "main"),
        _hydro("RAPIDS.G3", 60, "east-forebay"),
    ),
    "KESTREL": _facility(
        "Kestrel Energy Centre",
        "combined_cycle",
        "southwest",
        _gas("KESTREL.GT1", 180, "KESTREL.ST1"),
        _gas("KESTREL.GT2", 180, "KESTREL.ST1"),
        _steam("KESTREL.ST1", 200),
    ),
    "TAMARACK": _facility(
        "Tamarack Mill",
        "cogeneration",
        "northeast",
        _gas("TAMARACK.GT1", 45, "TAMARACK.ST1"),
        _gas("TAMARACK.GT2", 45, "TAMARACK.ST1"),
        _steam("TAMARACK.ST1", 25),
    ),
}

# Each unit's (price, MW) steps, the same all day.
CURVES = {
    "RAPIDS.G1": [(20, 100)],
    "RAPIDS.G2": [(75, 100)],
    "RAPIDS.G3": [(18, 30), (60, 60)],
    "KESTREL.GT1": [(15, 80), (48, 140), (62, 180)],
    "KESTREL.GT2": [(16, 80), (52, 140), (68, 180)],
    "KESTREL.ST1": [(10, 90), (45, 200)],
    "TAMARACK.GT1": [(-5, 20), (55, 45)],
    "TAMARACK.GT2": [(-5, 20), (58, 45)],
    "TAMARACK.ST1": [(-10, 12), (40, 25)],
}

# Market and dispatch MW. Every unit runs its first step, except that G1 is constrained down and G2 is idle.
BEFORE_THE_TRIP = {id: (curve[0][1], curve[0][1]) for id, curve in CURVES.items()} | {
    "RAPIDS.G1": (100, 75),
    "RAPIDS.G2": (0, 0),
}
AFTER_THE_TRIP = BEFORE_THE_TRIP | {"RAPIDS.G1": (0, 0)}
CONSTRAINED_ON = AFTER_THE_TRIP | {"RAPIDS.G2": (0, 75)}
