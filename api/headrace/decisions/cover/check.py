"""What cover adds to the judging of a submission: its call, its hours' marks, and its warnings."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field

from msgspec import Struct
from msgspec.structs import replace

from headrace.decisions.cover.calls import assess_call, unknown_outage
from headrace.decisions.cover.marking import Marking, mark_hour
from headrace.decisions.cover.purposes import Purpose
from headrace.decisions.proposals import ProposedHour
from headrace.decisions.snapshot import NewVersion
from headrace.decisions.verdict import Judgement
from headrace.rules.amounts import show
from headrace.rules.calls import Call
from headrace.rules.claims import with_revision
from headrace.rules.clock import Hour, show_hours, show_time
from headrace.rules.cover.count import count_of
from headrace.rules.cover.limit import Flag
from headrace.rules.cover.marks import EMPTY_HOUR, Mark, MarkedHour, OfferKind, WaitingChange
from headrace.rules.cover.wanted import holds_too_much, withdraws_too_much
from headrace.rules.faults import Fault
from headrace.rules.hours import FlagRuling, Slot
from headrace.rules.offers import Offer
from headrace.rules.outages import stale_dispatch, submit_by
from headrace.rules.site import Site
from headrace.rules.statuses import HourStatus
from headrace.wire.submissions import SubmissionRequest

_TAKEN = (HourStatus.ACCEPTED, HourStatus.PENDING_APPROVAL)


class CoverEffects(Struct):
    """What storing a submission does to cover."""

    site_before: Site
    site_after: Site
    # For accepted and pending hours alike.
    marks: dict[Slot, Mark]
    # Those that are new or changed.
    calls: list[Call]
    call_id: str | None
    purpose: Purpose | None
    # The earliest flagged hour that counts as revised data, though it may be unchanged.
    revised_hour: Hour | None


@dataclass
class CoverCheck:
    """Made before the hours are judged, and concluded after."""

    request: SubmissionRequest
    site_before: Site
    site: Site
    faults: list[Fault] = field(default_factory=list)
    flag: Flag | None = None
    call: Call | None = None
    withdrawing_id: str | None = None
    markings: dict[Slot, Marking] = field(default_factory=dict)

    @classmethod
    def of(cls, request: SubmissionRequest, site: Site, new_call_id: str, rulebook_id: str) -> "CoverCheck":
        check = cls(request, site, site)
        if request.replacement:
            assessment = assess_call(
                site, request.replacement, flagged=True, new_id=new_call_id, rulebook_id=rulebook_id
            )
            check = cls(request, site, assessment.site, list(assessment.faults), assessment.flag, assessment.call)
        if request.withdrawal_for:
            check.faults += _withdrawal_faults(site, request.withdrawal_for)
            if not check.faults:
                check.withdrawing_id = site.outages[request.withdrawal_for].resource_id
        return check

    def rule_on(self, hours: list[ProposedHour]) -> dict[Slot, FlagRuling]:
        """Marks the hours, and says how those that the flag reaches stand."""
        rulings = {}
        for each in hours:
            if each.slot.resource_id not in self.site.units or each.slot.starts_at < self.site.first_hour:
                continue
            marking = mark_hour(self.site, each.slot, each.offer, self.flag, self.withdrawing_id)
            self.markings[each.slot] = marking
            if self.flag and marking.limit:
                outage = self.flag.outage
                rulings[each.slot] = FlagRuling(
                    outage.resource_id, submit_by(outage, self.site.rulebook), marking.limit.past
                )
        return rulings

    def follows_own_offer(self, hours: list[ProposedHour]) -> set[Slot]:
        """The hours that only move, withdraw or put back MW, and so say nothing that the desk had not said before."""
        found = set()
        for each in hours:
            if marking := self.markings.get(each.slot):
                hour = self._hour(each.slot)
                puts_back = hour.mark is not None and each.offer == hour.own
                if puts_back or (marking.mark and _hydro_limits(each.offer) == _hydro_limits(hour.own)):
                    found.add(each.slot)
        return found

    def conclude(self, submission_id: str, hours: list[ProposedHour], judgement: Judgement) -> CoverEffects:
        """Adds cover's warnings to the judgement, and a version for any hour whose MW change hands unmoved."""
        judged = [
            (each, result.status)
            for each, result in zip(hours, judgement.hours, strict=True)
            if each.slot in self.markings
        ]
        judgement.warnings += self._warnings(hours, judged)
        taken = [each for each, status in judged if status in _TAKEN]
        for each, status in judged:
            if status is HourStatus.UNCHANGED and self._changes_hands(each.slot):
                judgement.versions.append(NewVersion(each.slot, each.offer))
                taken.append(each)

        marks = {each.slot: mark for each in taken if (mark := self.markings[each.slot].mark)}
        waiting = {new.slot for new in judgement.pending}
        after: dict[Slot, MarkedHour] = {}
        for each in taken:
            hour = self._hour(each.slot)
            if each.slot in waiting:
                after[each.slot] = replace(hour, waiting=WaitingChange(submission_id, each.offer, marks.get(each.slot)))
            else:
                after[each.slot] = hour.with_version(each.offer, marks.get(each.slot))

        revised = [
            (each.slot, each.offer)
            for each, status in judged
            if status in (HourStatus.ACCEPTED, HourStatus.UNCHANGED) and self.markings[each.slot].limit
        ]
        calls = self._changed_calls(revised, [new.slot for new in judgement.versions if new.covered])
        return CoverEffects(
            site_before=self.site_before,
            site_after=self.site.with_calls(calls).with_hours(after),
            marks=marks,
            calls=calls,
            call_id=self.call.id if self.call else None,
            purpose=self._purpose(taken),
            revised_hour=min((Hour.containing(slot.starts_at) for slot, _ in revised), default=None),
        )

    def _hour(self, slot: Slot) -> MarkedHour:
        return self.site.book.get(slot, EMPTY_HOUR)

    def _changes_hands(self, slot: Slot) -> bool:
        mark, limit = self.markings[slot]
        if not (mark and limit and not limit.past and slot in self.site.holdings) or self._hour(slot).waiting:
            return False
        before = {lost_id: holding.mw for lost_id, holding in self.site.holdings[slot].items()}
        return before != {holding.lost_resource_id: holding.mw for holding in mark.holdings}

    def _changed_calls(self, revised: list[tuple[Slot, Offer]], covered: list[Slot]) -> list[Call]:
        if not (self.flag and self.call):
            return []
        outage = self.flag.outage
        call = with_revision(self.call, outage, revised, self.site.now, self.site.rulebook)
        calls = [call]
        if covered:
            # The limit pools the unit's claims, so the hours rest on its other claims too.
            first = min(slot.starts_at for slot in covered)
            pooled = [other for other in self.site.other_claims(outage, call.resource_id) if first < other.until]
            calls = [replace(each, used=True) for each in (*pooled, call)]
        return [each for each in calls if each != self.site_before.calls.get(each.id)]

    def _purpose(self, taken: list[ProposedHour]) -> Purpose | None:
        if taken and all(self._gives_back(each) for each in taken):
            return Purpose.RESTORE
        kinds = {mark.kind for each in taken if (mark := self.markings[each.slot].mark)}
        if OfferKind.REPLACEMENT in kinds:
            return Purpose.COVER
        return Purpose.WITHDRAW if kinds else None

    def _gives_back(self, each: ProposedHour) -> bool:
        site = self.site_before
        hour = self._hour(each.slot)
        if each.offer != hour.own and not self.markings[each.slot].mark:
            return False
        return holds_too_much(site, each.slot, site.order_of_calls) or withdraws_too_much(site, each.slot)

    def _warnings(self, hours: list[ProposedHour], judged: list[tuple[ProposedHour, HourStatus]]) -> list[Fault]:
        signs: dict[tuple[str, str, str, str, dt.date], list[int]] = {}
        for each, status in judged:
            if status in _TAKEN:
                for code, sentence in self._signs(each):
                    key = (code, sentence, each.at, each.slot.resource_id, each.hour.date)
                    signs.setdefault(key, []).append(each.hour.hour_ending)
        return [
            *self._flag_warnings(hours),
            *(
                Fault(code, f"{resource_id}, {date} {show_hours(hours_ending)}: {sentence}", at)
                for (code, sentence, at, resource_id, date), hours_ending in signs.items()
            ),
        ]

    def _signs(self, each: ProposedHour) -> Iterator[tuple[str, str]]:
        mark, limit = self.markings[each.slot]
        is_own = each.offer == self._hour(each.slot).own
        if self.flag and limit and not is_own:
            if mark is None:
                yield "not_cover", f"this is an ordinary offer, and will not be restored. {limit.past}"
            outage = self.flag.outage
            starts_at = each.slot.starts_at
            # Carried MW last as long as the first unit's outage.
            carried = any(count_of(self.site, lost_id, starts_at).lost_mw for lost_id in outage.carried_mw)
            if outage.expected_end and outage.expected_back_by(starts_at, self.site.now) and not carried:
                yield (
                    "beyond_expected_end",
                    f"{outage.resource_id} is expected back at {show_time(outage.expected_end)}.",
                )
        if mark is None and not (is_own and self._gives_back(each)):
            for lost_id in self.site.holdings.get(each.slot, {}).keys() & self.site.open_reports.keys():
                share = count_of(self.site, lost_id, each.slot.starts_at, each.slot.product).share(
                    each.slot.resource_id
                )
                if share.moved_mw:
                    yield "cover_overwritten", f"this takes away {show(share.moved_mw)} MW that cover {lost_id}."

    def _flag_warnings(self, hours: list[ProposedHour]) -> Iterator[Fault]:
        if not (self.flag and self.request.replacement):
            return
        unit = self.flag.resource_id
        if not any(self.flag.reaches(each.slot) for each in hours):
            detail = f"No offer here is for {unit} before {show_time(self.flag.until)}, so none is covered."
            yield Fault("nothing_covered", detail, "/replacement")
        if self.call and self.request.replacement.mw not in (None, self.call.claim_mw):
            detail = f"This joins {unit}'s earlier call, whose claim stays {show(self.call.claim_mw)} MW."
            yield Fault("claim_unchanged", detail, "/replacement/mw")
        yield from stale_dispatch(self.flag.outage, self.site.rulebook, "/replacement")


def _hydro_limits(offer: Offer) -> tuple[object, object]:
    return offer.hourly_must_run_mw, offer.min_hourly_output_mw


def _withdrawal_faults(site: Site, outage_id: str) -> Iterator[Fault]:
    at = "/withdrawal_for"
    outage = site.outages.get(outage_id)
    if outage is None:
        yield unknown_outage(at)
    elif not outage.forced:
        yield Fault("outage_not_forced", f"{outage.resource_id}'s outage is planned. Send an ordinary revision.", at)
    elif outage.ended_at:
        detail = (
            f"{outage.resource_id}'s outage ended at {show_time(outage.ended_at)}, so there is nothing to withdraw."
        )
        yield Fault("outage_ended", detail, at)
