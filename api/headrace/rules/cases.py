"""What a case and a curtailment both ask of the imports, exports and other things that they list."""

from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from headrace.rules.amounts import price_precision, show_price
from headrace.rules.faults import Fault
from headrace.rules.rulebook import Rulebook


def price_faults(price: Decimal, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    yield from price_precision(price, at)
    yield from price_range_faults(price, rulebook, at)


def price_range_faults(price: Decimal, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    floor = rulebook.energy_price_floor
    cap = rulebook.energy_price_cap
    if not floor <= price <= cap:
        detail = f"{show_price(price)} is outside {show_price(floor)} to {show_price(cap)}."
        yield Fault("price_out_of_range", detail, at)


def unknown_name(code: str, name: str, known: Collection[str], at: str) -> Iterator[Fault]:
    """`code` ends in the kind of thing that is named."""
    if name not in known:
        choices = f" It has {', '.join(known)}." if 0 < len(known) <= 12 else ""
        yield Fault(code, f"This case has no {code.removeprefix('unknown_')} {name}.{choices}", at)


def repeated_ids(ids: Iterable[str], at: str, field: str = "/id") -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, id in enumerate(ids):
        if first.setdefault(id, index) != index:
            yield Fault("duplicate_id", f"{id} is already at {at}/{first[id]}.", f"{at}/{index}{field}")
