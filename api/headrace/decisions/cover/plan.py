"""The steps that put a unit's cover right.

Each step is tried on a copy of the site, by the same rules that will judge it, and the next is planned from the result.
"""

from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct

from headrace.decisions.cover import waiting
from headrace.decisions.cover.calls import CallAssessment, assess_call
from headrace.decisions.cover.marking import mark_hour
from headrace.decisions.cover.purposes import Purpose
from headrace.rules import claims
from headrace.rules.amounts import ZERO
from headrace.rules.clock import HOUR, Hour, Window, window
from headrace.rules.cover import wanted
from headrace.rules.cover.count import count_cover, count_of, late_sisters, room_mw
from headrace.rules.cover.curves import between
from headrace.rules.cover.limit import Flag, measure
from headrace.rules.cover.marks import EMPTY_HOUR, MarkedHour
from headrace.rules.cover.state import horizon, is_short, slots_to_put_back
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import Outage
from headrace.rules.replacement import is_late
from headrace.rules.site import Site
from headrace.wire.replacements import ReplacementRequest


class Step(Struct, kw_only=True):
    purpose: Purpose
    resource_id: str
    before: Site
    after: Site
    offers: dict[Slot, Offer] = {}
    replacement: ReplacementRequest | None = None
    flag: Flag | None = None
    withdrawal_for: Outage | None = None
    # The request to take back.
    submission_id: str | None = None


class Plan(Struct):
    steps: list[Step]
    # Requests that are still wanted, and wait for the operator.
    waiting: list[str]
    # The viewed unit, and those that share lost MW with it.
    lost_ids: list[str]


def plan_steps(site: Site, resource_id: str, until: datetime | None = None) -> Plan:
    lost_ids = _sharing_mw(site, resource_id)
    requests = waiting.sort_out(site, resource_id, lost_ids)
    planner = _Planner(requests.site, {id: horizon(site, id, until) for id in lost_ids}, requests.frozen)
    for id, slots in requests.unwanted.items():
        offers = {slot: change.offer for slot in slots if (change := site.book[slot].waiting)}
        unit = slots[0].resource_id
        planner.steps.append(
            Step(purpose=Purpose.TAKE_BACK, resource_id=unit, before=site, after=site, offers=offers, submission_id=id)
        )
    planner.restore(resource_id)
    planner.cover()
    planner.withdraw(resource_id)
    return Plan(planner.steps, requests.wanted, lost_ids)


def steps_that_wait(steps: list[Step]) -> Iterator[bool]:
    """Whether each will need the operator, if they are sent one after another with none approved meanwhile."""
    not_yet_changed: dict[Slot, MarkedHour] = {}
    for step in steps:
        site = step.before
        as_it_is = {slot: site.book.get(slot, EMPTY_HOUR) for slot in step.offers} | not_yet_changed
        mandatory = [
            slot
            for slot in step.offers
            if window(Hour.containing(slot.starts_at), site.now, site.rulebook) is Window.MANDATORY
        ]
        if step.purpose is Purpose.TAKE_BACK:
            mandatory = []
        elif step.flag and not step.flag.late:
            met = step.after.with_hours(as_it_is)
            mandatory = [slot for slot in mandatory if measure(met, step.flag, slot, step.offers[slot]).past]
        not_yet_changed |= {slot: as_it_is[slot] for slot in mandatory}
        yield bool(mandatory)


def _sharing_mw(site: Site, resource_id: str) -> list[str]:
    """A covering unit that goes out takes carried MW with it, and one call can then claim both units'."""
    pairs = [
        {outage.resource_id, *(outage.carried_mw.keys() & site.open_reports.keys())}
        for reports in site.open_reports.values()
        for outage in reports
    ]
    # Undoing its withdrawal offers again the MW that it held, which another sister may have taken meanwhile.
    for slot, held in site.holdings.items():
        if slot.resource_id == resource_id and wanted.withdraws_too_much(site, slot):
            pairs.append({resource_id, *(held.keys() & site.open_reports.keys())})
    lost_ids = [resource_id]
    for lost_id in lost_ids:
        lost_ids += sorted({id for pair in pairs if lost_id in pair for id in pair}.difference(lost_ids))
    return lost_ids


def covering_offers(site: Site, flag: Flag, starts: list[datetime]) -> Iterator[tuple[Slot, Offer | None]]:
    """Each hour in which the flagged unit has a share: as it stands if it covers that, and None if it has no price."""
    for starts_at in starts:
        slot = Slot(flag.resource_id, Product.ENERGY.value, starts_at)
        counts = count_cover(site, starts_at)
        shares = [counts[id].share(flag.resource_id) for id in flag.lost_ids if id in counts]
        more = []
        if flag.late:
            free = count_of(site, flag.outage.resource_id, starts_at).free
            more = between(free, ZERO, room_mw(site, flag.resource_id, counts, flag.outage))
        if more or any(share.covered_mw < share.due_mw for share in shares):
            yield slot, wanted.covering_offer(site, slot, flag.lost_ids, more)
        elif any(share.due_mw for share in shares):
            yield slot, site.book.get(slot, EMPTY_HOUR).in_force


class _Planner:
    def __init__(self, site: Site, ends: dict[str, datetime], frozen: set[Slot]) -> None:
        self.site = site
        self.ends = ends
        self.frozen = frozen
        self.steps: list[Step] = []

    def restore(self, resource_id: str) -> None:
        lost_ids = list(self.ends)
        sister_ids = [id for lost_id in lost_ids for id in reversed(self.site.order_of_calls.get(lost_id, ()))]
        for unit_id in dict.fromkeys([*sister_ids, resource_id]):
            slots = {
                slot
                for lost_id in lost_ids
                for slot in slots_to_put_back(self.site, lost_id)
                if slot.resource_id == unit_id and slot not in self.frozen
                if wanted.holds_too_much(self.site, slot, lost_ids)
                or (unit_id == resource_id and wanted.withdraws_too_much(self.site, slot))
            }
            if slots:
                self._restore_unit(unit_id, sorted(slots))

    def _restore_unit(self, unit_id: str, slots: list[Slot]) -> None:
        own = {slot: wanted.own_offer(self.site, slot) for slot in slots}
        offers = {slot: wanted.restored_offer(self.site, slot) for slot in slots}
        keeping = [slot for slot in slots if offers[slot] != own[slot]]
        withdrawal_for = None
        if any(own[slot] != self.site.book[slot].own for slot in slots):
            withdrawal_for = self._deepest_report(unit_id)
        for request, assessment in self._flags_that_keep(unit_id, keeping):
            if kept := self._as_cover(assessment, {slot: offers[slot] for slot in keeping}):
                self._add(Purpose.RESTORE, unit_id, own | kept, request, assessment, withdrawal_for)
                return
        # With no flag to keep any MW under, all go back, and a cover step moves them again.
        self._add(Purpose.RESTORE, unit_id, own, withdrawal_for=withdrawal_for)

    def _flags_that_keep(self, unit_id: str, slots: list[Slot]) -> Iterator[tuple[ReplacementRequest, CallAssessment]]:
        """The flags that the unit could keep its MW under, those of its live calls first."""
        site = self.site
        kept_ids = {
            lost_id
            for slot in slots
            for lost_id, count in count_cover(site, slot.starts_at, slot.product).items()
            if count.share(unit_id).kept_mw
        }
        called = [
            site.outages[call.outage_id] for call in site.claims_of(unit_id) if kept_ids & site.parts(call).keys()
        ]
        for outage in [*called, *(each for id in sorted(kept_ids) for each in site.open_reports[id])]:
            call = site.call_for(outage, unit_id)
            last = max(slot.starts_at for slot in slots)
            request, assessment = self._assess(
                outage, unit_id, call.until if call and call.until > last else last + HOUR
            )
            if not assessment.faults:
                yield request, assessment

    def cover(self) -> None:
        reports = [each for id in self.ends for each in self.site.open_reports.get(id, ()) if not each.ended_at]
        reports.sort(key=lambda each: (each.started_at, each.id))
        on_time = [outage for outage in reports if not is_late(self.site, outage)]
        for call in self.site.live_calls:
            if (outage := self.site.outages[call.outage_id]) in on_time:
                end = self._end_of(outage)
                longer = any(start >= call.until for start in self._hours_with_free_mw(outage))
                self._cover_with(outage, call.resource_id, max(end, call.until) if longer else call.until)
        for outage in on_time:
            tried = {call.resource_id for call in self.site.live_calls if call.outage_id == outage.id}
            while self._needs_a_call(outage) and (sister_id := self._next_to_call(outage, tried)):
                tried.add(sister_id)
                self._cover_with(outage, sister_id, self._end_of(outage))
        for outage in reports:
            if outage not in on_time and outage.own_lost_mw:
                for sister_id in late_sisters(self.site, outage):
                    self._cover_with(outage, sister_id, self.ends[outage.resource_id])

    def _end_of(self, outage: Outage) -> datetime:
        """The `until` of a call on this report."""
        if carried := [self.ends[id] for id in outage.carried_mw if id in self.ends]:
            return max(*carried, self.ends[outage.resource_id] if outage.own_lost_mw else carried[0])
        end = self.ends[outage.resource_id]
        if outage.expected_end and outage.expected_end > self.site.now:
            return min(end, outage.expected_end)
        return min(end, self.site.first_hour) if is_short(self.site, outage.resource_id, end) else end

    def _lost_ids(self, outage: Outage) -> list[str]:
        return [id for id in (outage.resource_id, *outage.carried_mw) if id in self.ends]

    def _hours_with_free_mw(self, outage: Outage) -> Iterator[datetime]:
        for lost_id in self._lost_ids(outage):
            for start in self.site.hours_until(min(self.ends[lost_id], self._end_of(outage))):
                if count_of(self.site, lost_id, start).free:
                    yield start

    def _is_short(self, outage: Outage) -> bool:
        return any(is_short(self.site, id, self.ends[id]) for id in self._lost_ids(outage))

    def _needs_a_call(self, outage: Outage) -> bool:
        if self._is_short(outage):
            last_closed = self.site.first_hour - HOUR
            counts = [count_of(self.site, id, last_closed) for id in self._lost_ids(outage)]
            return not any(count.lost_mw for count in counts) or any(count.free for count in counts)
        return any(self._hours_with_free_mw(outage))

    def _next_to_call(self, outage: Outage, tried: set[str]) -> str | None:
        """A sister that holds some of the MW already, or else the one that can take most."""
        site = self.site
        able = [unit.id for unit in claims.best_candidates(site, outage, self._end_of(outage)) if unit.id not in tried]
        held = {slot.resource_id for id in self._lost_ids(outage) for slot in slots_to_put_back(site, id)}
        return min(able, key=lambda id: id not in held, default=None)

    def _cover_with(self, outage: Outage, sister_id: str, until: datetime) -> None:
        request, assessment = self._assess(outage, sister_id, until)
        if not assessment.flag:
            return
        starts = self.site.hours_until(min(assessment.flag.until, max(self.ends[id] for id in self._lost_ids(outage))))
        drafted = {
            slot: offer
            for slot, offer in covering_offers(assessment.site, assessment.flag, starts)
            if offer and slot not in self.frozen
        }
        changed = {
            slot: offer for slot, offer in drafted.items() if offer != self.site.book.get(slot, EMPTY_HOUR).in_force
        }
        offers = self._as_cover(assessment, changed)
        call = assessment.call
        if not offers:
            if call is None or call == self.site.calls.get(call.id):
                return
            first_call = not any(each.outage_id == outage.id for each in self.site.live_calls)
            unchanged = {slot: offer for slot, offer in drafted.items() if slot not in changed}
            if not (first_call or self._is_short(outage) or self._covers_more(assessment.site, outage, starts)):
                return
            # Offers that cover as they stand are still sent once, as the revised data that ends the constraint.
            offers = {} if call.revised_from else unchanged
        self._add(Purpose.COVER, sister_id, offers, request, assessment)

    def _covers_more(self, after: Site, outage: Outage, starts: list[datetime]) -> bool:
        return any(
            count_of(after, id, start).covered_mw > count_of(self.site, id, start).covered_mw
            for id in self._lost_ids(outage)
            for start in starts
        )

    def withdraw(self, resource_id: str) -> None:
        site = self.site
        offers = {}
        for starts_at in site.hours_until(self.ends[resource_id]):
            for product in Product:
                slot = Slot(resource_id, product.value, starts_at)
                if slot in site.book and slot not in self.frozen:
                    offers[slot] = wanted.withdrawn_offer(site, slot)
        offers = {slot: offer for slot, offer in offers.items() if offer != site.book[slot].in_force}
        if offers and (outage := self._deepest_report(resource_id)):
            self._add(Purpose.WITHDRAW, resource_id, offers, withdrawal_for=outage)

    def _deepest_report(self, resource_id: str) -> Outage | None:
        reports = (each for each in self.site.open_reports.get(resource_id, ()) if not each.ended_at)
        return min(reports, key=lambda each: each.available_mw, default=None)

    def _assess(self, outage: Outage, resource_id: str, until: datetime) -> tuple[ReplacementRequest, CallAssessment]:
        request = ReplacementRequest(outage_id=outage.id, resource_id=resource_id, until=until)
        # These ids sort after every real one, as the calls that they stand for will.
        assessment = assess_call(self.site, request, flagged=True, new_id=f"~{len(self.steps):04}", rulebook_id="")
        if assessment.call:
            request.mw = assessment.call.claim_mw
        return request, assessment

    def _as_cover(self, assessment: CallAssessment, offers: dict[Slot, Offer]) -> dict[Slot, Offer]:
        """The offers that the limit allows. An open hour past it would become the unit's own offer for good."""
        limits = {
            slot: mark_hour(assessment.site, slot, offer, assessment.flag, None).limit for slot, offer in offers.items()
        }
        return {slot: offers[slot] for slot, limit in limits.items() if limit and limit.stays_cover}

    def _add(
        self,
        purpose: Purpose,
        resource_id: str,
        offers: dict[Slot, Offer],
        request: ReplacementRequest | None = None,
        assessment: CallAssessment | None = None,
        withdrawal_for: Outage | None = None,
    ) -> None:
        site = assessment.site if assessment else self.site
        flag = assessment.flag if assessment else None
        hours = {}
        for slot, offer in offers.items():
            marking = mark_hour(site, slot, offer, flag, resource_id if withdrawal_for else None)
            hours[slot] = site.book.get(slot, EMPTY_HOUR).with_version(offer, marking.mark)
        step = Step(
            purpose=purpose,
            resource_id=resource_id,
            before=self.site,
            after=site.with_hours(hours),
            offers=offers,
            replacement=request,
            flag=flag,
            withdrawal_for=withdrawal_for,
        )
        self.steps.append(step)
        self.site = step.after
