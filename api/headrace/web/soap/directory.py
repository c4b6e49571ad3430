"""The queries that ask what there is: participants, resources, forebays, and the service itself."""

import re

from headrace import __version__
from headrace.files import bid_writing as writing
from headrace.files.bid_names import forebay_name, short_name
from headrace.files.bid_queries import BidQuery, read_query
from headrace.files.bid_writing import Inexpressible, leaf, parent, root
from headrace.files.xml_tree import Element
from headrace.rules.faults import Fault, Refused
from headrace.rules.forebays import Forebay
from headrace.rules.registry import Resource, UnitKind
from headrace.service.context import UnitOfWork
from headrace.service.market import days, registry
from headrace.wire.market import Role

_SERVED_CATEGORIES = ("RTEM", "OPERATING-RESERVE", "DDD")


async def acting_as(work: UnitOfWork, query: BidQuery) -> str:
    """The participant that a query names. A desk gets one refusal for any name but its own, known or not."""
    visible = await _participants(work)
    if query.participant in visible:
        return query.participant
    named = [id for id in visible if short_name(id) == query.participant]
    if len(named) != 1:
        raise Refused(Fault("wrong_participant", f"Your token does not act as {query.participant}."))
    return named[0]


async def participants(work: UnitOfWork, call: Element) -> str:
    read_query(call)
    read_only = work.caller.role is not Role.TRADER
    listed = [writing.act_as(id, work.caller.subject, read_only) for id in await _participants(work)]
    return root("ActAsMarketParticipantSet", listed)


async def resources(work: UnitOfWork, call: Element) -> str:
    query = read_query(call)
    assert query.date
    participant_id = await acting_as(work, query)
    listed = [leaf("DeliveryDate", query.date)]
    if query.category not in _SERVED_CATEGORIES:
        return root("ResourceSet", listed)
    cascade: set[Forebay] = set()
    for day in await days.forebays_in_force(work, query.date):
        if day.downstream:
            cascade |= {Forebay(day.facility_id, day.water_source), day.downstream.forebay}
    for unit in await registry.units_of(work, participant_id):
        in_cascade = Forebay(unit.facility_id, unit.resource.water_source or "") in cascade
        described = leaf("ResourceType", "HYDRO_CASCADE" if in_cascade else _resource_type(unit.resource))
        kinds = leaf("ResourceBidType", "REG") + leaf("ResourceTypeId", "GEN")
        try:
            listed.append(parent("Resource", writing.resource_name(unit.id), described, kinds))
        except Inexpressible:
            # No bid that keeps to the schema can name it either.
            continue
    return root("ResourceSet", listed)


async def forebays(work: UnitOfWork, call: Element) -> str:
    query = read_query(call)
    owned = await days.forebays(work, await acting_as(work, query))
    names = [leaf("ForebayName", forebay_name(forebay, owned)) for forebay in owned]
    return root("ForebaySet", [leaf("DeliveryDate", query.date), *names])


async def health(work: UnitOfWork, call: Element) -> str:
    """`work` holds a connection, so the database has answered."""
    numbers = re.findall("[0-9]+", __version__)
    version = parent("Version", *map(leaf, ("Major", "Minor", "Patch"), numbers))
    return root("HealthCheckInfo", [version, leaf("Status", "OK")])


async def _participants(work: UnitOfWork) -> list[str]:
    return await registry.participants(work) if work.caller.role is Role.OPERATOR else [work.scope]


def _resource_type(resource: Resource) -> str:
    if resource.kind is UnitKind.HYDRO_TURBINE:
        return "HYDRO_NON_CASCADE"
    if resource.kind is UnitKind.STEAM_TURBINE:
        return "STEAM_TURBINE_NON_PSU"
    return "COMBUSTION_TURBINE_NON_PSU" if resource.steam_turbines else "QS_OTHER"
