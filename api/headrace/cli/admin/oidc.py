"""The options that make a server trust an OpenID Connect provider."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from headrace.web.auth.oidc import ALGORITHMS, is_protected
from headrace.web.settings import ClaimNames, Oidc
from headrace.wire.market import Role


def _check_address(ctx: click.Context, option: click.Parameter, url: str | None) -> str | None:
    if url and not is_protected(url):
        raise click.BadParameter("It must be an https address. Plain http is taken only on loopback.")
    return url


def _read_roles(ctx: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, Role]:
    roles: dict[str, Role] = {}
    for role, _, value in (each.partition("=") for each in given):
        if role not in list(Role) or not value:
            raise click.BadParameter(f"Write ROLE=VALUE, where ROLE is {' or '.join(Role)}.")
        if roles.setdefault(value, Role(role)) != role:
            raise click.BadParameter(f"{value!r} is given two roles.")
    return roles


_OPTIONS = (
    click.option("--oidc-issuer", callback=_check_address, help="Take this provider's tokens: their iss, exactly."),
    click.option("--oidc-audience", help="The aud that they must carry."),
    click.option("--oidc-jwks-url", callback=_check_address, help="Where its keys are. Default: found by discovery."),
    click.option(
        "--oidc-algorithm", type=click.Choice(ALGORITHMS), multiple=True, default=Oidc.algorithms, show_default=True
    ),
    click.option(
        "--oidc-audience-claim", default=ClaimNames.audience, show_default=True, help="For Cognito, client_id."
    ),
    click.option("--oidc-subject-claim", default=ClaimNames.subject, show_default=True),
    click.option("--oidc-role-claim", default=ClaimNames.role, show_default=True, help="Dots reach nested claims."),
    click.option("--oidc-participant-claim", default=ClaimNames.participant, show_default=True),
    click.option(
        "--oidc-role",
        multiple=True,
        metavar="ROLE=VALUE",
        callback=_read_roles,
        help="The provider's name for a role. Once one is given, only those given count.",
    ),
    click.option(
        "--oidc-refresh-seconds",
        type=click.IntRange(1, 86_400),
        default=Oidc.refresh_seconds,
        show_default=True,
        help="How often its keys are fetched.",
    ),
    click.option("--oidc-client-id", help="The console's id at the provider, a public client. It turns on sign-in."),
    click.option("--oidc-scope", default=Oidc.scope, show_default=True, help="What the console asks for at sign-in."),
    click.option("--trust-signing-key", is_flag=True, help="With a provider, take `headrace token`'s tokens as well."),
)


def oidc_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def take_oidc(options: dict[str, Any]) -> Oidc | None:
    """Takes the provider's options out of a command's."""
    given = {name.removeprefix("oidc_"): options.pop(name) for name in list(options) if name.startswith("oidc_")}
    source = click.get_current_context().get_parameter_source
    if all(source(f"oidc_{name}") is ParameterSource.DEFAULT for name in given):
        return None
    if not (given["issuer"] and given["audience"]):
        raise click.UsageError("An identity provider needs both --oidc-issuer and --oidc-audience.")
    claims = ClaimNames(
        subject=given["subject_claim"],
        audience=given["audience_claim"],
        role=given["role_claim"],
        participant=given["participant_claim"],
        roles=given["role"] or ClaimNames().roles,
    )
    return Oidc(
        issuer=given["issuer"],
        audience=given["audience"],
        jwks_url=given["jwks_url"],
        algorithms=given["algorithm"],
        claims=claims,
        refresh_seconds=given["refresh_seconds"],
        client_id=given["client_id"],
        scope=given["scope"],
    )
