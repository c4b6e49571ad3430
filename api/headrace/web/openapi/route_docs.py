"""What the OpenAPI document says of a route, beyond its handler's signature, guards and docstring."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any


@dataclass(frozen=True)
class RouteDocs:
    """Given to a handler's decorator as `docs=`."""

    # Each status besides those that every route shares, and what it means here.
    statuses: Mapping[int, str]
    _: KW_ONLY
    # A JSON body. Every route that takes one shows one.
    example: Any = None
    # The JSON body's type, for a handler that reads its body itself.
    body_type: Any = None
    # The media types besides JSON that it takes, and that it can answer with.
    takes: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()
    # Operations that its answer leads to, each with the runtime expression for its {id}.
    links: Mapping[str, str] = field(default_factory=dict)
    # Whether it answers through `polling.poll`.
    polled: bool = False


def by_id(*operations: str, pointer: str = "/id") -> dict[str, str]:
    """Links to operations whose {id} is found in this one's answer."""
    return dict.fromkeys(operations, f"$response.body#{pointer}")
