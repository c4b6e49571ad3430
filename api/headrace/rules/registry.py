"""Facilities and their units."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.amounts import PositiveMegawatts, mw_precision
from headrace.rules.faults import Fault
from headrace.rules.near_ids import NO_IDS, KnownIds

Id = Annotated[
    str,
    Meta(min_length=1, max_length=64, pattern=r"^[A-Za-z0-9_.:-]+$", extra={"hint": "Use letters, digits and _ . : -"}),
]


class FacilityType(StrEnum):
    HYDRO = "hydro"
    COMBINED_CYCLE = "combined_cycle"
    COGENERATION = "cogeneration"
    OTHER = "other"


class UnitKind(StrEnum):
    HYDRO_TURBINE = "hydro_turbine"
    GAS_TURBINE = "gas_turbine"
    STEAM_TURBINE = "steam_turbine"
    OTHER = "other"


class Resource(Struct, frozen=True, omit_defaults=True):
    """A unit. A hydro turbine names its `water_source`, and a gas turbine the `steam_turbines` that it feeds."""

    id: Id
    kind: UnitKind
    capacity_mw: PositiveMegawatts
    water_source: Id | None = None
    steam_turbines: Annotated[tuple[Id, ...], Meta(max_length=20)] | None = None


class Unit(Struct, frozen=True):
    """A resource, with what the rules need to know of its facility."""

    resource: Resource
    facility_id: str
    facility_type: FacilityType

    @property
    def id(self) -> str:
        return self.resource.id


def unknown_resource(resource_id: str, pointer: str, registered: KnownIds = NO_IDS) -> Fault:
    detail = f"{resource_id} is not one of your registered resources.{registered.did_you_mean(resource_id)}"
    return Fault("unknown_resource", detail, pointer)


def resource_faults(resources: Sequence[Resource]) -> Iterator[Fault]:
    steam_turbines = {resource.id for resource in resources if resource.kind is UnitKind.STEAM_TURBINE}
    seen: set[str] = set()
    for index, resource in enumerate(resources):
        at = f"/resources/{index}"
        if resource.id in seen:
            yield Fault("duplicate_resource", f"{resource.id} is listed twice.", f"{at}/id")
        seen.add(resource.id)
        yield from mw_precision(resource.capacity_mw, f"{at}/capacity_mw")
        if (resource.kind is UnitKind.HYDRO_TURBINE) != (resource.water_source is not None):
            detail = f"{resource.id}: a hydro turbine names its water_source, and no other kind of unit does."
            yield Fault("invalid_resource", detail, f"{at}/water_source")
        if resource.steam_turbines and resource.kind is not UnitKind.GAS_TURBINE:
            detail = f"{resource.id}: only a gas turbine feeds steam turbines."
            yield Fault("invalid_resource", detail, f"{at}/steam_turbines")
        for place, fed in enumerate(resource.steam_turbines or ()):
            if fed not in steam_turbines:
                detail = f"{resource.id} feeds {fed}, which is not a steam turbine of this facility."
                yield Fault("unknown_steam_turbine", detail, f"{at}/steam_turbines/{place}")
