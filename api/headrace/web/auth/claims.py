"""A verified token's claims, to the caller that they name."""

from typing import Annotated, Any

from msgspec import Meta

from headrace.rules.faults import Refused
from headrace.rules.registry import Id
from headrace.web.problems import HttpError
from headrace.web.settings import ClaimNames
from headrace.wire.decoding import convert
from headrace.wire.market import Identity, Role

_Subject = Annotated[str, Meta(min_length=1, max_length=255)]
_STRONGEST_FIRST = (Role.OPERATOR, Role.TRADER, Role.VIEWER)


def unauthenticated(code: str, detail: str) -> HttpError:
    challenge = "Bearer" if code == "missing_token" else 'Bearer error="invalid_token"'
    return HttpError(401, code, detail, {"www-authenticate": challenge})


def identity_in(claims: dict[str, Any], names: ClaimNames) -> Identity:
    subject = _single(claims, names.subject, _Subject)
    granted = {names.roles.get(value) for value in _values(claims, names.role) if isinstance(value, str)}
    role = next((role for role in _STRONGEST_FIRST if role in granted), None)
    if role is None:
        raise unauthenticated("invalid_token", f"The token's claim {names.role} must hold {' or '.join(names.roles)}.")
    return Identity(subject, role, None if role is Role.OPERATOR else _single(claims, names.participant, Id))


def _single(claims: dict[str, Any], name: str, kind: Any) -> str:
    values = _values(claims, name)
    if len(values) != 1:
        raise unauthenticated("invalid_token", f"The token's claim {name} must hold one value, and has {len(values)}.")
    try:
        return str(convert(values[0], kind))
    except Refused as refused:
        raise unauthenticated("invalid_token", f"The token's claim {name}: {refused}") from None


def _values(claims: Any, name: str) -> list[Any]:
    """Names may hold dots themselves, as URLs do, so each dot is tried as a step only if the whole is absent."""
    if not isinstance(claims, dict):
        return []
    if (value := claims.get(name)) is not None:
        return value if isinstance(value, list) else [value]
    for at, letter in enumerate(name):
        if letter == "." and (found := _values(claims.get(name[:at]), name[at + 1 :])):
            return found
    return []
