"""How the console signs in."""

from msgspec import Struct


class SignInProvider(Struct, kw_only=True):
    """What a public client needs for the authorization code flow with PKCE. None of it is secret."""

    issuer: str
    client_id: str
    scope: str
    audience: str
    authorization_endpoint: str
    token_endpoint: str
    revocation_endpoint: str | None


class SignIn(Struct):
    """`provider` is null where the server has no client id at one, and a token must be pasted."""

    provider: SignInProvider | None
