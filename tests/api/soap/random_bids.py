"""Sound bids that draw on every field that the schema gives a generator, often at its bounds."""

from decimal import Decimal

from tests.support.soap import generator, heading, pairs

CAPACITY = Decimal("9999.9")
STATES = ("Hot", "Warm", "Cold")


class RandomBids:
    def __init__(self, random):
        self.random = random

    def maybe(self, value):
        return value if self.random.random() < 0.7 else None

    def whole(self, least, most):
        return self.random.choice([least, most, self.random.randint(least, most)])

    def tenths(self, least, most):
        return Decimal(self.whole(int(Decimal(least) * 10), int(Decimal(most) * 10))) / 10

    def rising_mw(self, count, most):
        """They end at `most`."""
        return [*sorted(Decimal(mw) / 10 for mw in self.random.sample(range(1, int(most * 10)), count - 1)), most]

    def curve(self, most_steps, lowest_price):
        count = self.whole(1, most_steps)
        prices = sorted(Decimal(self.whole(lowest_price * 100, 200_000)) / 100 for _ in range(count))
        return pairs(*zip(prices, self.rising_mw(count, CAPACITY), strict=True))

    def ramps(self, name):
        return [
            {
                f"{name}Breakpoint": mw,
                f"{name}Up": self.tenths("0.1", "999.9"),
                f"{name}Down": self.tenths("0.1", "999.9"),
            }
            for mw in self.rising_mw(self.whole(1, 5), CAPACITY)
        ]

    def hours(self):
        return sorted(self.random.sample(range(1, 25), self.random.randint(1, 4)))

    def limits(self):
        return {
            "MinDailyEnergyLimit": self.maybe(self.tenths(0, 1000)),
            "MaxDailyEnergyLimit": self.tenths(1000, "999999.9"),
            "MaxDailyEnergyLimitReason": self.maybe(self.random.choice(["W", "low_flow.1:-"])),
        }

    def energy(self, unit, date, is_hydro):
        def hydro_mw():
            # Above every forbidden region, so that the day can be met.
            return self.maybe(self.tenths(1000, CAPACITY)) if is_hydro else None

        hourly = [
            {
                "Hour": hour,
                "OperatingReserveRampRate": self.maybe(self.tenths(0, "999.9")),
                "StartUpOffer": self.maybe({f"StartUpOffer{state}": self.whole(0, 999_999) for state in self.states()}),
                "SpeedNoLoadOffer": self.maybe(self.whole(0, 999_999)),
                "MinHourlyOutput": hydro_mw(),
                "HourlyMustRun": hydro_mw(),
                "ForecastQuantity": self.maybe(self.tenths(0, CAPACITY)),
                "PriceQuantity": self.curve(19, -2000),
                "HourlyEnergyRampRate": self.maybe(self.ramps("HourlyEnergyRampRate")),
            }
            for hour in self.hours()
        ]
        return generator(unit, date) | {
            "ThermalState": self.maybe(self.random.choice(STATES).upper()),
            **(self.maybe(self.limits()) or {}),
            "DailyEnergyRampRate": self.maybe(self.ramps("DailyEnergyRampRate")),
            "Hourly": hourly,
        }

    def states(self):
        return [state for state in STATES if self.random.random() < 0.7] or ["Warm"]

    def reserve(self, unit, date):
        hourly = [
            {"Hour": hour, "PriceQuantity": self.curve(4, 0), "ReserveLoadPoint": self.tenths(0, CAPACITY)}
            for hour in self.hours()
        ]
        return generator(unit, date) | {"ReserveClass": self.random.choice(["10S", "10N", "30R"]), "Hourly": hourly}

    def daily(self, unit, date, is_hydro):
        edges = self.rising_mw(2 * self.whole(1, 5), Decimal("999.9"))
        regions = [{"LowerBound": low, "UpperBound": high} for low, high in zip(edges[::2], edges[1::2], strict=True)]
        longest_down = dict(zip(STATES, (24, 99, 99), strict=True))
        ramp_up = {
            f"RampUpEnergyToMlp{state}": {
                f"EnergyPerRampHour{state}": [self.tenths(0, CAPACITY) for _ in range(self.whole(1, 12))]
            }
            for state in self.states()
        }
        down_times = {f"MinGenBlockDownTime{state}": self.whole(0, most) for state, most in longest_down.items()}
        return heading(date) | {
            "ResourceName": unit,
            "ForbiddenRegion": self.maybe(regions) if is_hydro else None,
            "SingleCycleMode": self.maybe(self.random.choice(["true", "false"])),
            "MinGenBlockRunTime": self.whole(0, 24),
            "MinLoadingPoint": self.maybe([self.tenths(0, CAPACITY) for _ in range(self.whole(1, 4))]),
            "MinGenBlockDownTime": self.maybe(down_times),
            "MaxNumOfStartsPerDay": self.maybe(self.random.choice([self.whole(4, 24), self.whole(25, 9999)])),
            "LeadTime": self.maybe({f"LeadTime{state}": self.whole(0, 24) for state in STATES}),
            "RampUpEnergyToMlp": self.maybe(ramp_up),
        }

    def forebay(self, name, date, below):
        link = {
            "DownstreamForebayName": below,
            "TimeLag": self.whole(0, 23),
            "MwRatio": Decimal(self.whole(1, 100_000)) / 100,
        }
        return heading(date) | {"ForebayName": name, "LinkedForebay": below and self.maybe(link), **self.limits()}
