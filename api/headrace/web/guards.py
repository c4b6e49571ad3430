"""Which roles may use a route. A handler with no guard is open to every role."""

from typing import Any

from litestar.connection import ASGIConnection
from litestar.handlers import BaseRouteHandler

from headrace.web.problems import HttpError
from headrace.wire.market import Identity, Role


class RoleGuard:
    def __init__(self, *roles: Role) -> None:
        self.roles = frozenset(roles)

    async def __call__(self, connection: ASGIConnection[Any, Identity, Any, Any], _: BaseRouteHandler) -> None:
        # OPTIONS needs no token, and Litestar gives it the guards of its path's controller.
        if connection.scope.get("method") != "OPTIONS":
            self.check(connection.user)

    def check(self, caller: Identity) -> None:
        if caller.role not in self.roles:
            needed = " or ".join(sorted(self.roles))
            raise HttpError(403, "wrong_role", f"This needs the role {needed}, and your token's is {caller.role}.")


traders_only = RoleGuard(Role.TRADER)
operators_only = RoleGuard(Role.OPERATOR)
traders_and_operators = RoleGuard(Role.TRADER, Role.OPERATOR)


def roles_admitted(handler: BaseRouteHandler) -> frozenset[Role]:
    """Empty for a route that needs no token."""
    if handler.opt.get("exclude_from_auth"):
        return frozenset()
    guards = [*handler.resolve_guards(), handler.opt.get("role_guard")]
    guarded = [guard.roles for guard in guards if isinstance(guard, RoleGuard)]
    return frozenset(Role).intersection(*guarded)
