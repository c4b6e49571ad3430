"""What is lost and what is moved, by lost unit and hour."""

from collections import Counter

from tests.system.simulation.model.basics import HOUR, NEVER, floor, next_available
from tests.system.simulation.model.book import Book, Slot


class Cover(Book):
    def __init__(self, fleet, now):
        super().__init__(fleet, now)
        self.calls = []

    def live(self):
        return [call for call in self.calls if self.now < call.lapses]

    def live_on(self, unit):
        return [call for call in self.live() if call.unit == unit]

    def base_of(self, unit, *also):
        """Its dispatch when the earliest outage that it covers began."""
        covered = [*also, *(call.outage for call in self.live_on(unit))]
        if not covered:
            held_for = {lost for slot in self.versions if slot.unit == unit for lost in self.holding(slot).by_lost_unit}
            covered = [outage for lost in held_for for outage in self.open_reports(lost)]
        station = [unit, *self.sisters_of(unit)]
        # It has no base for an outage at another facility, which it is refused anyway.
        bases = [(o.start, self.dispatch(unit, o.start) if o.unit in station else 0) for o in covered]
        # Running on moved MW, its dispatch at a later outage is no base.
        running_on = self.holding(Slot(unit, "energy", floor(self.now, HOUR)))
        if any(running_on.by_lost_unit.values()):
            bases.append((running_on.since, running_on.base))
        return min(bases, key=lambda each: each[0], default=(None, 0))[1]

    def held(self, slot):
        """What a sister holds in a slot for each lost unit, as far as it can make it now."""
        by_lost_unit = self.holding(slot).by_lost_unit
        if not by_lost_unit or not self.is_cut(slot.unit):
            return by_lost_unit
        room = max(0, self.available(slot.unit) - self.base_of(slot.unit))
        kept = {}
        for lost_unit, mw in by_lost_unit.items():
            kept[lost_unit] = min(mw, room)
            room -= kept[lost_unit]
        return kept

    def carried(self, outage):
        """The lost MW that the unit was making for others, by the unit that first lost them."""
        level = outage.covering_from
        parts = Counter()
        for lost_unit, mw in outage.was_covering.items():
            parts[lost_unit] = sum(each.between(level, level + mw) for each in self.slices(outage))
            level += mw
        return +parts

    def own_loss(self, outage, start=None):
        """In a named hour, the MW stop at the end of the unit's own offer."""

        def on_own_offer(output):
            return output - min(max(0, output - outage.covering_from), sum(outage.was_covering.values()))

        mw = 0
        for each in self.slices(outage):
            ceiling = start and self.offered_ceiling(each.report, start)
            top = on_own_offer(each.high) if ceiling is None else min(on_own_offer(each.high), ceiling)
            mw += max(0, top - on_own_offer(each.low))
        return mw

    def unit_loss(self, unit, start=None):
        return sum(self.own_loss(outage, start) for outage in self.open_reports(unit))

    def moved_by_others(self, lost_unit, slot):
        others = [slot._replace(unit=sister) for sister in self.sisters_of(lost_unit) if sister != slot.unit]
        return sum(self.held(other).get(lost_unit, 0) for other in others)

    def room(self, lost_unit, slot):
        """The most that one sister's slot may hold for a lost unit."""
        return max(0, self.unit_loss(lost_unit, slot.start) - self.moved_by_others(lost_unit, slot))

    def held_in(self, sister, lost_unit, start):
        """The energy that a sister holds for a unit in one hour, as far as it is lost. Earlier calls come first."""
        lasting = [o for o in self.open_reports(lost_unit) if not self.now < (o.expected_end or NEVER) <= start]
        left = sum(self.own_loss(outage, start) for outage in lasting)
        slots = [Slot(each, "energy", start) for each in self.sisters_of(lost_unit)]
        for slot in sorted(slots, key=lambda slot: self.holding(slot).since):
            kept = min(self.held(slot).get(lost_unit, 0), left)
            if slot.unit == sister:
                return kept
            left -= kept
        return 0

    def hours_before(self, until):
        """The hours that a call would reach: the next available one at least."""
        hours = [next_available(self.now)]
        while hours[-1] + HOUR < until:
            hours.append(hours[-1] + HOUR)
        return hours
