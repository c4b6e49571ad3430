"""Who a bearer token speaks for."""

import time
from typing import Annotated, Any

import jwt
from msgspec import Meta, Struct

from headrace.rules.faults import Refused
from headrace.rules.registry import Id
from headrace.web import tokens
from headrace.web.replies import HttpError
from headrace.web.settings import Settings
from headrace.wire.decoding import convert
from headrace.wire.market import Identity, Role

LEEWAY_SECONDS = 30
MOST_REMEMBERED = 10_000


class _Claims(Struct):
    sub: Annotated[str, Meta(min_length=1, max_length=255)]
    role: Role
    participant: Id | None


def _unauthenticated(code: str, detail: str) -> HttpError:
    challenge = "Bearer" if code == "missing_token" else 'Bearer error="invalid_token"'
    return HttpError(401, code, detail, {"www-authenticate": challenge})


class Authenticator:
    def __init__(self, settings: Settings) -> None:
        self._key = tokens.signing_key(settings.data_dir).public_key()
        # Checking a signature costs more than serving a poll, so each token is checked once.
        self._verified: dict[bytes, tuple[Identity, float]] = {}

    async def identify(self, header: bytes | None) -> Identity:
        if header is None:
            raise _unauthenticated("missing_token", "Send the header Authorization: Bearer TOKEN.")
        if (known := self._verified.get(header)) is None:
            if len(self._verified) >= MOST_REMEMBERED:
                self._verified.clear()
            known = self._verified[header] = self._verify(header)
        identity, expires = known
        if time.time() >= expires:
            raise _unauthenticated("token_expired", "The token has expired. Get a new one.")
        return identity

    def _verify(self, header: bytes) -> tuple[Identity, float]:
        scheme, _, token = header.partition(b" ")
        if scheme.lower() != b"bearer":
            raise _unauthenticated("missing_token", "The Authorization header must start with Bearer.")
        try:
            # The leeway is for an issuer whose clock runs ahead. Expiry is checked exactly, on every request.
            claims = jwt.decode(
                token.strip(),
                self._key,
                algorithms=[tokens.ALGORITHM],
                audience=tokens.AUDIENCE,
                issuer=tokens.ISSUER,
                leeway=LEEWAY_SECONDS,
                options={"require": ["sub", "exp", "iss", "aud"]},
            )
        except jwt.ExpiredSignatureError:
            raise _unauthenticated("token_expired", "The token has expired. Get a new one.") from None
        except (jwt.PyJWTError, RecursionError):
            raise _unauthenticated(
                "invalid_token", "The token is malformed, or was not issued for this server."
            ) from None
        return _identity(claims), float(claims["exp"])


def _identity(claims: dict[str, Any]) -> Identity:
    try:
        named = convert({name: claims.get(name) for name in _Claims.__struct_fields__}, _Claims)
    except Refused as refused:
        fault = refused.faults[0]
        raise _unauthenticated("invalid_token", f"The token's claim {fault.pointer[1:]}: {fault.detail}") from None
    if named.role is Role.OPERATOR:
        return Identity(named.sub, named.role, None)
    if named.participant is None:
        raise _unauthenticated("invalid_token", f"A {named.role}'s token must name its participant.")
    return Identity(named.sub, named.role, named.participant)
