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
        if connection.scope.get("method") != "OPTIONS" and connection.user.role not in self.roles:
            needed = " or ".join(sorted(self.roles))
            detail = f"This needs the role {needed}, and your token's is {connection.user.role}."
            raise HttpError(403, "wrong_role", detail)


traders_only = RoleGuard(Role.TRADER)
operators_only = RoleGuard(Role.OPERATOR)
traders_and_operators = RoleGuard(Role.TRADER, Role.OPERATOR)


def roles_admitted(handler: BaseRouteHandler) -> frozenset[Role]:
    """Empty for a route that needs no token."""
    if handler.opt.get("exclude_from_auth"):
        return frozenset()
    guarded = [guard.roles for guard in handler.resolve_guards() if isinstance(guard, RoleGuard)]
    return frozenset(Role).intersection(*guarded)
