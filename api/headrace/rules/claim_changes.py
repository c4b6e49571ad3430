"""What becomes of claims when an outage is reported, eased, ended or retracted."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from headrace.rules.amounts import ZERO
from headrace.rules.calls import Call, is_live
from headrace.rules.claims import (
    candidate_faults,
    carried_part,
    claims_on,
    first_mw,
    make_call,
    open_lost_mw,
    unclaimed_mw,
)
from headrace.rules.clock import Hour
from headrace.rules.constraints import with_current_end
from headrace.rules.hours import Slot
from headrace.rules.offers import Product
from headrace.rules.outages import Outage
from headrace.rules.site import Site


def covering_when_out(site: Site, outage: Outage) -> Outage:
    """The report, with what its unit claimed or held for others when it began. `site` is as it stood before."""
    resource_id = outage.resource_id
    hour = Slot(resource_id, Product.ENERGY, Hour.containing(outage.started_at).starts_at)
    holdings = site.holdings.get(hour, {})
    covering = {lost_id: holding.mw for lost_id, holding in holdings.items() if holding.mw}
    bases = [(holding.called_at, holding.base_mw) for holding in holdings.values() if holding.mw]
    claimed: dict[str, Decimal] = {}
    for call in site.calls.values():
        covered = site.outages[call.outage_id]
        lapsed_by_this = call.tripped_at is not None and call.tripped_at >= min(outage.started_at, outage.reported_at)
        live = is_live(replace(call, tripped_at=None) if lapsed_by_this else call, covered, outage.started_at)
        if call.resource_id == resource_id and live and covered.started_at <= outage.started_at:
            bases.append((call.called_at, call.base_mw))
            for lost_id, mw in site.parts(call).items():
                claimed[lost_id] = claimed.get(lost_id, ZERO) + mw
    covering |= {lost_id: max(mw, covering.get(lost_id, ZERO)) for lost_id, mw in claimed.items()}
    # A deeper report comes after the first has lowered the claims, but the same MW were being carried.
    for earlier in site.open_reports.get(resource_id, ()):
        if earlier.covering and earlier.id < outage.id:
            return replace(outage, covering=earlier.covering, covering_base_mw=earlier.covering_base_mw)
    return replace(outage, covering=covering, covering_base_mw=min(bases)[1] if bases else ZERO)


def after_report(site: Site, outage: Outage, *, is_new: bool) -> Site:
    """The site, which has the report as it now stands, with its calls brought into line."""
    if is_new:
        site = site.with_calls(_lapsed(site, outage))
    if outage.retracted_at:
        site = site.with_calls(_revived(site, outage))
    site = site.with_calls(_fitted(site))
    on_it = [call for call in site.calls.values() if call.outage_id == outage.id and not call.withdrawn_at]
    return site.with_calls(with_current_end(call, outage, site.now) for call in on_it)


def _fitted(site: Site) -> list[Call]:
    """The live calls that must come down, last call first, to what is still lost and what their units can make."""
    fitted: list[Call] = []
    for call in site.live_calls:
        parts = _parts_that_fit(site, call, fitted)
        mw = sum(parts.values(), ZERO)
        if mw < call.claim_mw:
            call = replace(call, lowered_mw=mw, carried=carried_part(site.outages[call.outage_id], mw, parts))
        fitted.append(call)
    lowered_units = {call.resource_id for call in fitted if call != site.calls[call.id]}
    return [_with_lowered_level(site, call, fitted) for call in fitted if call.resource_id in lowered_units]


def _parts_that_fit(site: Site, call: Call, earlier: Sequence[Call]) -> dict[str, Decimal]:
    unclaimed = unclaimed_mw(site, site.outages[call.outage_id], earlier, call.resource_id)
    parts = {
        lost_id: min(mw, unclaimed.get(lost_id, ZERO), open_lost_mw(site, lost_id) - claims_on(site, lost_id, earlier))
        for lost_id, mw in site.parts(call).items()
    }
    most = call.claim_mw
    if site.outage_leaves(call.resource_id) is not None:
        claimed_mw = sum((each.claim_mw for each in earlier if each.resource_id == call.resource_id), ZERO)
        most = site.capability(call.resource_id) - site.base(call.resource_id) - claimed_mw
    return first_mw(parts, most)


def _with_lowered_level(site: Site, call: Call, fitted: Sequence[Call]) -> Call:
    outage = site.outages[call.outage_id]
    if not call.claim_mw:
        return with_current_end(replace(call, tripped_at=site.now), outage, site.now)
    claimed_mw = sum((each.claim_mw for each in fitted if each.resource_id == call.resource_id), ZERO)
    return replace(call, lowered_level_mw=min(call.level_mw, site.base(call.resource_id) + claimed_mw))


def _lapsed(site: Site, outage: Outage) -> list[Call]:
    """The claims of a unit that this report leaves nothing above its base. They can come back when it does."""
    if not outage.in_effect(site.now) or outage.available_mw > site.base(outage.resource_id):
        return []
    tripped_at = min(outage.started_at, site.now)
    return [
        with_current_end(replace(call, tripped_at=tripped_at), site.outages[call.outage_id], site.now)
        for call in site.claims_of(outage.resource_id)
    ]


def _revived(site: Site, retracted: Outage) -> list[Call]:
    """The claims that a report had lapsed, and whose MW are still free now that it is taken back."""
    revived = []
    unit = site.units.get(retracted.resource_id)
    began = min(retracted.started_at, retracted.reported_at)
    for call in sorted(site.calls.values(), key=lambda each: (each.called_at, each.id)):
        outage = site.outages[call.outage_id]
        lapsed_by_it = call.tripped_at is not None and began <= call.tripped_at <= retracted.reported_at
        if not (unit and call.resource_id == unit.id and lapsed_by_it):
            continue
        if site.now < call.until and not call.withdrawn_at and not candidate_faults(site, outage, unit, call.until):
            revived.append(make_call(site, outage, unit, call.until, None, new_id="", rulebook_id=""))
            site = site.with_calls(revived)
    return revived
