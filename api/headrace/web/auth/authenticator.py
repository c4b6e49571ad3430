"""Who a bearer token speaks for."""

import asyncio
import logging
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import jwt

from headrace.service.context import MarketContext
from headrace.service.system.revocations import Revoked, Token, fingerprint
from headrace.store.database import Unavailable
from headrace.web.auth import tokens
from headrace.web.auth.claims import identity_in, unauthenticated
from headrace.web.auth.oidc import Provider
from headrace.web.problems import HttpError
from headrace.web.settings import ClaimNames, Settings
from headrace.wire.market import Identity

log = logging.getLogger(__name__)

LEEWAY_SECONDS = 30
MOST_REMEMBERED = 10_000
REVOCATION_POLL_SECONDS = 0.5

_BEARER = re.compile(rb"(?i:bearer) {1,8}([\w-]+\.[\w-]+\.[\w-]+)")
_OWN_CLAIMS = ClaimNames()


class Authenticator:
    def __init__(self, settings: Settings, market: MarketContext) -> None:
        self._own_key = None
        if settings.takes_own_tokens:
            self._own_key = tokens.signing_key(settings.data_dir, settings.signing_key).public_key()
        self.provider = Provider(settings.oidc, self._forget_all) if settings.oidc else None
        self._market = market
        self._revoked = Revoked()
        # Checking a signature costs more than serving a poll, so each token is checked once.
        self._verified: dict[bytes, Token] = {}
        self._waiting: dict[asyncio.Event, bytes] = {}

    async def identify(self, header: bytes | None) -> Identity:
        if header is None:
            raise unauthenticated("missing_token", "Send the header Authorization: Bearer TOKEN.")
        if (token := self._verified.get(header)) is None:
            token = await self._verify(header)
            if self._revoked.covers(token):
                raise unauthenticated("token_revoked", "An operator has revoked the token. Get a new one.")
            if len(self._verified) >= MOST_REMEMBERED:
                self._verified.clear()
            self._verified[header] = token
        if time.time() >= token.expires:
            raise _expired()
        return token.identity

    @contextmanager
    def watch(self, header: bytes, woken: asyncio.Event) -> Iterator[None]:
        """Wakes a waiting client as soon as its token has to be checked again."""
        self._waiting[woken] = header
        try:
            yield
        finally:
            self._waiting.pop(woken, None)

    async def read_revocations(self) -> None:
        if await self._revoked.refresh(self._market):
            self._keep({header: token for header, token in self._verified.items() if not self._revoked.covers(token)})

    async def follow_revocations(self) -> None:
        while True:
            await asyncio.sleep(REVOCATION_POLL_SECONDS)
            try:
                # The event feed already logs a lost database.
                with suppress(Unavailable):
                    await self.read_revocations()
            except Exception:
                log.exception("Revocations were not read, and will be tried again")

    def _forget_all(self) -> None:
        self._keep({})

    def _keep(self, verified: dict[bytes, Token]) -> None:
        self._verified = verified
        for woken, header in self._waiting.items():
            if header not in verified:
                woken.set()

    async def _verify(self, header: bytes) -> Token:
        if header[:6].lower() != b"bearer":
            raise unauthenticated("missing_token", "The Authorization header must start with Bearer.")
        if not (bearer := _BEARER.fullmatch(header)):
            raise _invalid()
        text = bearer[1].decode()
        try:
            claims, names = await self._claims(text)
            expires = float(claims["exp"])
            issued = float(claims.get("iat", 0))
        except jwt.ExpiredSignatureError:
            raise _expired() from None
        except (jwt.PyJWTError, RecursionError, ValueError, TypeError, OverflowError):
            raise _invalid() from None
        return Token(identity_in(claims, names), claims.get("jti"), fingerprint(text), issued, expires)

    async def _claims(self, text: str) -> tuple[dict[str, Any], ClaimNames]:
        if self.provider:
            oidc = self.provider.settings
            unverified = jwt.decode_complete(text, options={"verify_signature": False})
            if unverified["payload"].get("iss") == oidc.issuer:
                head = unverified["header"]
                keys = await self.provider.keys_for(head.get("kid"), head.get("alg"))
                return _decode(text, keys, oidc.algorithms, oidc.issuer, oidc.audience), oidc.claims
        own = [self._own_key] if self._own_key else []
        return _decode(text, own, [tokens.ALGORITHM], tokens.ISSUER, tokens.AUDIENCE), _OWN_CLAIMS


def _decode(text: str, keys: Sequence[Any], algorithms: Sequence[str], issuer: str, audience: str) -> dict[str, Any]:
    for key in keys:
        with suppress(jwt.InvalidSignatureError):
            # The leeway is for an issuer whose clock runs ahead. Expiry is checked exactly, on every request.
            return jwt.decode(
                text,
                key,
                algorithms=algorithms,
                audience=audience,
                issuer=issuer,
                leeway=LEEWAY_SECONDS,
                options={"require": ["sub", "exp", "iss", "aud"], "enforce_minimum_key_length": True},
            )
    raise _invalid()


def _expired() -> HttpError:
    return unauthenticated("token_expired", "The token has expired. Get a new one.")


def _invalid() -> HttpError:
    return unauthenticated("invalid_token", "The token is malformed, or was not issued for this server.")
