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
from headrace.web.auth.claims import FaultyClaim, check_audience, identity_in, token_ids, unauthenticated, wrong_issuer
from headrace.web.auth.oidc import Provider
from headrace.web.problems import HttpError
from headrace.web.settings import ClaimNames, Settings
from headrace.wire.market import Identity

log = logging.getLogger(__name__)

LEEWAY_SECONDS = 30
MOST_REMEMBERED = 10_000
REVOCATION_POLL_SECONDS = 0.5
SECONDS_BETWEEN_EXPLANATIONS = 60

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
        self._quiet_until: dict[str, float] = {}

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
            identity = identity_in(claims, names)
        except jwt.ExpiredSignatureError:
            raise _expired() from None
        except FaultyClaim as fault:
            self._explain(fault)
            raise unauthenticated("invalid_token", f"The token's {fault.claim} {fault.complaint}") from None
        except (jwt.PyJWTError, RecursionError, ValueError, TypeError, OverflowError):
            raise _invalid() from None
        return Token(identity, token_ids(claims), fingerprint(text), issued, expires)

    async def _claims(self, text: str) -> tuple[dict[str, Any], ClaimNames]:
        if self.provider:
            oidc = self.provider.settings
            unverified = jwt.decode_complete(text, options={"verify_signature": False})
            issuer = unverified["payload"].get("iss")
            if issuer == oidc.issuer:
                claims = await _providers_claims(self.provider, text, unverified["header"])
                check_audience(claims, oidc.claims.audience, oidc.audience)
                return claims, oidc.claims
            if issuer != tokens.ISSUER or not self._own_key:
                raise wrong_issuer(issuer, oidc.issuer)
        claims = _decode(text, [self._own_key], [tokens.ALGORITHM], tokens.ISSUER)
        check_audience(claims, _OWN_CLAIMS.audience, tokens.AUDIENCE)
        return claims, _OWN_CLAIMS

    def _explain(self, fault: FaultyClaim) -> None:
        """Anyone can send a faulty token, so each claim is logged at most once a minute."""
        now = time.monotonic()
        if now >= self._quiet_until.get(fault.claim, 0):
            self._quiet_until[fault.claim] = now + SECONDS_BETWEEN_EXPLANATIONS
            log.warning("A token was refused for its %s. %s", fault.claim, fault.advice)


async def _providers_claims(provider: Provider, text: str, head: dict[str, Any]) -> dict[str, Any]:
    oidc = provider.settings
    if head.get("alg") not in oidc.algorithms:
        raise FaultyClaim("header alg", "is not one that this server takes.", "See --oidc-algorithm.")
    keys = await provider.keys_for(head.get("kid"), head["alg"])
    if not keys:
        advice = "The provider publishes no key with that id and algorithm."
        raise FaultyClaim("header kid", "names none of the identity provider's keys.", advice)
    return _decode(text, keys, oidc.algorithms, oidc.issuer)


def _decode(text: str, keys: Sequence[Any], algorithms: Sequence[str], issuer: str) -> dict[str, Any]:
    """The caller checks the audience, which some providers keep in another claim than aud."""
    for key in keys:
        try:
            # The leeway is for an issuer whose clock runs ahead. Expiry is checked exactly, on every request.
            return jwt.decode(
                text,
                key,
                algorithms=algorithms,
                issuer=issuer,
                leeway=LEEWAY_SECONDS,
                options={"require": ["sub", "exp", "iss"], "verify_aud": False, "enforce_minimum_key_length": True},
            )
        except jwt.InvalidSignatureError:
            continue
        except jwt.MissingRequiredClaimError as missing:
            raise FaultyClaim(f"claim {missing.claim}", "is missing.", "It is missing.") from None
        except jwt.ImmatureSignatureError:
            raise FaultyClaim(
                "claim nbf or iat", "is in the future.", "It is in the future: check the clocks."
            ) from None
    raise FaultyClaim("signature", "was not made for this server.", "None of this server's keys verifies it.")


def _expired() -> HttpError:
    return unauthenticated("token_expired", "The token has expired. Get a new one.")


def _invalid() -> HttpError:
    return unauthenticated("invalid_token", "The token is malformed, or was not issued for this server.")
