"""Outages and de-rates, and the MW that they lose."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from headrace.rules.amounts import ZERO, mw_precision, show
from headrace.rules.clock import HOUR, Hour, show_time
from headrace.rules.faults import Fault
from headrace.rules.registry import Resource
from headrace.rules.rulebook import Rulebook


class OutageKind(StrEnum):
    FORCED_OUTAGE = "forced_outage"
    FORCED_DERATE = "forced_derate"
    PLANNED = "planned"


class Band(Struct, frozen=True):
    """Lost MW, by where they lie on the unit's own offer as it stood when their outage began."""

    low_mw: Decimal
    high_mw: Decimal
    outage_id: str
    began_at: datetime

    @property
    def mw(self) -> Decimal:
        return self.high_mw - self.low_mw

    def within(self, low_mw: Decimal, high_mw: Decimal) -> "Band":
        low_mw = max(self.low_mw, low_mw)
        return replace(self, low_mw=low_mw, high_mw=max(min(self.high_mw, high_mw), low_mw))


class Outage(Struct, frozen=True, kw_only=True, dict=True):
    id: str
    participant_id: str
    resource_id: str
    kind: OutageKind
    started_at: datetime
    reported_at: datetime
    available_mw: Decimal = ZERO
    expected_end: datetime | None = None
    ended_at: datetime | None = None
    retracted_at: datetime | None = None

    # From the operator's feed, and fixed by the first claim.
    dispatch_mw: Decimal = ZERO
    dispatch_at: datetime | None = None
    claimed: bool = False
    # The last interval before the report in which the feed showed the unit running, if two did after the start.
    last_running_at: datetime | None = None
    # If nothing is lost: the last interval, in the hour before the start, that had the unit above what is available.
    ran_before_at: datetime | None = None

    # What earlier reports had left available, so that no MW is lost twice.
    ceiling_mw: Decimal | None = None
    # The slices of shallower reports that have since ended or eased.
    taken_over: tuple[Band, ...] = ()
    # If the unit was covering others when it went out: its base, and the MW that it claimed or held for each.
    covering_base_mw: Decimal = ZERO
    covering: dict[str, Decimal] = {}
    # The state of its cover that the event feed last told of.
    cover_state: str | None = None

    @property
    def forced(self) -> bool:
        return self.kind is not OutageKind.PLANNED

    @property
    def lost_mw(self) -> Decimal:
        """Its own lost MW, and those that it was carrying for other units."""
        return self.own_lost_mw + sum(self.carried_mw.values(), ZERO)

    @cached_property
    def own_lost_mw(self) -> Decimal:
        return sum((band.mw for band in self.bands), ZERO)

    @cached_property
    def bands(self) -> list[Band]:
        """The lost slice. Carried MW are no part of the unit's own offer, so those above them move down."""
        return [
            own
            for band in self.output_bands
            if (own := replace(band, low_mw=self._own_mw(band.low_mw), high_mw=self._own_mw(band.high_mw))).mw
        ]

    @cached_property
    def carried_mw(self) -> dict[str, Decimal]:
        """The lost MW that are still another unit's, by that unit. They lie just above the base."""
        carried = {}
        floor = self.covering_base_mw
        for resource_id, mw in self.covering.items():
            if lost := sum((band.within(floor, floor + mw).mw for band in self.output_bands), ZERO):
                carried[resource_id] = lost
            floor += mw
        return carried

    @property
    def output_bands(self) -> list[Band]:
        """The output that the unit has lost, whoever's MW it was making."""
        running = self.dispatch_mw if self.ceiling_mw is None else min(self.dispatch_mw, self.ceiling_mw)
        bands = (Band(ZERO, running, self.id, self.started_at), *self.taken_over)
        return [lost for band in bands if (lost := band.within(self.available_mw, band.high_mw)).mw]

    def _own_mw(self, output_mw: Decimal) -> Decimal:
        above_base = max(output_mw - self.covering_base_mw, ZERO)
        return output_mw - min(above_base, sum(self.covering.values(), ZERO))

    @property
    def lasts_until(self) -> datetime | None:
        """A forced outage lasts until it is ended; a planned one stops as planned."""
        return self.ended_at if self.forced else self.ended_at or self.expected_end

    def over_by(self, instant: datetime) -> bool:
        return self.retracted_at is not None or (self.lasts_until is not None and self.lasts_until <= instant)

    def in_effect(self, now: datetime) -> bool:
        # A forced outage stamped a little ahead is clock skew, and is in effect already.
        return (self.forced or self.started_at <= now) and not self.over_by(now)

    def expected_back_by(self, starts_at: datetime, now: datetime) -> bool:
        """An expected end that has passed says nothing any more."""
        return self.ended_at is None and self.expected_end is not None and now < self.expected_end <= starts_at

    def touches(self, hour: Hour, now: datetime) -> bool:
        """Whether, as far as is known now, some of the hour falls in the outage."""
        begun = self.started_at < hour.starts_at + HOUR
        return begun and not self.over_by(hour.starts_at) and not self.expected_back_by(hour.starts_at, now)


def submit_by(outage: Outage, rulebook: Rulebook) -> datetime:
    return outage.started_at + rulebook.replacement_deadline


def least_available(outages: Iterable[Outage]) -> Decimal | None:
    return min((outage.available_mw for outage in outages), default=None)


def overlapping(new: Outage, earlier: Iterable[Outage]) -> list[Outage]:
    """The unit's earlier reports that already account for MW when the new one begins."""
    return [
        outage
        for outage in earlier
        if not outage.over_by(new.started_at)
        and (outage.started_at <= new.started_at or (outage.forced and new.forced))
        # An open forced outage says nothing about work planned for next week.
        and (new.in_effect(new.reported_at) or not outage.forced)
    ]


def overlap_faults(new: Outage, earlier: Iterable[Outage]) -> Iterator[Fault]:
    for outage in overlapping(new, earlier):
        if new.available_mw >= outage.available_mw:
            yield Fault(
                "outage_overlaps",
                f"Outage {outage.id} has left {new.resource_id} {show(outage.available_mw)} MW since "
                f"{show_time(outage.started_at)}. Use that one: a new report must leave the unit less.",
                "/resource_id",
            )


def availability_faults(kind: OutageKind, available_mw: Decimal | None, resource: Resource | None) -> Iterator[Fault]:
    at = "/available_mw"
    yield from mw_precision(available_mw, at)
    if kind is OutageKind.FORCED_DERATE and available_mw is None:
        yield Fault("invalid_available_mw", "A de-rate needs available_mw: what the unit can still make.", at)
    elif kind is OutageKind.FORCED_OUTAGE and available_mw:
        yield Fault("invalid_available_mw", "A forced outage leaves 0 MW. Report a forced_derate instead.", at)
    elif resource and available_mw is not None and available_mw >= resource.capacity_mw:
        detail = (
            f"{show(available_mw)} MW is no de-rate: {resource.id} is registered at {show(resource.capacity_mw)} MW."
        )
        yield Fault("exceeds_capacity" if available_mw > resource.capacity_mw else "invalid_available_mw", detail, at)


def timing_faults(outage: Outage, now: datetime, rulebook: Rulebook) -> Iterator[Fault]:
    latest = now + rulebook.clock_skew
    start = show_time(outage.started_at)
    if outage.forced and outage.started_at > latest:
        detail = f"A forced outage cannot start at {start}: it is now {show_time(now)}."
        yield Fault("outage_in_future", detail, "/started_at")
    if outage.expected_end and outage.expected_end <= outage.started_at:
        yield Fault("end_before_start", f"The expected end must be after the start, {start}.", "/expected_end")
    if outage.ended_at and outage.ended_at < outage.started_at:
        yield Fault("end_before_start", f"The outage cannot end before its start, {start}.", "/ended_at")
    elif outage.ended_at and outage.forced and outage.ended_at > latest:
        detail = f"It is now {show_time(now)}. For an end that is still to come, set expected_end."
        yield Fault("end_in_future", detail, "/ended_at")


def stale_dispatch(outage: Outage, rulebook: Rulebook, at: str = "") -> Iterator[Fault]:
    if outage.lost_mw and outage.dispatch_at and outage.started_at - outage.dispatch_at > rulebook.stale_dispatch:
        detail = (
            f"{outage.resource_id}'s lost MW rest on its dispatch at {show_time(outage.dispatch_at)}, "
            f"over {rulebook.stale_dispatch_minutes} minutes before the outage began."
        )
        yield Fault("stale_dispatch", detail, at)
