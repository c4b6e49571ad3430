"""Time, curves and refusals."""

from datetime import datetime, timedelta, timezone
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

EST = timezone(timedelta(hours=-5))
MINUTE, INTERVAL, HOUR = timedelta(minutes=1), timedelta(minutes=5), timedelta(hours=1)
NEVER = datetime(2999, 1, 1, tzinfo=EST)


class Refused(Exception):
    """`codes` is empty where the status alone is promised."""

    def __init__(self, status, *codes):
        self.status, self.codes = status, set(codes)


class Offer(NamedTuple):
    steps: tuple = ()
    ramps: tuple = ()

    @property
    def mw(self):
        return self.steps[-1][1] if self.steps else 0


def floor(instant, step):
    return instant - (instant - NEVER) % step


def ceiling(instant):
    return instant + (NEVER - instant) % INTERVAL


def hour_start(date, hour_ending):
    return datetime.fromisoformat(date).replace(tzinfo=EST) + (hour_ending - 1) * HOUR


def window(start, now):
    return "open" if start - now > 2 * HOUR else "mandatory" if start - now > 10 * MINUTE else "closed"


def next_available(now):
    return floor(now + 10 * MINUTE, HOUR) + HOUR


def broken(**rules):
    return {code for code, is_broken in rules.items() if is_broken}


def steps_of(terms):
    pairs = [(pair["price"], pair["mw"]) for pair in terms["curve"]]
    return tuple(pairs[1:] if pairs and pairs[0][1] == 0 else pairs)


def ramps_of(terms):
    return tuple((each["mw"], each["up"], each["down"]) for each in terms.get("ramp_rates", ()))


def offer_faults(terms, capacity):
    energy, steps, ramps = terms["product"] == "energy", steps_of(terms), ramps_of(terms)
    prices, mws = [pair["price"] for pair in terms["curve"]], [pair["mw"] for pair in terms["curve"]]
    top = mws[-1] if mws else 0
    sound_ramps = not ramps or (
        energy
        and len(ramps) <= 5
        and all(low[0] < high[0] for low, high in pairwise(ramps))
        and ramps[-1][0] >= top
        and all(up > 0 and down > 0 for _, up, down in ramps)
    )
    return broken(
        mw_not_increasing=any(low >= high for low, high in pairwise(mws)),
        price_decreasing=any(low > high for low, high in pairwise(prices)),
        price_out_of_range=any(not (-2000 if energy else 0) <= price <= 2000 for price in prices),
        too_precise=any(price % Decimal("0.01") for price in prices) or any(mw % Decimal("0.1") for mw in mws),
        too_many_pairs=len(steps) > (19 if energy else 4),
        exceeds_capacity=top > capacity,
        invalid_ramp_rates=not sound_ramps,
    )


def offered(offer, price):
    return max((mw for asked, mw in offer.steps if asked <= price), default=0)


def changes(own, new):
    return [offered(new, price) - offered(own, price) for price, _ in own.steps + new.steps]


def gain(own, new):
    return max([0, *changes(own, new)])


def keeps_close(own, in_force, new, product, claims):
    """Whether a flagged offer differs from the sister's own by no more than its claims allow."""

    def rates(offer, output):
        return next(((up, down) for mw, up, down in offer.ramps if output <= mw), None)

    least = 0 if product == "energy" else -claims
    if any(not least <= change <= claims for change in changes(own, new)):
        return False
    for output, _, _ in in_force.ramps + new.ramps:
        before = rates(in_force, output)
        after = rates(new, output)
        if before and after and (after[0] < before[0] or after[1] < before[1]):
            return False
    # The moves' rates all cross a whole curve in an hour, so new ones need no check here.
    return bool(new.ramps) or not in_force.ramps
