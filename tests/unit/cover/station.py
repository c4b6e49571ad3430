"""A hydro station in memory: the real rules and decisions, with no server. Curves are written "75@20 100@75"."""

import itertools
from dataclasses import replace as with_fields
from datetime import date, datetime
from decimal import Decimal

from msgspec.structs import replace

from headrace.decisions.cover import reports
from headrace.decisions.cover.calls import assess_call
from headrace.decisions.cover.draft import draft_replacement
from headrace.decisions.cover.view import describe_cover
from headrace.decisions.evaluation import ParsedSubmission, Receipt, evaluate
from headrace.decisions.snapshot import BookSnapshot
from headrace.rules.amounts import show
from headrace.rules.claim_changes import after_report
from headrace.rules.clock import Hour
from headrace.rules.cover.marks import MarkedHour
from headrace.rules.faults import refuse_if_any
from headrace.rules.hours import Entry, Slot
from headrace.rules.offers import Offer, Pair, Product, RampSet
from headrace.rules.outages import OutageKind
from headrace.rules.registry import FacilityType, Resource, Unit, UnitKind
from headrace.rules.rulebook import Rulebook
from headrace.rules.site import Site
from headrace.wire.market import Identity, Role
from headrace.wire.outages import DraftQuery, OutageChange, OutageReport
from headrace.wire.replacements import ReplacementRequest
from headrace.wire.submissions import DatedOffer, Reason, SubmissionRequest

DAY = date(2027, 7, 14)
DESK = Identity("desk", Role.TRADER, "TRANSBORD")


def at(time):
    return datetime.fromisoformat(f"{DAY}T{time}:00-05:00")


def curve(text):
    return tuple(Pair(Decimal(price), Decimal(mw)) for mw, price in (pair.split("@") for pair in text.split()))


def written(offer):
    return " ".join(f"{show(pair.mw)}@{show(pair.price)}" for pair in offer.curve)


def slot(unit, hour_ending, product="energy"):
    return Slot(unit, product, Hour.of(DAY, hour_ending).starts_at)


def verdicts(submission):
    return {hour.hour_ending: hour.code or hour.status for hour in submission.hours}


def codes(faults):
    return [fault.code for fault in faults]


class Station:
    """Unless told otherwise, sisters of 100 MW: A offers 100@20 and runs at 75, and the others offer 100@75, idle."""

    def __init__(self, offers=None, running=None, sizes=None, units="ABCE"):
        resources = [Resource(id, UnitKind.HYDRO_TURBINE, Decimal((sizes or {}).get(id, 100)), "main") for id in units]
        sisters = {each.id: Unit(each, "RAPIDS", FacilityType.HYDRO) for each in resources}
        self.site = Site(at("10:30"), Rulebook(), sisters, {}, {})
        self.running = {"A": 75} | (running or {})
        self._ids = (f"{n:04}" for n in itertools.count())
        for id, text in (dict.fromkeys(units, "100@75") | {"A": "100@20"} | (offers or {})).items():
            self.already_offers(id, range(1, 25), text)

    def already_offers(self, unit, hours, text, product="energy", **terms):
        offer = Offer(curve(text), **{name: Decimal(mw) for name, mw in terms.items()})
        self.site = self.site.with_hours({slot(unit, n, product): MarkedHour(offer, offer) for n in hours})

    def set_clock(self, time):
        self.site = with_fields(self.site, now=at(time))

    def report(self, unit="A", available_mw=None, back_at=None, kind=None, start=None):
        kind = kind or ("forced_derate" if available_mw else "forced_outage")
        request = OutageReport(
            resource_id=unit,
            kind=OutageKind(kind),
            available_mw=available_mw and Decimal(available_mw),
            expected_end=back_at and at(back_at),
            started_at=start and at(start),
        )
        outage = reports.judge_report(self.site, request, next(self._ids), "TRANSBORD")
        outage = replace(outage, dispatch_mw=Decimal(self.running.get(unit, 0)))
        dispatch = {(id, outage.id): Decimal(mw) for id, mw in self.running.items()}
        curves = {
            (outage.id, place.starts_at): hour.own.curve
            for place, hour in self.site.book.items()
            if (place.resource_id, place.product) == (unit, "energy") and hour.own.curve
        }
        site = with_fields(
            self.site, dispatch_mw=self.site.dispatch_mw | dispatch, lost_curves=self.site.lost_curves | curves
        )
        self.site = after_report(site.with_outages([outage]), outage, is_new=True)
        return outage.id

    def change(self, outage_id, **fields):
        exact = {name: at(value) if isinstance(value, str) else Decimal(value) for name, value in fields.items()}
        was = self.site.outages[outage_id]
        changed = reports.judge_change(self.site, was, reports.as_changed(was, OutageChange(**exact)))
        self.site = after_report(self.site.with_outages(changed), changed[0], is_new=False)

    def end(self, outage_id):
        self.change(outage_id, ended_at=f"{self.site.now:%H:%M}")

    def retract(self, outage_id):
        changed, withdrawn = reports.judge_retraction(self.site, self.site.outages[outage_id])
        self.site = after_report(self.site.with_outages(changed).with_calls(withdrawn), changed[0], is_new=False)

    def flag(self, outage_id, unit, until="14:00", mw=None):
        return ReplacementRequest(outage_id=outage_id, resource_id=unit, until=at(until), mw=mw and Decimal(mw))

    def call(self, request):
        assessment = assess_call(self.site, request, flagged=False, new_id=next(self._ids), rulebook_id="")
        refuse_if_any(assessment.faults)
        self.site = assessment.site
        return assessment.call

    def claim(self, outage_id, unit):
        return self.site.call_for(self.site.outages[outage_id], unit)

    def offer(self, unit, hours, text, flag=None, product="energy", ramps=None, **terms):
        dated = DatedOffer(
            resource_id=unit,
            product=Product(product),
            date=DAY,
            hours_ending=list(hours),
            curve=list(curve(text)),
            ramp_rates=ramps and [RampSet(*map(Decimal, ramp)) for ramp in ramps],
            **{name: Decimal(mw) for name, mw in terms.items()},
        )
        return self.send(SubmissionRequest(offers=[dated], replacement=flag, reason=Reason("other", "A change.")))

    def send(self, request):
        site = self.site
        snapshot = BookSnapshot(
            resources={id: unit.resource for id, unit in site.units.items()},
            hours={place: Entry(hour.in_force) for place, hour in site.book.items()},
            site=site,
        )
        receipt = Receipt(next(self._ids), DESK, site.now, site.rulebook, "", next(self._ids))
        evaluation = evaluate(ParsedSubmission(content_type="", raw=b"", request=request), snapshot, receipt)
        if evaluation.cover:
            self.site = evaluation.cover.site_after
        return evaluation.submission

    def decide(self, approve=True, submission_id=None):
        """All that waits, or one submission's hours."""
        self.site = self.site.with_hours(
            {
                place: hour.with_version(change.offer, change.mark) if approve else replace(hour, waiting=None)
                for place, hour in self.site.book.items()
                if (change := hour.waiting) and submission_id in (None, change.submission_id)
            }
        )

    def cover(self, outage_id, until=None):
        return describe_cover(self.site, self.site.outages[outage_id], until and at(until))

    def purposes(self, outage_id):
        return [(step.purpose, step.resource_id) for step in self.cover(outage_id).steps]

    def draft(self, outage_id, unit=None, until=None, mw=None):
        query = DraftQuery(resource_id=unit, until=until and at(until), mw=mw and Decimal(mw))
        return draft_replacement(self.site, self.site.outages[outage_id], query)

    def follow_steps(self, outage_id, until=None, approve_each=True):
        """Sends them in order and has them approved. None may be refused or warned of, and none may be left."""
        for step in self.cover(outage_id, until).steps:
            if step.submission:
                sent = self.send(step.submission)
                assert (sent.errors, sent.warnings) == ([], [])
                if approve_each:
                    self.decide(submission_id=sent.id)
            elif step.replacement:
                self.call(step.replacement)
            else:
                self.decide(approve=False, submission_id=step.submission_id)
        if not approve_each:
            self.decide()
        assert self.cover(outage_id, until).steps == []

    def in_force(self, unit, hour_ending=12, product="energy"):
        return written(self.site.book.get(slot(unit, hour_ending, product), MarkedHour()).in_force)

    def figures(self, outage_id, hour_ending=12):
        """Lost, moved and covered MW."""
        (hour,) = (each for each in self.cover(outage_id).hours if each.hour_ending == hour_ending)
        return hour.lost_mw, hour.moved_mw, hour.covered_mw
