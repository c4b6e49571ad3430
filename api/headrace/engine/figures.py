"""The solver's floats as exact amounts."""

from decimal import Decimal
from functools import lru_cache


@lru_cache(maxsize=4096)
def megawatts(value: float) -> Decimal:
    """To the kW, with no trailing zeros."""
    return Decimal(f"{value:z.3f}".rstrip("0").rstrip("."))


@lru_cache(maxsize=4096)
def dollars(value: float) -> Decimal:
    return Decimal(f"{value:z.2f}")
