"""Options that take a float within a range."""

import math
from typing import Any

import click


class Number(click.FloatRange):
    """Refuses NaN, which click finds to be within every range."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        return self.fail("It must be a number.", param, ctx) if math.isnan(number) else number
