"""An outage's cover as a desk reads it: its hours, its state, and its steps as requests to send."""

from collections.abc import Collection, Iterable
from datetime import datetime
from decimal import Decimal

from headrace.decisions.cover.bodies import changes_of, dated_offers, reason_for
from headrace.decisions.cover.plan import Step, plan_steps, steps_that_wait
from headrace.decisions.cover.purposes import Purpose
from headrace.decisions.cover.warnings import cover_warnings
from headrace.rules.amounts import ZERO, show
from headrace.rules.clock import Hour, Window, gate_closes_at, show_by_day, show_time, window
from headrace.rules.cover.count import count_of
from headrace.rules.cover.state import CoverState, horizon, unit_standing
from headrace.rules.outages import Outage, submit_by
from headrace.rules.replacement import is_late
from headrace.rules.site import Site
from headrace.wire.cover import Cover, CoverHour, CoveringUnit, CoverStep
from headrace.wire.submissions import Reason, SubmissionRequest

MOST_DATES_NAMED = 2


def describe_cover(site: Site, outage: Outage, until: datetime | None = None) -> Cover:
    lost_id = outage.resource_id
    plan = plan_steps(site, lost_id, until)
    state, covered_until = unit_standing(site, lost_id, until)
    ended = outage.ended_at is not None or outage.over_by(site.now)
    if ended and not plan.steps and state is not CoverState.OVER_COVERED:
        state = CoverState.DONE
    elif not ended and state is CoverState.DONE:
        # A planned outage loses nothing that could be covered.
        state = CoverState.COVERED
    elif plan.steps and state is CoverState.DONE:
        state = CoverState.OVER_COVERED
    waits = steps_that_wait(plan.steps)
    return Cover(
        outage_id=outage.id,
        resource_id=lost_id,
        state=state,
        covered_until=covered_until,
        hours=[_hour(site, lost_id, start) for start in site.hours_until(horizon(site, lost_id, until))],
        steps=[_step(step, plan.lost_ids, waits=each) for step, each in zip(plan.steps, waits, strict=True)],
        waiting=plan.waiting,
        warnings=list(cover_warnings(site, lost_id, plan.lost_ids)),
    )


def _hour(site: Site, lost_id: str, starts_at: datetime) -> CoverHour:
    hour = Hour.containing(starts_at)
    count = count_of(site, lost_id, starts_at)
    offered = site.hour(lost_id, starts_at)
    return CoverHour(
        date=hour.date,
        hour_ending=hour.hour_ending,
        window=window(hour, site.now, site.rulebook),
        lost_mw=count.lost_mw,
        moved_mw=count.moved_mw,
        covered_mw=count.covered_mw,
        withdrawn_mw=max(offered.own.mw - offered.in_force.mw, ZERO) if offered.withdrawn else ZERO,
        units=[
            CoveringUnit(resource_id=sister_id, mw=share.moved_mw, covered_mw=share.covered_mw)
            for sister_id, share in count.shares.items()
            if share.moved_mw or share.covered_mw
        ],
    )


def _step(step: Step, lost_ids: list[str], *, waits: bool) -> CoverStep:
    site = step.before
    summary = _summary(step, lost_ids)
    flagged = site.outages[step.replacement.outage_id] if step.replacement else None
    on_time = flagged is not None and not is_late(site, flagged)
    hours = sorted({Hour.containing(slot.starts_at) for slot in step.offers})
    mandatory = bool(hours) and window(hours[0], site.now, site.rulebook) is Window.MANDATORY

    deadlines = [step.replacement.until] if step.replacement else []
    if mandatory:
        deadlines.append(gate_closes_at(hours[0], site.rulebook))
    open_hours = [hour for hour in hours if window(hour, site.now, site.rulebook) is Window.OPEN]
    # Under an on-time flag, a mandatory hour needs no more approval than an open one.
    if open_hours and not (on_time and mandatory):
        deadlines.append(open_hours[0].starts_at - site.rulebook.mandatory_window)
    if flagged and on_time and (mandatory or not hours):
        deadlines.append(submit_by(flagged, site.rulebook))

    described = CoverStep(
        purpose=step.purpose,
        summary=summary,
        resource_id=step.resource_id,
        due_at=min(deadlines),
        submission_id=step.submission_id,
        changes=changes_of(site, step.offers),
    )
    if step.purpose is Purpose.TAKE_BACK:
        return described
    if not step.offers:
        described.replacement = step.replacement
        return described
    outage = step.withdrawal_for if step.purpose is Purpose.WITHDRAW else flagged
    described.waits = waits
    described.submission = SubmissionRequest(
        offers=dated_offers(site, step.offers),
        reason=reason_for(outage) if outage and step.purpose is not Purpose.RESTORE else Reason("other", summary),
        replacement=step.replacement,
        withdrawal_for=step.withdrawal_for.id if step.withdrawal_for else None,
    )
    return described


def _summary(step: Step, lost_ids: list[str]) -> str:
    unit = step.resource_id
    starts = sorted({slot.starts_at for slot in step.offers})
    when = _show_when(starts, step.before.now) if starts else ""
    match step.purpose:
        case Purpose.TAKE_BACK:
            return f"{unit}'s waiting change to {when} is no longer wanted."
        case Purpose.RESTORE if step.replacement:
            kept = _show_mw(_covered_mw(step.after, unit, step.after.open_reports, start) for start in starts)
            return f"{unit} gives back MW that are no longer lost in {when}, and keeps {kept}."
        case Purpose.RESTORE if step.withdrawal_for:
            return f"{unit} offers {_show_mw(offer.mw for offer in step.offers.values())} of its own again in {when}."
        case Purpose.RESTORE:
            return f"{unit} goes back to its own offers in {when}."
        case Purpose.COVER if not starts and step.replacement:
            mw = show(step.replacement.mw or ZERO)
            return f"{unit} is called for {mw} MW until {show_time(step.replacement.until)}. No offer changes."
        case Purpose.COVER:
            taken = _show_mw(_covered_mw(step.after, unit, lost_ids, start) for start in starts)
            return f"{unit} takes {taken} in {when}."
        case Purpose.WITHDRAW if any(offer.curve for offer in step.offers.values()):
            return f"{unit}'s offers are cut to {show(max(offer.mw for offer in step.offers.values()))} MW in {when}."
        case Purpose.WITHDRAW:
            return f"{unit}'s offers are withdrawn in {when}."


def _covered_mw(site: Site, resource_id: str, lost_ids: Collection[str], starts_at: datetime) -> Decimal:
    return sum((count_of(site, id, starts_at).share(resource_id).covered_mw for id in lost_ids), ZERO)


def _show_mw(amounts: Iterable[Decimal]) -> str:
    distinct = set(amounts)
    return f"{'up to ' if len(distinct) > 1 else ''}{show(max(distinct))} MW"


def _show_when(starts: list[datetime], now: datetime) -> str:
    hours = [Hour.containing(start) for start in starts]
    days = show_by_day(hours, now)
    if len(days) > MOST_DATES_NAMED:
        return f"{len(hours)} hours from {hours[0]} to {hours[-1]}"
    return " and ".join(days)
