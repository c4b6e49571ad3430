"""What a case and a curtailment both ask of the imports, exports and other things that they list."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from headrace.rules.amounts import price_precision, show_price
from headrace.rules.faults import Fault
from headrace.rules.rulebook import Rulebook


def price_faults(price: Decimal, rulebook: Rulebook, at: str) -> Iterator[Fault]:
    floor, cap = rulebook.energy_price_floor, rulebook.energy_price_cap
    yield from price_precision(price, at)
    if not floor <= price <= cap:
        detail = f"{show_price(price)} is outside {show_price(floor)} to {show_price(cap)}."
        yield Fault("price_out_of_range", detail, at)


def repeated_ids(ids: Iterable[str], at: str, field: str = "/id") -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, id in enumerate(ids):
        if first.setdefault(id, index) != index:
            yield Fault("duplicate_id", f"{id} is already at {at}/{first[id]}.", f"{at}/{index}{field}")
