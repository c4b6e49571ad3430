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
_ENTRA_V1_ISSUER = "https://sts.windows.net/"
_STRONGEST_FIRST = (Role.OPERATOR, Role.TRADER, Role.VIEWER)


def unauthenticated(code: str, detail: str) -> HttpError:
    challenge = "Bearer" if code == "missing_token" else 'Bearer error="invalid_token"'
    return HttpError(401, code, detail, {"www-authenticate": challenge})


class FaultyClaim(Exception):
    """`complaint` is for the caller. `advice` is for the log, so it quotes nothing from the token."""

    def __init__(self, claim: str, complaint: str, advice: str) -> None:
        super().__init__(claim)
        self.claim = claim
        self.complaint = complaint
        self.advice = advice


def wrong_issuer(found: object, expected: str) -> FaultyClaim:
    advice = f"It must be exactly {expected} (--oidc-issuer)."
    if isinstance(found, str) and found.startswith(_ENTRA_V1_ISSUER):
        advice += " This is an Entra ID v1 token: set requestedAccessTokenVersion to 2 in the API's manifest."
    return FaultyClaim("claim iss", "is not the issuer that this server trusts.", advice)


def check_audience(claims: dict[str, Any], name: str, audience: str) -> None:
    found = _values(claims, name)
    if audience in found:
        return
    advice = f"It must hold {audience} (--oidc-audience)."
    if found == ["account"]:
        advice += " It holds Keycloak's default: add an Audience mapper to the client."
    elif not found and claims.get("token_use") == "access":
        advice += " A Cognito access token has none: give --oidc-audience-claim client_id."
    raise FaultyClaim(f"claim {name}", "does not name this server.", advice)


def token_ids(claims: dict[str, Any]) -> tuple[str, ...]:
    """What it can be revoked by. Entra ID calls a token's id uti."""
    return tuple(claims[name] for name in ("jti", "uti") if isinstance(claims.get(name), str))


def identity_in(claims: dict[str, Any], names: ClaimNames) -> Identity:
    subject = _single(claims, names.subject, _Subject)
    granted = {names.roles.get(value) for value in _values(claims, names.role) if isinstance(value, str)}
    role = next((role for role in _STRONGEST_FIRST if role in granted), None)
    if role is None:
        rule = f"must hold {' or '.join(names.roles)}."
        raise FaultyClaim(f"claim {names.role}", rule, f"It {rule}")
    return Identity(subject, role, None if role is Role.OPERATOR else _single(claims, names.participant, Id))


def _single(claims: dict[str, Any], name: str, kind: Any) -> str:
    values = _values(claims, name)
    if len(values) != 1:
        rule = f"must hold one value, and has {len(values)}."
        raise FaultyClaim(f"claim {name}", rule, f"It {rule}")
    try:
        return str(convert(values[0], kind))
    except Refused as refused:
        raise FaultyClaim(f"claim {name}", f"will not do: {refused}", "Its value is malformed.") from None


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
