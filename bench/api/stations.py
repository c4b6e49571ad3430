"""Hydro stations whose first unit has tripped, so that the second can replace it."""

import datetime as dt
import sys
from dataclasses import dataclass
from typing import Any

from bench.api.burst import Request, send_at_once
from bench.api.servers import Cluster, Server, operator, owner, set_clock

DATE = "2027-07-14"
SANDBOX = ("--sandbox", "--now", f"{DATE}T06:00:00-05:00")
REASON = {"code": "forced_derate"}


def at(time: str) -> str:
    return f"{DATE}T{time}:00-05:00"


@dataclass
class Station:
    """G1 offers 100 MW at $20, and trips at 10:32 from 75 MW. G2 and G3 offer at $75, and are idle."""

    id: str
    participant: str
    token: str
    outage_id: str = ""

    def offer(self, unit: int, hours: range, *pairs: tuple[float, int]) -> dict[str, Any]:
        curve = [{"price": price, "mw": mw} for price, mw in pairs]
        return {"resource_id": f"{self.id}.G{unit}", "date": DATE, "hours_ending": list(hours), "curve": curve}

    def plain(self, price: float) -> dict[str, Any]:
        """Three open hours, which are accepted."""
        return {"offers": [self.offer(3, range(20, 23), (price, 75), (75, 100))]}

    def late(self, price: float) -> dict[str, Any]:
        """Two hours that wait for the operator, and an open one. Sent again, it supersedes the two."""
        return {"offers": [self.offer(3, range(12, 15), (price, 75), (75, 100))], "reason": REASON}

    def replacement(self, price: float = 20) -> dict[str, Any]:
        """The same three hours, all accepted, the first two under cover."""
        flag = {"outage_id": self.outage_id, "resource_id": f"{self.id}.G2", "until": at("14:00")}
        return {"offers": [self.offer(2, range(12, 15), (price, 75), (75, 100))], "replacement": flag}


def after_a_trip(cluster: Cluster, server: Server, count: int, participants: int, spared: int = 0) -> list[Station]:
    """`count` stations that trip, and then `spared` that do not. Leaves the clock at 10:40."""
    desks = [owner(n, participants) for n in range(count + spared)]
    stations = [Station(f"STATION{n:04}", desk, server.tokens[desk]) for n, desk in enumerate(desks)]
    with operator(cluster, server) as http:
        for station in stations:
            http.put(f"/v1/facilities/{station.id}", json=_facility(station)).raise_for_status()
        _all_stored(server, [Request.post(station.token, _morning_offers(station)) for station in stations])
        set_clock(cluster, server, dt.datetime.fromisoformat(at("10:32")))
        for time in ("10:25", "10:30"):
            interval = {"starts_at": at(time), "price": 25, "schedules": _schedules(stations)}
            http.post("/v1/intervals", json={"intervals": [interval]}).raise_for_status()
    trips = [
        Request.post(station.token, {"resource_id": f"{station.id}.G1", "kind": "forced_outage"}, "/v1/outages")
        for station in stations[:count]
    ]
    _all_stored(server, trips)
    for station, trip in zip(stations[:count], trips, strict=True):
        station.outage_id = trip.json()["id"]
    set_clock(cluster, server, dt.datetime.fromisoformat(at("10:40")))
    return stations


def _facility(station: Station) -> dict[str, Any]:
    turbine = {"kind": "hydro_turbine", "capacity_mw": 100, "water_source": "main"}
    units = [{"id": f"{station.id}.G{n}"} | turbine for n in (1, 2, 3)]
    return {"participant_id": station.participant, "name": "Dam", "type": "hydro", "zone": "east", "resources": units}


def _morning_offers(station: Station) -> dict[str, Any]:
    prices = {1: 20, 2: 75, 3: 75}
    return {"offers": [station.offer(unit, range(10, 25), (price, 100)) for unit, price in prices.items()]}


def _schedules(stations: list[Station]) -> list[dict[str, Any]]:
    return [
        {"resource_id": f"{station.id}.G{unit}", "market_mw": mw, "dispatch_mw": mw}
        for station in stations
        for unit, mw in ((1, 75), (2, 0))
    ]


def _all_stored(server: Server, requests: list[Request]) -> None:
    for start in range(0, len(requests), 200):
        send_at_once(server, requests[start : start + 200])
    if failed := [request for request in requests if request.status != "201"]:
        sys.exit(f"A station could not be set up: {failed[0].answer!r}")
