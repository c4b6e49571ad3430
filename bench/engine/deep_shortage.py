"""The Ontario-size day, ordinary and in deep shortage, with a curtailment on each reviewed by every method.

Times are processor seconds, and are set beside the time to solve the ordinary day.
"""

import argparse
import json
import time
from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar

from ontario_day import INTERTIES, ontario_day

from headrace.engine import solve_case
from headrace.engine.curtailments import rerun
from headrace.engine.delivery import undelivered_mw
from headrace.rules.curtailments import CurtailedExport
from headrace.rules.rulebook import Rulebook
from headrace.service.curtailments.saved_cases import SavedHour
from headrace.wire.cases import Case
from headrace.wire.decoding import decode
from headrace.wire.encoding import encode
from headrace.wire.results import ScheduleResult

T = TypeVar("T")

RULEBOOK = Rulebook()
RERUN_SECONDS = 90
# The peak MW of each day, then each curtailment's hour ending and its MW on every intertie.
DAYS = {22_000: [(18, 100)], 30_500: [(18, 100), (14, 600), (9, 1300)]}


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def bottled_mw(saved: SavedHour) -> tuple[Decimal, Decimal]:
    """By Methods 2 and 3. Method 1 is run for its time."""
    saved.market()
    by_unit = sum((unit.bottled for unit in saved.units()), Decimal(0))
    return by_unit, sum(undelivered_mw(saved.grid()).values(), Decimal(0))


def review(case: Case, result: ScheduleResult, hour_ending: int, mw: int) -> None:
    exports = [
        CurtailedExport(id=name, participant_id="P", intertie=name, price=Decimal(90), mw=Decimal(mw))
        for name in INTERTIES
    ]
    (by_unit, by_zone), advising = timed(bottled_mw, SavedHour(case, result, hour_ending, exports, RULEBOOK))
    settled = list(range(1, hour_ending))
    saved = encode(case), encode(result)
    figures, rerunning = timed(rerun, *saved, {"cut": exports}, hour_ending, settled, RULEBOOK, RERUN_SECONDS)
    carried = sum(figures["cut"].supported_mw.values())
    print(
        f"  HE{hour_ending}: {by_unit:,.0f} MW bottled by unit and {by_zone:,.0f} by zone, in {advising:.1f} s; "
        f"the rerun carries {carried:,} of {mw * len(exports):,} MW, in {rerunning:.1f} s",
        flush=True,
    )


def main(seed: int) -> None:
    ordinary = None
    for peak_mw, curtailments in DAYS.items():
        case = decode(json.dumps(ontario_day(seed, peak_mw)).encode(), Case)
        result, seconds = timed(solve_case, case, RULEBOOK)
        ordinary = ordinary or seconds
        print(f"Peak {peak_mw:,} MW: solved in {seconds:.1f} s, {seconds / ordinary:.2f} times the ordinary day")
        for name, outcome in (("dispatch", result.dispatch), ("market", result.market)):
            standing = f"gap ${outcome.gap:,.0f}, finished {outcome.finished}"
            print(f"  {name}: penalties ${outcome.penalty_cost:,.0f}, {standing}")
        for hour_ending, mw in curtailments:
            review(case, result, hour_ending, mw)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
