"""Who may replace whom, for how many MW, and when the constraint ends."""

from decimal import Decimal

import pytest

from headrace.decisions.cover.calls import assess_call
from headrace.rules.faults import Refused
from headrace.rules.outages import Outage, OutageKind
from headrace.rules.rulebook import Rulebook
from headrace.rules.site import Site
from headrace.wire.replacements import ReplacementRequest
from tests.support.judging import UNITS
from tests.unit.cover.station import Station, at, codes


@pytest.mark.parametrize(
    ("lost", "sister", "refused_for"),
    [
        ("RAPIDS.G1", "RAPIDS.G2", []),
        ("RAPIDS.G1", "RAPIDS.G3", ["different_water_source"]),
        ("RAPIDS.G1", "FALLS.G1", ["different_facility"]),
        ("RAPIDS.G1", "RAPIDS.G1", ["same_unit", "replacement_unit_unavailable"]),
        # GT1 feeds ST1, GT3 feeds ST2, and GT2 feeds both.
        ("CC.GT1", "CC.GT2", []),
        ("CC.GT2", "CC.GT3", []),
        ("CC.GT1", "CC.GT3", ["different_steam_turbine"]),
        ("CC.GT1", "CC.ST1", ["unit_not_eligible"]),
        ("CC.ST1", "CC.GT1", ["unit_not_eligible"]),
        # At the mill, only GT3 feeds a steam turbine.
        ("MILL.GT1", "MILL.GT3", []),
        ("MILL.GT3", "MILL.GT1", ["different_steam_turbine"]),
        ("PEAKER.G1", "PEAKER.G2", ["facility_not_eligible"]),
    ],
)
def test_which_units_may_replace_which(lost, sister, refused_for):
    now = at("10:30")
    outage = Outage(
        id="1",
        participant_id="TRANSBORD",
        resource_id=lost,
        kind=OutageKind.FORCED_OUTAGE,
        started_at=now,
        reported_at=now,
        dispatch_mw=Decimal(40),
    )
    request = ReplacementRequest(outage_id="1", resource_id=sister, until=at("14:00"))
    site = Site(now, Rulebook(), UNITS, {"1": outage}, {})
    assert codes(assess_call(site, request, flagged=False, new_id="2", rulebook_id="").faults) == refused_for


@pytest.mark.parametrize(
    ("lost_mw", "sister_mw", "asked_mw", "claim_and_level"),
    [
        (20, 30, None, (20, 50)),
        (75, 0, 40, (40, 40)),
        (75, 60, None, (40, 100)),
        (75, 0, "75.1", "exceeds_lost_energy"),
        (75, 60, "40.1", "exceeds_headroom"),
        (75, 100, None, "exceeds_headroom"),
        (0, 0, None, "no_dispatch_instruction"),
    ],
)
def test_a_claim_stops_at_the_lost_mw_and_at_the_headroom(lost_mw, sister_mw, asked_mw, claim_and_level):
    station = Station(running={"A": lost_mw, "B": sister_mw})
    request = station.flag(station.report(), "B", mw=asked_mw)
    try:
        call = station.call(request)
        found = (call.claim_mw, call.level_mw)
    except Refused as refused:
        found = refused.faults[0].code
    assert found == claim_and_level


@pytest.mark.parametrize(
    ("back_at", "until", "revised_at", "ends_at"),
    [
        # Revised data ends it at the next available hour.
        (None, "14:00", "10:49", "11:00"),
        (None, "14:00", "10:50", "12:00"),
        # With none, it ends at the deadline, an hour after the 10:30 trip.
        (None, "14:00", None, "11:30"),
        # A short outage needs none, and it ends on the first boundary from the return or from `until`.
        ("10:52", "14:00", None, "10:55"),
        (None, "10:41", None, "10:45"),
    ],
)
def test_when_a_constraint_ends(back_at, until, revised_at, ends_at):
    station = Station()
    outage = station.report(back_at=back_at)
    flag = station.flag(outage, "B", until)
    station.call(flag)
    if revised_at:
        station.set_clock(revised_at)
        station.offer("B", [13], "75@20 100@75", flag)
    assert station.claim(outage, "B").ends_at == at(ends_at)
