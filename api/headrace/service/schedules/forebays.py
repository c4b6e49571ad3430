"""The book's forebays, as a case lists them."""

from collections.abc import Sequence, Set
from itertools import count

from headrace.rules.clock import HOURS_ENDING
from headrace.rules.forebays import Forebay
from headrace.rules.hydro import cycle_faults
from headrace.wire.book import BookForebay
from headrace.wire.cases import CaseForebay, CaseForebayLink
from headrace.wire.registry import Facility
from headrace.wire.results import LeftOut

LONGEST_ID = 64


def case_forebays(
    facilities: Sequence[Facility], in_force: Sequence[BookForebay]
) -> tuple[tuple[CaseForebay, ...], list[LeftOut]]:
    """Those at these facilities that have parameters or get water, and a note for each link that had to be left out."""
    owners = {facility.id: facility.participant_id for facility in facilities}
    units: dict[Forebay, list[str]] = {}
    for facility in facilities:
        for unit in facility.resources:
            if unit.water_source:
                units.setdefault(Forebay(facility.id, unit.water_source), []).append(unit.id)
    taken = {unit.id for facility in facilities for unit in facility.resources}
    ids = {}
    for forebay in sorted(units):
        ids[forebay] = _free_id(forebay, taken)
        taken.add(ids[forebay])

    listed: dict[Forebay, CaseForebay] = {}
    links: dict[str, str | None] = {}
    notes = []
    # Oldest first, so that the link which closed a circle is the one to go.
    for day in sorted(in_force, key=lambda day: day.submission_id):
        forebay = Forebay(day.facility_id, day.water_source)
        if forebay not in units:
            continue
        downstream = None
        if link := day.downstream:
            if link.forebay not in units or owners[link.facility_id] != owners[day.facility_id]:
                cause = "the forebay below its own is not among its owner's in this case"
                notes.append(note_on(units[forebay][0], "downstream", f"{cause}. The link was left out"))
            elif any(cycle_faults(ids[forebay], ids[link.forebay], links, "")):
                cause = f"its forebay's link to {ids[link.forebay]} would make the water flow in a circle"
                notes.append(note_on(units[forebay][0], "downstream", f"{cause}. The link was left out"))
            else:
                below_id = ids[link.forebay]
                links[ids[forebay]] = below_id
                downstream = CaseForebayLink(forebay_id=below_id, lag_hours=link.lag_hours, ratio=link.ratio)
                listed.setdefault(link.forebay, CaseForebay(id=below_id, resource_ids=tuple(units[link.forebay])))
        listed[forebay] = CaseForebay(
            id=ids[forebay],
            resource_ids=tuple(units[forebay]),
            min_daily_energy_mwh=day.min_daily_energy_mwh,
            max_daily_energy_mwh=day.max_daily_energy_mwh,
            downstream=downstream,
        )
    return tuple(listed[forebay] for forebay in sorted(listed)), notes


def _free_id(forebay: Forebay, taken: Set[str]) -> str:
    """FACILITY:source, cut to fit, and numbered if a unit or another forebay has that name."""
    name = f"{forebay.facility_id}:{forebay.water_source}"
    endings = ("" if number == 1 else f":{number}" for number in count(1))
    names = (name[: LONGEST_ID - len(ending)] + ending for ending in endings)
    return next(name for name in names if name not in taken)


def note_on(resource_id: str, parameter: str, cause: str) -> LeftOut:
    detail = f"{resource_id}: {cause}."
    return LeftOut(resource_id=resource_id, parameter=parameter, hours_ending=list(HOURS_ENDING), detail=detail)
