"""Facilities."""

from typing import Annotated

from msgspec import Meta, Struct

from headrace.rules.registry import FacilityType, Id, Resource
from headrace.wire.fields import PageQuery


class FacilityRequest(Struct, kw_only=True):
    """A facility with all its units. A participant exists once a facility names it."""

    participant_id: Id
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    type: FacilityType
    zone: Id
    resources: Annotated[list[Resource], Meta(min_length=1, max_length=1000)]


class Facility(FacilityRequest, kw_only=True):
    """A registered facility."""

    id: str


class FacilityQuery(PageQuery, kw_only=True):
    participant_id: Id | None = None
