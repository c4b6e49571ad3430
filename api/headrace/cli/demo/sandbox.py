"""The demo's two callers, and short ways to write the requests of its day."""

import datetime as dt
import json
from decimal import Decimal
from typing import Any

import click
import httpx

from headrace.rules.clock import DAY, Hour
from headrace.wire.encoding import encode


class Sandbox:
    def __init__(self, http: httpx.Client, desk: str, operator: str) -> None:
        self._http, self.desk, self.operator = http, desk, operator
        self.last = ""
        # The clock only goes forward, so a data folder that has seen the story sees it again on a later day.
        now = dt.datetime.fromisoformat(self.send(desk, "GET", "/v1/clock")["now"])
        self.day = Hour.containing(now + DAY + dt.timedelta(hours=11, minutes=59)).date

    def send(self, token: str, method: str, path: str, body: object = None, expect: int | None = None) -> Any:
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        response = self._http.request(method, path, content=None if body is None else encode(body), headers=headers)
        if response.status_code != expect if expect else response.is_error:
            raise click.ClickException(f"{method} {path} answered {response.status_code}: {response.text}")
        self.last = f"{method} {path} -> {response.status_code}"
        return json.loads(response.content, parse_float=Decimal)

    def at(self, time: str, day: dt.date | None = None) -> str:
        return f"{day or self.day}T{time}:00-05:00"

    def set_clock(self, time: str, day: dt.date | None = None) -> None:
        self.send(self.operator, "PUT", "/v1/sandbox/clock", {"now": self.at(time, day)})

    def feed(self, price: int, running: dict[str, tuple[int, int]], *times: str) -> None:
        schedules = [{"resource_id": id, "market_mw": mw[0], "dispatch_mw": mw[1]} for id, mw in running.items()]
        intervals = [{"starts_at": self.at(time), "price": price, "schedules": schedules} for time in times]
        self.send(self.operator, "POST", "/v1/intervals", {"intervals": intervals})

    def offer(self, unit: str, hours: list[int], curve: list[tuple[int, int]]) -> dict[str, Any]:
        pairs = [{"price": price, "mw": mw} for price, mw in curve]
        return {"resource_id": unit, "product": "energy", "date": str(self.day), "hours_ending": hours, "curve": pairs}
