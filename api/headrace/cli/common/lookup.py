"""From what a person typed, to the thing that it names."""

import difflib
import re
from contextlib import suppress

import click

from headrace.client import Client, HeadraceError, NotFoundError, WrongStateError
from headrace.rules.faults import Fault
from headrace.wire.fields import Problem
from headrace.wire.outages import OutageStatus
from headrace.wire.replacements import Replacement
from headrace.wire.submissions import Submission

_UUID = re.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def not_found(detail: str) -> NotFoundError:
    return NotFoundError(
        Problem("urn:headrace:problem:not-found", "Not found", 404, detail, [Fault("not_found", detail)])
    )


def no_such(what: str, id: str) -> NotFoundError:
    return not_found(f"There is no {what} {id}.{'' if is_whole_id(id) else ' Give the whole id.'}")


def is_whole_id(typed: str) -> bool:
    return bool(_UUID.fullmatch(typed))


def unclear(detail: str) -> WrongStateError:
    title = "The request does not fit how things stand"
    return WrongStateError(Problem("urn:headrace:problem:wrong-state", title, 409, detail, [Fault("unclear", detail)]))


def units(client: Client) -> list[str]:
    return [unit.id for facility in client.facilities() for unit in facility.resources]


def why_no_units(client: Client) -> str:
    if participant := client.me().participant_id:
        return f"Your token's participant, {participant}, has no registered units. Its id is case-sensitive."
    return "No units are registered."


def unit(client: Client, typed: str) -> str:
    """Any case will do. A near miss is named, and never taken."""
    known = units(client)
    if not known:
        raise not_found(f"You have no unit {typed}. {why_no_units(client)}")
    same = [typed] if typed in known else [id for id in known if id.casefold() == typed.casefold()]
    if len(same) == 1:
        return same[0]
    ending = [id for id in known if id.upper().endswith(f".{typed.upper()}")]
    near = same or ending or difflib.get_close_matches(typed.upper(), known)
    raise not_found(f"You have no unit {typed}." + (f" Did you mean {' or '.join(near[:5])}?" if near else ""))


def open_outage(client: Client, typed: str) -> OutageStatus:
    """By its id, or by its unit where that has just one open."""
    if is_whole_id(typed):
        return client.outage(typed)
    id = unit(client, typed)
    found = list(client.outages(resource_id=id, open=True))
    found = [outage for outage in found if outage.kind != "planned"] or found
    if not found:
        raise not_found(f"{id} has no open outage.")
    if len(found) > 1:
        choices = ", ".join(f"{outage.id} (leaves {outage.available_mw} MW)" for outage in found)
        raise unclear(f"{id} has {len(found)} open outages. Give the id of one: {choices}.")
    return found[0]


def submission_or_replacement(client: Client, id: str) -> Submission | Replacement:
    with suppress(NotFoundError):
        return client.submission(id)
    with suppress(NotFoundError):
        return client.replacement(id)
    raise no_such("submission or replacement", id)


def replacement_id(client: Client, id: str) -> str:
    """A replacement's own id, or that of a submission flagged with it."""
    found = submission_or_replacement(client, id)
    if named := found.replacement_id if isinstance(found, Submission) else found.id:
        return named
    raise not_found(f"Submission {id} is not a replacement offer.")


def complete_unit(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    """For the Tab key, which must never hang or complain."""
    url, token = context.params.get("url"), context.params.get("token")
    with suppress(HeadraceError, ValueError), Client(url, token, timeout=1, retry_for=0) as client:
        return [id for id in units(client) if id.startswith(typed)]
    return []
