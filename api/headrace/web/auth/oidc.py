"""An OpenID Connect provider's signing keys and endpoints, kept fresh."""

import asyncio
import ipaddress
import json
import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import httpx
import jwt

from headrace.web.auth.sign_in import sign_in_provider
from headrace.web.problems import HttpError
from headrace.web.settings import Oidc
from headrace.wire.sign_in import SignInProvider

log = logging.getLogger(__name__)

# Public-key algorithms only: with a shared-secret one, anyone could sign with the published key.
ALGORITHMS = ("RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA")
FETCH_SECONDS = 5
SECONDS_BETWEEN_FETCHES = 5
MOST_BYTES = 256 * 1024
MOST_KEYS_TRIED = 4
MOST_KEY_IDS_REMEMBERED = 1000


class _Unusable(Exception):
    """The provider's answer, or its address, will not do. The text is ours, and safe to log."""


def is_protected(url: str) -> bool:
    """Whether keys fetched from here cannot be swapped on the way."""
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL:
        return False
    return bool(parsed.host) and (parsed.scheme == "https" or (parsed.scheme == "http" and _is_loopback(parsed.host)))


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class Provider:
    def __init__(self, settings: Oidc, on_change: Callable[[], None]) -> None:
        self.settings = settings
        self._on_change = on_change
        # By key id and algorithm. None until the first fetch succeeds.
        self._keys: dict[tuple[str | None, str], list[jwt.PyJWK]] | None = None
        self._published: object = None
        self._discovery: dict[str, Any] = {}
        self._fetching: asyncio.Task[None] | None = None
        self._last_fetch = -math.inf
        self._good_fetch_began = -math.inf
        # When each key id was first met, by its hash, since anyone may send one.
        self._first_met: dict[int, float] = {}

    @property
    def is_ready(self) -> bool:
        return self._keys is not None

    async def keys_for(self, key_id: str | None, algorithm: str) -> list[jwt.PyJWK]:
        """An unknown id may be a rotation, so it prompts a fetch, but all such tokens share one every few seconds."""
        first_met = self._meet(key_id)
        if (key_id, algorithm) not in (self._keys or {}):
            await self._refresh()
        if self._keys is None:
            raise _unavailable("The identity provider's keys could not be fetched, so no token can be checked yet.")
        # The key may be newer than our copy, and then the token is not at fault.
        if self._good_fetch_began < first_met and all(known_id != key_id for known_id, _ in self._keys):
            raise _unavailable("The token's key is new to this server, which has yet to fetch the provider's again.")
        return self._keys.get((key_id, algorithm), [])[:MOST_KEYS_TRIED]

    async def for_sign_in(self) -> SignInProvider | None:
        """None where the console has no client id."""
        if not self.settings.client_id:
            return None
        if not self._discovery:
            await self._refresh()
        if found := sign_in_provider(self.settings, self._discovery):
            return found
        raise _unavailable("The identity provider's https endpoints for signing in have not been found yet.")

    def _meet(self, key_id: str | None) -> float:
        if len(self._first_met) >= MOST_KEY_IDS_REMEMBERED:
            self._first_met.clear()
        return self._first_met.setdefault(hash(key_id), time.monotonic())

    async def run(self) -> None:
        while True:
            await self._refresh()
            await asyncio.sleep(self.settings.refresh_seconds if self.is_ready else 1)

    async def _refresh(self) -> None:
        due = time.monotonic() - self._last_fetch >= min(SECONDS_BETWEEN_FETCHES, self.settings.refresh_seconds / 2)
        if self._fetching is None or (due and self._fetching.done()):
            self._fetching = asyncio.create_task(self._fetch())
        await asyncio.shield(self._fetching)

    async def _fetch(self) -> None:
        began = time.monotonic()
        try:
            async with asyncio.timeout(FETCH_SECONDS):
                published = (await _document(await self._keys_address())).get("keys")
            if not isinstance(published, list):
                raise _Unusable("the key set has no list of keys")
            keys = self._usable(published)
        except _Unusable as error:
            log.warning("The identity provider's keys were not fetched: %s", str(error))
        except (httpx.HTTPError, OSError, ValueError, RecursionError) as error:
            log.warning("The identity provider's keys were not fetched: %s", error)
        else:
            self._good_fetch_began = began
            if published != self._published:
                self._published = published
                self._keys = keys
                self._on_change()
        finally:
            self._last_fetch = time.monotonic()

    async def _keys_address(self) -> str:
        if not self.settings.jwks_url:
            await self._discover()
            return str(self._discovery.get("jwks_uri"))
        if self.settings.client_id and not self._discovery:
            # Only signing in needs it, so its failure must not keep the keys from being fetched.
            with suppress(_Unusable, httpx.HTTPError, OSError, ValueError, RecursionError):
                await asyncio.wait_for(self._discover(), FETCH_SECONDS / 2)
        return self.settings.jwks_url

    async def _discover(self) -> None:
        found = await _document(f"{self.settings.issuer.rstrip('/')}/.well-known/openid-configuration")
        if found.get("issuer") != self.settings.issuer:
            raise _Unusable("its discovery document names another issuer; a final slash counts")
        self._discovery = found

    def _usable(self, published: list[Any]) -> dict[tuple[str | None, str], list[jwt.PyJWK]]:
        keys: dict[tuple[str | None, str], list[jwt.PyJWK]] = {}
        for entry in published:
            if not isinstance(entry, dict) or entry.get("use", "sig") != "sig" or "d" in entry:
                continue
            for algorithm in self.settings.algorithms:
                # A key of another type than the algorithm's, or a damaged one, is passed over.
                with suppress(jwt.PyJWTError, ValueError, TypeError, KeyError):
                    if entry.get("alg", algorithm) == algorithm:
                        key = jwt.PyJWK(entry, algorithm)
                        for key_id in {key.key_id, None}:
                            keys.setdefault((key_id, algorithm), []).append(key)
        if not keys:
            raise _Unusable(f"it publishes no key for {', '.join(self.settings.algorithms)}")
        return keys


def _unavailable(detail: str) -> HttpError:
    return HttpError(503, "identity_provider_unavailable", detail, {"retry-after": str(SECONDS_BETWEEN_FETCHES)})


async def _document(url: str) -> dict[str, Any]:
    if not is_protected(url):
        raise _Unusable("their address is not https")
    # Loading certificates takes long enough to delay a request. Loopback needs none, and no proxy.
    secure = httpx.URL(url).scheme == "https"
    client = await asyncio.to_thread(httpx.AsyncClient, trust_env=secure, verify=secure)
    async with client, client.stream("GET", url, headers={"accept-encoding": "identity"}) as response:
        if response.status_code != httpx.codes.OK:
            raise _Unusable(f"it answered {response.status_code}")
        raw = b""
        async for chunk in response.aiter_raw():
            if len(raw := raw + chunk) > MOST_BYTES:
                raise _Unusable(f"its answer is over {MOST_BYTES // 1024} KB")
    if not isinstance(document := json.loads(raw), dict):
        raise _Unusable("its answer is not a JSON object")
    return document
