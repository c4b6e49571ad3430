"""The first half of `headrace replace`: reporting the outage, or finding that it has been reported."""

from datetime import datetime
from decimal import Decimal

from msgspec import Struct

from headrace.cli.common import lookup
from headrace.cli.common.remote import Stopped
from headrace.cli.desk.steps import Dialogue
from headrace.cli.views.statuses import show_outage
from headrace.cli.views.terminal import say, show_instant
from headrace.client import Client, WrongStateError
from headrace.rules.amounts import ZERO, show
from headrace.rules.outages import OutageKind
from headrace.wire.outages import OutageStatus

_DECLINED = "Nothing was sent."


class TypedOutage(Struct, frozen=True):
    """What the desk typed about the outage."""

    unit: str
    available_mw: Decimal | None
    started_at: datetime | None
    expected_end: datetime | None


def reported_outage(dialogue: Dialogue, typed: TypedOutage, now: datetime) -> OutageStatus:
    client = dialogue.remote.client
    if outage := _open_report(client, typed):
        say(f"Already reported: {show_outage(outage)}")
        return outage if dialogue.dry_run else _brought_up_to_date(dialogue, outage, typed, now)
    if dialogue.dry_run:
        raise Stopped(f"{typed.unit} has no such outage to draft from, and a dry run does not report one.")
    state = f"de-rated to {show(typed.available_mw)} MW" if typed.available_mw else "out"
    # The start is the one that was asked about, however long the answer takes.
    start = typed.started_at or now
    dialogue.agree(f"Report {typed.unit} {state} since {show_instant(start, now)} EST?", _DECLINED)
    try:
        outage = client.report_outage(
            typed.unit, available_mw=typed.available_mw, started_at=start, expected_end=typed.expected_end
        )
    except WrongStateError:
        # A colleague may have reported it in the same moment.
        if (outage := _open_report(client, typed)) is None:
            raise
    say(f"Reported: {show_outage(outage)}")
    return outage


def _open_report(client: Client, typed: TypedOutage) -> OutageStatus | None:
    outages = client.outages(resource_id=typed.unit, open=True)
    forced = [outage for outage in outages if outage.kind is not OutageKind.PLANNED]
    same = next((outage for outage in forced if outage.available_mw == (typed.available_mw or ZERO)), None)
    if forced and same is None and typed.available_mw is None:
        left = show(min(outage.available_mw for outage in forced))
        raise lookup.unclear(
            f"{typed.unit} is de-rated to {left} MW. Add --available-mw {left} to replace that de-rate, "
            "or --available-mw 0 if the unit has now tripped."
        )
    return same


def _brought_up_to_date(dialogue: Dialogue, outage: OutageStatus, typed: TypedOutage, now: datetime) -> OutageStatus:
    client = dialogue.remote.client
    if typed.started_at and typed.started_at != outage.started_at:
        if typed.started_at > outage.started_at or any(client.replacements(outage_id=outage.id)):
            say("A start can only move earlier, and only until the first call. --started-at has no effect.", "yellow")
        else:
            dialogue.agree(f"Correct its start to {show_instant(typed.started_at, now)} EST?", _DECLINED)
            outage = client.change_outage(outage.id, started_at=typed.started_at)
            say(f"Corrected: {show_outage(outage)}")
    if typed.expected_end and typed.expected_end != outage.expected_end:
        back = show_instant(typed.expected_end, now)
        dialogue.agree(f"Set its expected end to {back} EST?", _DECLINED)
        outage = client.change_outage(outage.id, expected_end=typed.expected_end)
        say(f"Its expected end is now {back} EST.")
    return outage
