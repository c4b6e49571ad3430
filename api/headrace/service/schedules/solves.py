"""What runs in the solver's process. A worker names these functions, and never imports them."""

import msgspec
from msgspec.structs import replace

from headrace.engine import check_case, solve_case
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.encoding import encode
from headrace.wire.results import LeftOut

_case_from = msgspec.json.Decoder(Case).decode


def check(case_json: bytes, rulebook: Rulebook, from_book: bool) -> None:
    check_case(_case_from(case_json), rulebook, market_run=from_book)


def solve(case_json: bytes, rulebook: Rulebook, from_book: bool, seconds: float, left_out: list[LeftOut]) -> bytes:
    result = solve_case(_case_from(case_json), rulebook, time_limit=seconds, market_run=from_book)
    dispatch = replace(result.dispatch, notes=[*left_out, *result.dispatch.notes])
    market = replace(result.market, notes=[*left_out, *result.market.notes])
    return encode(replace(result, dispatch=dispatch, market=market))
