"""Declaring a route. One declaration gives its guard, its decoding and its place in the OpenAPI document.

A handler's parameters say what it needs, by name:

    id        the path's {id}
    query     the query string, as its annotated struct
    body      the JSON body, as its annotated struct; with a default, the body is optional
    work      a transaction: read-only for GET, and honouring Idempotency-Key otherwise
    exchange  the request itself, for a handler that must not hold a connection throughout
"""

import inspect
import pkgutil
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, TypeVar

from headrace.web.exchange import Services
from headrace.wire.market import Role

Handler = TypeVar("Handler", bound=Callable[..., Awaitable[object]])

PUBLIC: frozenset[Role] = frozenset()
ANYONE = frozenset(Role)
TRADER = frozenset({Role.TRADER})
OPERATOR = frozenset({Role.OPERATOR})


@dataclass(kw_only=True)
class Operation:
    method: str
    path: str
    roles: frozenset[Role]
    handler: Callable[..., Awaitable[object]]
    # Each status besides those that every route shares, and what it means here.
    statuses: Mapping[int, str]
    # What the handler answers with, where its annotation is only a Reply or an Answer.
    returns: Any = None
    example: Any = None
    # Other media types that it takes, with `body` as its JSON one, and that it can answer with.
    body: Any = None
    takes: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()
    # Operations that its answer leads to, each with the runtime expression for its {id}.
    links: Mapping[str, str] = field(default_factory=dict)
    polled: bool = False
    documented: bool = True
    parameters: Mapping[str, inspect.Parameter] = field(init=False)

    def __post_init__(self) -> None:
        signature = inspect.signature(self.handler)
        self.parameters = signature.parameters
        self.returns = self.returns or signature.return_annotation
        if "body" in self.parameters:
            self.body = self.parameters["body"].annotation

    @property
    def name(self) -> str:
        return self.handler.__name__


_DECLARED: list[Operation] = []
BACKGROUND: list[Callable[[Services], Coroutine[None, None, None]]] = []


def background(task: Callable[[Services], Coroutine[None, None, None]]) -> None:
    """Declares a task that a group of routes needs each worker to run until it stops."""
    BACKGROUND.append(task)


def route(
    method: str, path: str, roles: frozenset[Role], statuses: Mapping[int, str], **details: Any
) -> Callable[[Handler], Handler]:
    def declare(handler: Handler) -> Handler:
        _DECLARED.append(
            Operation(method=method, path=path, roles=roles, handler=handler, statuses=statuses, **details)
        )
        return handler

    return declare


def by_id(*operations: str, pointer: str = "/id") -> dict[str, str]:
    """Links to operations whose {id} is found in this one's answer."""
    return dict.fromkeys(operations, f"$response.body#{pointer}")


def all_operations() -> list[Operation]:
    """Every module in web/routes is a group of routes."""
    package = import_module("headrace.web.routes")
    for module in pkgutil.iter_modules(package.__path__):
        import_module(f"{package.__name__}.{module.name}")
    return sorted(_DECLARED, key=lambda operation: operation.handler.__module__)
