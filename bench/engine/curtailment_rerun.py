"""Reruns curtailments on the made-up Ontario-size day, and sets their processor time beside that of solving it."""

import json
import time
from decimal import Decimal

from ontario_day import INTERTIES, ontario_day

from headrace.engine import solve_case
from headrace.engine.curtailments import rerun
from headrace.rules.curtailments import CurtailedExport
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.decoding import decode
from headrace.wire.encoding import encode

# Peak MW of the day, then each curtailment's hour ending and its MW on every intertie.
DAYS = {22_000: [(18, 100)], 29_500: [(18, 100), (14, 600), (9, 1300)]}


def main() -> None:
    rulebook = Rulebook()
    for peak_mw, curtailments in DAYS.items():
        case, began = decode(json.dumps(ontario_day(1, peak_mw)).encode(), Case), time.process_time()
        saved = encode(case), encode(solve_case(case, rulebook, time_limit=600))
        solving = time.process_time() - began
        print(f"Peak {peak_mw:,} MW: both passes solved in {solving:.1f} s")
        for hour_ending, mw in curtailments:
            exports = [
                CurtailedExport(id=name, participant_id="P", intertie=name, price=Decimal(90), mw=Decimal(mw))
                for name in INTERTIES
            ]
            began = time.process_time()
            figures = rerun(*saved, exports, hour_ending, list(range(1, hour_ending)), rulebook, 600)
            took, carried = time.process_time() - began, sum(figures.supported_mw.values())
            print(
                f"  HE{hour_ending}: {carried} of {mw * len(exports)} MW in {took:.1f} s, {took / solving:.2f} of that"
            )


if __name__ == "__main__":
    main()
