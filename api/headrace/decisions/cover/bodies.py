"""From the offers that the server has drafted to the parts of a request that sends them."""

from collections.abc import Mapping
from typing import get_args

from msgspec.structs import asdict

from headrace.rules.clock import Hour
from headrace.rules.cover.marks import EMPTY_HOUR
from headrace.rules.hours import Slot
from headrace.rules.offers import Offer, Product
from headrace.rules.outages import Outage, OutageKind
from headrace.rules.site import Site
from headrace.wire.submissions import Change, DatedOffer, LastingOfferField, Reason

_LASTING: tuple[LastingOfferField, ...] = get_args(LastingOfferField)


def reason_for(outage: Outage) -> Reason:
    return Reason("forced_derate" if outage.kind is OutageKind.FORCED_DERATE else "forced_outage")


def changes_of(site: Site, offers: Mapping[Slot, Offer]) -> list[Change]:
    changes = []
    for slot, offer in offers.items():
        hour = Hour.containing(slot.starts_at)
        change = Change(
            resource_id=slot.resource_id,
            product=Product(slot.product),
            date=hour.date,
            hour_ending=hour.hour_ending,
            offer=offer,
            in_force=site.book.get(slot, EMPTY_HOUR).in_force,
        )
        changes.append(change)
    return changes


def dated_offers(site: Site, offers: Mapping[Slot, Offer]) -> list[DatedOffer]:
    """Like hours together. Terms that would otherwise be kept from the offer in force are cleared by name."""
    groups: dict[object, DatedOffer] = {}
    for change in changes_of(site, offers):
        offer = change.offer
        dropped = [name for name in ("ramp_rates", *_LASTING) if getattr(change.in_force, name) not in (None, ())]
        dropped = [name for name in dropped if offer.curve and getattr(offer, name) in (None, ())]
        key = (change.resource_id, change.product, change.date, offer, *dropped)
        if key not in groups:
            terms = asdict(offer)
            terms["curve"] = list(offer.curve)
            terms["ramp_rates"] = [] if "ramp_rates" in dropped else list(offer.ramp_rates) or None
            groups[key] = DatedOffer(
                resource_id=change.resource_id,
                product=change.product,
                date=change.date,
                hours_ending=[],
                clear=tuple(name for name in _LASTING if name in dropped),
                **terms,
            )
        groups[key].hours_ending.append(change.hour_ending)
    return list(groups.values())
