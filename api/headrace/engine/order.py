"""A case in one fixed order, so that the order in which it was written cannot reach the solver."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

from msgspec.structs import replace

from headrace.wire.cases import Case, CaseResource


class _Named(Protocol):
    @property
    def id(self) -> str: ...


Named = TypeVar("Named", bound=_Named)


def in_order(case: Case) -> Case:
    limits = (replace(limit, factors=dict(sorted(limit.factors.items()))) for limit in case.security_limits)
    forebays = (replace(forebay, resource_ids=tuple(sorted(forebay.resource_ids))) for forebay in case.forebays)
    return replace(
        case,
        zones=_by_id(case.zones),
        links=_by_id(case.links),
        security_limits=_by_id(limits),
        interties=_by_id(case.interties),
        transactions=_by_id(case.transactions),
        resources=_by_id(map(_unit_in_order, case.resources or ())),
        forebays=_by_id(forebays),
    )


def _unit_in_order(unit: CaseResource) -> CaseResource:
    offers = sorted(unit.offers, key=lambda offer: (offer.product, min(offer.hours)))
    regions = sorted(unit.forbidden_regions, key=lambda region: (region.from_mw, region.to_mw))
    return replace(unit, offers=tuple(offers), forbidden_regions=tuple(regions))


def _by_id(things: Iterable[Named]) -> tuple[Named, ...]:
    return tuple(sorted(things, key=lambda thing: thing.id))
