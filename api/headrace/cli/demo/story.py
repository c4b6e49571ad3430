"""An outage from its trip to the book put back, played over HTTP. Its figures are the server's answers."""

import textwrap
from decimal import Decimal
from typing import Any

import click

from headrace.cli.demo import fleet as fleet
from headrace.cli.demo.sandbox import Sandbox
from headrace.rules.amounts import show_price
from headrace.rules.clock import DAY, HOURS_ENDING


def _curves_from(book: list[Any], unit: str, first_hour: int) -> list[str]:
    """Each different curve that the unit offers from that hour to the end of the day."""
    by_hour = {item["hour_ending"]: item["curve"] for item in book if item["resource_id"] == unit}
    curves = (by_hour.get(hour, []) for hour in HOURS_ENDING if hour >= first_hour)
    shown = (", ".join(f"{pair['mw']} MW at ${pair['price']}" for pair in curve) or "no offer" for curve in curves)
    return list(dict.fromkeys(shown))


class Story:
    def __init__(self, box: Sandbox) -> None:
        self._box = box

    def _tell(self, time: str, headline: str, *lines: str, colour: str | None = None) -> None:
        click.echo(f"\n{click.style(time, bold=True)}  {click.style(headline, bold=True)}")
        click.secho(f"       {self._box.last}", dim=True)
        for line in lines:
            click.secho(textwrap.fill(line, 100, initial_indent=" " * 7, subsequent_indent=" " * 7), fg=colour)

    def play(self) -> None:
        self._set_the_scene()
        outage_id = self._trip()
        submission = self._replace(outage_id)
        self._constrain(submission)
        self._run_longer(outage_id)
        self._settle(submission["replacement_id"])
        self._come_back(outage_id)

    def _set_the_scene(self) -> None:
        eve = self._box.day - DAY
        self._box.set_clock("12:00", eve)
        for outage in self._box.send(self._box.desk, "GET", "/v1/outages?open=true&limit=1000")["items"]:
            ended_at = max(outage["started_at"], self._box.at("12:00", eve))
            self._box.send(self._box.desk, "PATCH", f"/v1/outages/{outage['id']}", {"ended_at": ended_at})
        for id, facility in fleet.FACILITIES.items():
            self._box.send(self._box.operator, "PUT", f"/v1/facilities/{id}", facility)
        offers: list[dict[str, Any]] = [
            self._box.offer(unit, list(HOURS_ENDING), curve) | {"ramp_rates": []}
            for unit, curve in fleet.CURVES.items()
        ]
        self._box.send(self._box.desk, "POST", "/v1/submissions", {"offers": offers})
        day = self._box.day
        click.secho(f"Long Rapids, {day:%A} {day.day} {day:%B %Y}. Times are market time, EST.", bold=True)
        click.echo(
            "G1 offers 100 MW at $20 and is dispatched to 75 MW. Its sister G2 offers 100 MW at $75, and is idle."
        )

    def _trip(self) -> str:
        self._box.set_clock("10:32")
        self._box.feed(25, fleet.BEFORE_THE_TRIP, "10:25", "10:30")
        outage = self._box.send(
            self._box.desk, "POST", "/v1/outages", {"resource_id": "RAPIDS.G1", "kind": "forced_outage"}
        )
        lost = f"{outage['lost_mw']} MW are lost. A replacement offer is due by {outage['submit_by'][11:16]}."
        self._tell("10:32", "G1 trips, and the desk reports it.", lost)
        return str(outage["id"])

    def _replacement(self, outage_id: str, unit: str, curve: list[tuple[int, int]]) -> dict[str, Any]:
        return {
            "offers": [self._box.offer(unit, [12, 13, 14], curve)],
            "reason": {"code": "forced_outage", "text": "G1 is out with a governor fault"},
            "replacement": {"outage_id": outage_id, "resource_id": unit, "until": self._box.at("14:00")},
        }

    def _replace(self, outage_id: str) -> Any:
        self._box.set_clock("10:36")
        wrong = self._replacement(outage_id, "RAPIDS.G3", [(18, 60)])
        refusal = self._box.send(self._box.desk, "POST", "/v1/submissions", wrong, expect=422)
        reasons = [f"Refused, {fault['code']}: {fault['detail']}" for fault in refusal["errors"]]
        self._tell("10:36", "The desk tries to move the MW to G3.", *reasons, colour="red")

        self._box.set_clock("10:40")
        right = self._replacement(outage_id, "RAPIDS.G2", [(20, 75), (75, 100)])
        submission = self._box.send(self._box.desk, "POST", "/v1/submissions", right)
        first = submission["effective_hour"]
        verdict = f"{submission['status'].capitalize()} from {first['starts_at'][11:16]} (HE{first['hour_ending']})."
        self._tell("10:40", "The desk offers G2's first 75 MW at $20, as a replacement.", verdict, colour="green")

        polled = self._box.send(self._box.desk, "GET", f"/v1/submissions/{submission['id']}")
        hours = [f"HE{h['hour_ending']}  {h['window']:9}  {h['status']}  {h['detail']}" for h in polled["hours"]]
        self._tell("10:40", "Its program polls the status. No hour had to wait for approval.", *hours)
        return submission

    def _constrain(self, submission: Any) -> None:
        self._box.set_clock("10:42")
        path = f"/v1/replacements/{submission['replacement_id']}/decision"
        held = self._box.send(
            self._box.operator, "POST", path, {"decision": "approve", "note": "No reliability concern"}
        )
        start = held["constraint"]["starts_at"][11:16]
        end = held["constraint"]["ends_at"][11:16]
        bridge = f"G2 is held at {held['constraint']['mw']} MW from {start} until its new offer takes over at {end}."
        self._tell("10:42", "The control room approves constraining G2 on.", bridge)

    def _send_steps(self, outage_id: str) -> list[str]:
        """Sends what the server says is needed, and has the control room approve what waits. A line for each."""
        path = f"/v1/outages/{outage_id}/cover"
        lines = []
        for step in self._box.send(self._box.desk, "GET", path)["steps"]:
            sent = self._box.send(self._box.desk, "POST", "/v1/submissions", step["submission"])
            waits = sent["status"] == "pending_approval"
            if waits:
                decision = f"/v1/submissions/{sent['id']}/decision"
                sent = self._box.send(self._box.operator, "POST", decision, {"decision": "approve"})
            lines.append(f"{step['summary']} {sent['status'].capitalize()}{', once approved' if waits else ''}.")
        state = self._box.send(self._box.desk, "GET", path)["state"]
        return [*lines, f"The outage now reads: {state}."]

    def _run_longer(self, outage_id: str) -> None:
        self._box.set_clock("10:47")
        self._box.send(self._box.desk, "PATCH", f"/v1/outages/{outage_id}", {"expected_end": self._box.at("16:00")})
        steps = self._send_steps(outage_id)
        self._tell("10:47", "The repair may take until 16:00. The desk asks what to send, and sends it.", *steps)

    def _come_back(self, outage_id: str) -> None:
        self._box.send(self._box.desk, "PATCH", f"/v1/outages/{outage_id}", {"ended_at": self._box.at("11:00")})
        steps = self._send_steps(outage_id)
        self._tell("11:00", "It was only a relay, and G1 is back. The desk asks the same question.", *steps)

        book = self._box.send(self._box.desk, "GET", f"/v1/offers?date={self._box.day}")["items"]
        curves = [
            f"{unit}  {' or '.join(_curves_from(book, unit, first_hour=13))}" for unit in ("RAPIDS.G1", "RAPIDS.G2")
        ]
        self._tell("11:00", "From 12:00 on, the book is as it was before the trip.", *curves, colour="green")

    def _settle(self, replacement_id: str) -> None:
        self._box.set_clock("11:00")
        self._box.feed(22, fleet.AFTER_THE_TRIP, "10:35", "10:40")
        self._box.feed(22, fleet.CONSTRAINED_ON, "10:45", "10:50", "10:55")
        statement = self._box.send(self._box.desk, "GET", f"/v1/replacements/{replacement_id}/settlement")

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
