"""The scheduling engine: a case goes in, and both passes' schedules, prices and violations come out."""

from headrace.engine.checks import check_case
from headrace.engine.highs import OutOfTime
from headrace.engine.passes import Progress, solve_case

__all__ = ["OutOfTime", "Progress", "check_case", "solve_case"]
