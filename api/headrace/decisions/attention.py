"""From how things stand to what needs the desk, in sentences. No I/O."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from headrace.rules.amounts import show
from headrace.rules.calls import Call
from headrace.rules.clock import Hour, gate_closes_at, market_time, show_by_day
from headrace.rules.hours import WHOLE_DAY, Slot
from headrace.rules.outages import Outage
from headrace.rules.rulebook import Rulebook
from headrace.rules.settlement import Missing
from headrace.rules.statuses import HourStatus
from headrace.wire.attention import AttentionItem
from headrace.wire.cover import Cover
from headrace.wire.submissions import HourResult, Submission

MOST_UNITS_NAMED = 3
_PUTS_BACK = ("take_back", "restore")


def soonest_first(items: Iterable[AttentionItem]) -> list[AttentionItem]:
    def order(item: AttentionItem) -> tuple[float, str, str, str]:
        due = item.due_at.timestamp() if item.due_at else float("inf")
        return due, item.resource_id, item.kind, item.subject_id

    return sorted(items, key=order)


def step_left(outage: Outage, cover: Cover, now: datetime) -> AttentionItem:
    """The cover has at least one step."""
    puts_back = cover.state == "over_covered" or cover.steps[0].purpose in _PUTS_BACK
    left = "One step is left to send" if len(cover.steps) == 1 else f"Of {len(cover.steps)} steps left, the first is"
    return AttentionItem(
        kind="over_covered" if puts_back else "uncovered",
        subject_type="outage",
        subject_id=outage.id,
        participant_id=outage.participant_id,
        resource_id=outage.resource_id,
        due_at=min(step.due_at for step in cover.steps),
        summary=f"{_standing(outage, cover, now)} {left}: {cover.steps[0].summary}",
    )


def _standing(outage: Outage, cover: Cover, now: datetime) -> str:
    if outage.ended_at:
        return f"{outage.resource_id} is back."
    state = f"de-rated to {show(outage.available_mw)} MW" if outage.available_mw else "out"
    until = f" until {_time(outage.expected_end, now)}" if outage.expected_end and outage.expected_end > now else ""
    if cover.state == "over_covered":
        how = "more is moved than is lost"
    elif cover.state == "covered":
        how = "is covered"
    elif cover.covered_until:
        its_cover = (
            "its partial cover" if any(0 < hour.covered_mw < hour.lost_mw for hour in cover.hours) else "its cover"
        )
        how = f"{its_cover} ends at {_time(cover.covered_until, now)}"
    else:
        how = "has no cover" if cover.state == "uncovered" else "is only partly covered"
    return f"{outage.resource_id} is {state}{until}, and {how}."


def pending_submission(participant_id: str, id: str, gates: Mapping[Slot, datetime], now: datetime) -> AttentionItem:
    """`gates` says when each of its waiting slots closes."""
    first = min(gates, key=gates.__getitem__)
    units = sorted({slot.resource_id for slot in gates})
    named = ", ".join(units[:MOST_UNITS_NAMED])
    if len(units) > MOST_UNITS_NAMED:
        named += f" and {len(units) - MOST_UNITS_NAMED} more"
    parts = show_by_day((Hour.containing(slot.starts_at) for slot in gates if slot.product not in WHOLE_DAY), now)
    if any(slot.product in WHOLE_DAY for slot in gates):
        parts.append("daily data")
    return AttentionItem(
        kind="pending",
        subject_type="submission",
        subject_id=id,
        participant_id=participant_id,
        resource_id=first.resource_id,
        date=Hour.containing(first.starts_at).date,
        due_at=gates[first],
        summary=f"A change to {named} waits for the operator: {' and '.join(parts)}.",
    )


def pending_constraint(call: Call, outage: Outage) -> AttentionItem:
    longer = " for longer" if call.approved else ""
    hold = f"hold {call.resource_id} at {show(call.level_mw)} MW{longer}"
    return AttentionItem(
        kind="pending",
        subject_type="replacement",
        subject_id=call.id,
        participant_id=call.participant_id,
        resource_id=call.resource_id,
        due_at=call.ends_at,
        summary=f"The request to {hold}, in place of {outage.resource_id}, waits for the operator.",
    )


def not_in_force(submissions: Iterable[Submission], now: datetime, rulebook: Rulebook) -> Iterator[AttentionItem]:
    """An item for each submission and unit whose failed hours are still the last word on them."""
    sent_since: set[Slot] = set()
    for submission in sorted(submissions, key=lambda each: (each.received_at, each.id or ""), reverse=True):
        failed: dict[str, list[HourResult]] = {}
        for result in submission.hours:
            hour = Hour.of(result.date, result.hour_ending)
            slot = Slot(result.resource_id, result.product, hour.starts_at)
            can_change = now < gate_closes_at(hour, rulebook)
            if can_change and result.status in (HourStatus.REJECTED, HourStatus.EXPIRED) and slot not in sent_since:
                failed.setdefault(result.resource_id, []).append(result)
            sent_since.add(slot)
        for results in failed.values():
            yield _failed_hours(submission, results, now, rulebook)


def _failed_hours(
    submission: Submission, results: Sequence[HourResult], now: datetime, rulebook: Rulebook
) -> AttentionItem:
    first = min(results, key=lambda result: (result.date, result.hour_ending))
    hours = " and ".join(show_by_day((Hour.of(result.date, result.hour_ending) for result in results), now))
    products = " and ".join(dict.fromkeys(result.product for result in results))
    return AttentionItem(
        kind="not_in_force",
        subject_type="submission",
        subject_id=submission.id or "",
        participant_id=submission.participant_id,
        resource_id=first.resource_id,
        date=first.date,
        due_at=gate_closes_at(Hour.of(first.date, first.hour_ending), rulebook),
        summary=f"{first.resource_id}'s {products} offer for {hours} is not in force. {first.detail}",
    )


def no_offer(participant_id: str, resource_id: str, tomorrow: dt.date, rulebook: Rulebook) -> AttentionItem:
    return AttentionItem(
        kind="no_offer",
        subject_type="resource",
        subject_id=resource_id,
        participant_id=participant_id,
        resource_id=resource_id,
        date=tomorrow,
        due_at=Hour.of(tomorrow, 1).starts_at - rulebook.mandatory_window,
        summary=f"{resource_id} offers today, and has nothing for {tomorrow}.",
    )


def settlement_incomplete(call: Call, lost_unit: str, missing: Sequence[Missing]) -> AttentionItem:
    more = f" Records missing in all: {len(missing)}." if len(missing) > 1 else ""
    return AttentionItem(
        kind="settlement_incomplete",
        subject_type="replacement",
        subject_id=call.id,
        participant_id=call.participant_id,
        resource_id=call.resource_id,
        date=market_time(call.starts_at or call.called_at).date(),
        due_at=None,
        summary=f"The statement of {call.resource_id} for {lost_unit} is incomplete. {missing[0].detail}{more}",
    )


def _time(instant: datetime, now: datetime) -> str:
    local = market_time(instant)
    return f"{local:%H:%M}" if local.date() == market_time(now).date() else f"{local:%Y-%m-%d %H:%M}"
