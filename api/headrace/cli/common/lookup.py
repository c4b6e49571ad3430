"""From what a person typed, to the thing that it names."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Literal

import click

from headrace.client import Client, HeadraceError, NotFoundError, WrongStateError
from headrace.rules.faults import Fault
from headrace.rules.near_ids import KnownIds
from headrace.wire.fields import Problem
from headrace.wire.outages import OutageStatus
from headrace.wire.registry import Facility
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission

Kind = Literal["submission", "replacement", "outage", "curtailment"]

LATEST_SEARCHED = 200
_WHOLE_ID = re.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_SHORT_ID = re.compile("[0-9a-f-]{4,35}", re.IGNORECASE)


def not_found(detail: str) -> NotFoundError:
    faults = [Fault("not_found", detail)]
    return NotFoundError(Problem("urn:headrace:problem:not-found", "Not found", 404, detail, faults))


def no_such(what: str, id: str) -> NotFoundError:
    if is_whole_id(id):
        return not_found(f"There is no {what} {id}.")
    searched = f"A short id is 4 or more characters from either end of one of the latest {LATEST_SEARCHED}."
    return not_found(f"There is no {what} {id}. {searched} Give the whole id.")


def unclear(detail: str) -> WrongStateError:
    title = "The request does not fit how things stand"
    return WrongStateError(Problem("urn:headrace:problem:wrong-state", title, 409, detail, [Fault("unclear", detail)]))


def is_whole_id(typed: str) -> bool:
    return bool(_WHOLE_ID.fullmatch(typed))


def whole_id(client: Client, typed: str, *kinds: Kind) -> str:
    """The id that was typed in full, or the one among the latest of these kinds that ends or begins so."""
    if is_whole_id(typed):
        return typed.lower()
    if found := with_short_id(client, typed, *kinds):
        return found
    raise no_such(" or ".join(kinds), typed)


def with_short_id(client: Client, typed: str, *kinds: Kind) -> str | None:
    if not _SHORT_ID.fullmatch(typed):
        return None
    short = typed.lower()
    latest = (id for kind in kinds for id in islice(_newest_first(client, kind), LATEST_SEARCHED))
    found = [id for id in latest if id.endswith(short) or id.startswith(short)]
    if len(found) > 1:
        raise unclear(f"{typed} could be {' or '.join(found[:5])}. Give more of the id: its end differs most.")
    return found[0] if found else None


def _newest_first(client: Client, kind: Kind) -> Iterator[str]:
    match kind:
        case "submission":
            return (each.id or "" for each in client.submissions(order="newest"))
        case "replacement":
            return (each.id for each in client.replacements(order="newest"))
        case "outage":
            return (each.id for each in client.outages(order="newest"))
        case "curtailment":
            return (each.id for each in client.curtailments(order="newest"))


def units(client: Client) -> list[str]:
    return _units_of(list(client.facilities()))


def _units_of(facilities: list[Facility]) -> list[str]:
    return [unit.id for facility in facilities for unit in facility.resources]


def why_no_units(client: Client) -> str:
    if participant := client.me().participant_id:
        return f"Your token's participant, {participant}, has no registered units. Its id is case-sensitive."
    return "No units are registered."


def unit(client: Client, typed: str, *, sister_of: str | None = None) -> str:
    """Any case will do, and so will G2 for RAPIDS.G2 if that is the only one, or the only sister of that name."""
    return _unit(client, list(client.facilities()), typed, sister_of)


def _unit(client: Client, facilities: list[Facility], typed: str, sister_of: str | None = None) -> str:
    known = _units_of(facilities)
    if not known:
        raise not_found(f"You have no unit {typed}. {why_no_units(client)}")
    sisters = _units_of([facility for facility in facilities if sister_of in _units_of([facility])])
    ending = f".{typed.casefold()}"
    for found in (
        [id for id in known if id == typed],
        [id for id in known if id.casefold() == typed.casefold()],
        [id for id in sisters if id.casefold().endswith(ending)],
        [id for id in known if id.casefold().endswith(ending)],
    ):
        if len(found) == 1:
            return found[0]
    raise not_found(f"You have no unit {typed}.{KnownIds(known).did_you_mean(typed)}")


def unit_or_facility(client: Client, typed: str) -> tuple[Facility | None, list[str]]:
    """The facility, if that is what was typed, and the units meant. A unit's own id outranks a facility's."""
    facilities = list(client.facilities())
    named = [facility for facility in facilities if facility.id == typed]
    named = named or [facility for facility in facilities if facility.id.casefold() == typed.casefold()]
    if len(named) == 1 and typed not in _units_of(facilities):
        return named[0], _units_of(named)
    return None, [_unit(client, facilities, typed)]


def outage_or_unit(client: Client, typed: str) -> OutageStatus | str:
    """The outage whose id was typed, or else the unit. A unit's name outranks a short id."""
    if is_whole_id(typed):
        return client.outage(typed.lower())
    try:
        return unit(client, typed)
    except NotFoundError:
        if id := with_short_id(client, typed, "outage"):
            return client.outage(id)
        raise


def open_outage(client: Client, typed: str) -> OutageStatus:
    """By its id, or by its unit where that has just one open."""
    named = outage_or_unit(client, typed)
    if isinstance(named, OutageStatus):
        return named
    found = list(client.outages(resource_id=named, open=True))
    found = [outage for outage in found if outage.kind != "planned"] or found
    if not found:
        raise not_found(f"{named} has no open outage.")
    if len(found) > 1:
        choices = ", ".join(f"{outage.id} (leaves {outage.available_mw} MW)" for outage in found)
        raise unclear(f"{named} has {len(found)} open outages. Give the id of one: {choices}.")
    return found[0]


def submission_or_replacement(client: Client, typed: str) -> Submission | Replacement:
    id = whole_id(client, typed, "submission", "replacement")
    with suppress(NotFoundError):
        return client.submission(id)
    with suppress(NotFoundError):
        return client.replacement(id)
    raise no_such("submission or replacement", id)


def replacement_id(client: Client, typed: str) -> str:
    """A replacement's own id, or that of a submission flagged with it."""
    found = submission_or_replacement(client, typed)
    if named := found.replacement_id if isinstance(found, Submission) else found.id:
        return named
    raise not_found(f"Submission {found.id} is not a replacement offer.")


def complete_unit(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    """For the Tab key, which must never hang or complain."""
    url = context.params.get("url")
    token = context.params.get("token")
    with suppress(HeadraceError, ValueError), Client(url, token, timeout=1, retry_for=0) as client:
        return [id for id in units(client) if id.startswith(typed)]
    return []
