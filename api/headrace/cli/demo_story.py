"""The 10:40 replacement, played over HTTP. Every figure that it prints is read from the server's answers."""

import datetime as dt
import json
import textwrap
from decimal import Decimal
from typing import Any

import click
import httpx

from headrace.cli import demo_fleet as fleet
from headrace.rules.amounts import show_price
from headrace.rules.clock import DAY, HOURS_ENDING, Hour


class Story:
    def __init__(self, http: httpx.Client, desk: str, operator: str) -> None:
        self._http, self._desk, self._operator = http, desk, operator
        self._last = ""
        # The clock only goes forward, so a data folder that has seen the story sees it again on a later day.
        now = dt.datetime.fromisoformat(self._send(desk, "GET", "/v1/clock")["now"])
        self.day = Hour.containing(now + DAY + dt.timedelta(hours=11, minutes=59)).date

    def _send(self, token: str, method: str, path: str, body: object = None, expect: int | None = None) -> Any:
        response = self._http.request(method, path, json=body, headers={"Authorization": f"Bearer {token}"})
        if response.status_code != expect if expect else response.is_error:
            raise click.ClickException(f"{method} {path} answered {response.status_code}: {response.text}")
        self._last = f"{method} {path} -> {response.status_code}"
        return json.loads(response.content, parse_float=Decimal)

    def _at(self, time: str, day: dt.date | None = None) -> str:
        return f"{day or self.day}T{time}:00-05:00"

    def _set_clock(self, time: str, day: dt.date | None = None) -> None:
        self._send(self._operator, "PUT", "/v1/sandbox/clock", {"now": self._at(time, day)})

    def _feed(self, price: int, running: dict[str, tuple[int, int]], *times: str) -> None:
        schedules = [{"resource_id": id, "market_mw": mw[0], "dispatch_mw": mw[1]} for id, mw in running.items()]
        intervals = [{"starts_at": self._at(time), "price": price, "schedules": schedules} for time in times]
        self._send(self._operator, "POST", "/v1/intervals", {"intervals": intervals})

    def _offer(self, unit: str, hours: list[int], curve: list[tuple[int, int]]) -> dict[str, Any]:
        pairs = [{"price": price, "mw": mw} for price, mw in curve]
        return {"resource_id": unit, "product": "energy", "date": str(self.day), "hours_ending": hours, "curve": pairs}

    def _tell(self, time: str, headline: str, *lines: str, colour: str | None = None) -> None:
        click.echo(f"\n{click.style(time, bold=True)}  {click.style(headline, bold=True)}")
        click.secho(f"       {self._last}", dim=True)
        for line in lines:
            click.secho(textwrap.fill(line, 100, initial_indent=" " * 7, subsequent_indent=" " * 7), fg=colour)

    def play(self) -> None:
        self._set_the_scene()
        outage_id = self._trip()
        submission = self._replace(outage_id)
        self._constrain(submission)
        self._settle(submission["replacement_id"])

    def _set_the_scene(self) -> None:
        eve = self.day - DAY
        self._set_clock("12:00", eve)
        for outage in self._send(self._desk, "GET", "/v1/outages?open=true&limit=1000")["items"]:
            ended_at = max(outage["started_at"], self._at("12:00", eve))
            self._send(self._desk, "PATCH", f"/v1/outages/{outage['id']}", {"ended_at": ended_at})
        for id, facility in fleet.FACILITIES.items():
            self._send(self._operator, "PUT", f"/v1/facilities/{id}", facility)
        offers: list[dict[str, Any]] = [
            self._offer(unit, list(HOURS_ENDING), curve) | {"ramp_rates": []} for unit, curve in fleet.CURVES.items()
        ]
        self._send(self._desk, "POST", "/v1/submissions", {"offers": offers})
        click.secho(
            f"Long Rapids, {self.day:%A} {self.day.day} {self.day:%B %Y}. Times are market time, EST.", bold=True
        )
        click.echo(
            "G1 offers 100 MW at $20 and is dispatched to 75 MW. Its sister G2 offers 100 MW at $75, and is idle."
        )

    def _trip(self) -> str:
        self._set_clock("10:32")
        self._feed(25, fleet.BEFORE_THE_TRIP, "10:25", "10:30")
        outage = self._send(self._desk, "POST", "/v1/outages", {"resource_id": "RAPIDS.G1", "kind": "forced_outage"})
        lost = f"{outage['lost_mw']} MW are lost. A replacement offer is due by {outage['submit_by'][11:16]}."
        self._tell("10:32", "G1 trips, and the desk reports it.", lost)
        return str(outage["id"])

    def _replacement(self, outage_id: str, unit: str, curve: list[tuple[int, int]]) -> dict[str, Any]:
        return {
            "offers": [self._offer(unit, [12, 13, 14], curve)],
            "reason": {"code": "forced_outage", "text": "G1 is out with a governor fault"},
            "replacement": {"outage_id": outage_id, "resource_id": unit, "until": self._at("14:00")},
        }

    def _replace(self, outage_id: str) -> Any:
        self._set_clock("10:36")
        wrong = self._replacement(outage_id, "RAPIDS.G3", [(18, 60)])
        refusal = self._send(self._desk, "POST", "/v1/submissions", wrong, expect=422)
        reasons = [f"Refused, {fault['code']}: {fault['detail']}" for fault in refusal["errors"]]
        self._tell("10:36", "The desk tries to move the MW to G3.", *reasons, colour="red")

        self._set_clock("10:40")
        right = self._replacement(outage_id, "RAPIDS.G2", [(20, 75), (75, 100)])
        submission = self._send(self._desk, "POST", "/v1/submissions", right)
        first = submission["effective_hour"]
        verdict = f"{submission['status'].capitalize()} from {first['starts_at'][11:16]} (HE{first['hour_ending']})."
        self._tell("10:40", "The desk offers G2's first 75 MW at $20, as a replacement.", verdict, colour="green")

        polled = self._send(self._desk, "GET", f"/v1/submissions/{submission['id']}")
        hours = [f"HE{h['hour_ending']}  {h['window']:9}  {h['status']}  {h['detail']}" for h in polled["hours"]]
        self._tell("10:40", "Its program polls the status. No hour had to wait for approval.", *hours)
        return submission

    def _constrain(self, submission: Any) -> None:
        self._set_clock("10:42")
        path = f"/v1/replacements/{submission['replacement_id']}/decision"
        held = self._send(self._operator, "POST", path, {"decision": "approve", "note": "No reliability concern"})
        mw, start, end = (held["constraint"][name] for name in ("mw", "starts_at", "ends_at"))
        bridge = f"G2 is held at {mw} MW from {start[11:16]} until its new offer takes over at {end[11:16]}."
        self._tell("10:42", "The control room approves constraining G2 on.", bridge)

    def _settle(self, replacement_id: str) -> None:
        self._set_clock("11:00")
        self._feed(22, fleet.AFTER_THE_TRIP, "10:35", "10:40")
        self._feed(22, fleet.CONSTRAINED_ON, "10:45", "10:50", "10:55")
        statement = self._send(self._desk, "GET", f"/v1/replacements/{replacement_id}/settlement")

        def row(name: str, figures: dict[str, Decimal]) -> str:
            return f"{name:8}" + "".join(f"{show_price(figures[each]):>12}" for each in ("cmsc", "paid", "clawback"))

        self._tell(
            "11:00",
            "Settlement claws back G2's congestion credit (CMSC).",
            "G2 ran at $22 against its $75 offer. Each interval's credit is capped at what G1 and G2 were paid "
            f"in the last one before the trip: {show_price(statement['cap'])}.",
            f"{'Interval':8}{'CMSC':>12}{'Paid':>12}{'Clawback':>12}",
            *(row(line["starts_at"][11:16], line) for line in statement["intervals"]),
            row("Total", statement["totals"]),
        )
