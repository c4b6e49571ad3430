"""The book: each slot's versions, and the MW that a replacement offer holds for lost units."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from tests.system.simulation.model.basics import HOUR, NEVER, Offer, floor
from tests.system.simulation.model.plant import Plant


class Slot(NamedTuple):
    unit: str
    product: str
    start: datetime


class Holding(NamedTuple):
    """A replacement offer's moved MW by lost unit, the output above which its sister makes them, and since when."""

    by_lost_unit: dict
    base: object = 0
    since: datetime = NEVER


class Version(NamedTuple):
    """With no `holding`, it is the unit's own offer."""

    offer: Offer
    submission: object = None
    accepted_at: datetime | None = None
    holding: Holding | None = None


class Book(Plant):
    def __init__(self, fleet, now):
        super().__init__(fleet, now)
        self.versions = defaultdict(list)

    def in_force(self, slot, as_of=NEVER):
        accepted = [version for version in self.versions.get(slot, ()) if version.accepted_at <= as_of]
        return accepted[-1] if accepted else Version(Offer())

    def own_versions(self, slot):
        return [version for version in self.versions.get(slot, ()) if version.holding is None]

    def own_offer(self, slot):
        versions = self.own_versions(slot)
        return versions[-1].offer if versions else Offer()

    def own_offer_at_the_start(self, outage, start):
        """The lost unit's energy offer for an hour as it stood when the outage began, or as first offered since."""
        versions = self.own_versions(Slot(outage.unit, "energy", start))
        before = [version.offer for version in versions if version.accepted_at <= outage.start]
        if before and before[-1].steps:
            return before[-1]
        return next((v.offer for v in versions if v.accepted_at > outage.start and v.offer.steps), Offer())

    def offered_ceiling(self, outage, start):
        """Where the lost slice is cut in an hour. None if the book says nothing, even of the hour of the trip."""
        if not self.own_offer_at_the_start(outage, floor(outage.start, HOUR)).steps:
            return None
        return self.own_offer_at_the_start(outage, start).mw

    def holding(self, slot):
        return self.in_force(slot).holding or Holding({})

    def sisters_of(self, unit):
        facility = self.units[unit]["facility"]
        return [id for id, other in self.units.items() if other["facility"] == facility and id != unit]
