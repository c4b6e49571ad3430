"""From a provider's discovery document to what the console needs for signing in there."""

import re
from typing import Any

from headrace.web.settings import Oidc
from headrace.wire.sign_in import SignInProvider

# An origin goes into a content security policy, so it may hold nothing that the policy's grammar gives a meaning.
_ORIGIN = re.compile(r"(https://[\w.-]+|http://(?:localhost|127\.0\.0\.1))(:\d+)?(?=[/?]|\Z)", re.ASCII)


def sign_in_provider(settings: Oidc, discovery: dict[str, Any]) -> SignInProvider | None:
    """None unless there is a client id, and both endpoints are https or on loopback."""
    authorization_endpoint = _endpoint(discovery, "authorization_endpoint")
    token_endpoint = _endpoint(discovery, "token_endpoint")
    if not (settings.client_id and authorization_endpoint and token_endpoint):
        return None
    return SignInProvider(
        issuer=settings.issuer,
        client_id=settings.client_id,
        scope=settings.scope,
        audience=settings.audience,
        authorization_endpoint=authorization_endpoint,
        token_endpoint=token_endpoint,
        revocation_endpoint=_endpoint(discovery, "revocation_endpoint"),
    )


def origins_called(provider: SignInProvider) -> list[str]:
    """Where the console's script sends requests. To the authorization endpoint it only navigates."""
    matches = map(_ORIGIN.match, [provider.token_endpoint, provider.revocation_endpoint or ""])
    return sorted({match[0] for match in matches if match})


def _endpoint(discovery: dict[str, Any], name: str) -> str | None:
    address = discovery.get(name)
    return address if isinstance(address, str) and _ORIGIN.match(address) else None
