"""One desk's fleet with a past. A day is played over HTTP, and its rows are then copied to the days before."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress

from bench.api.servers import Server, owner
from headrace.client import Client, Reason, RefusedError, offer
from headrace.rules.clock import INTERVAL, MARKET_TIME

UNITS_A_STATION = 4
# Of every 15 stations, which is 60 units, one trips each day.
STATIONS_A_TRIP = 15
WHOLE_DAY = range(1, 25)

_HISTORY = (
    *("submissions", "submission_listing", "offer_versions", "decisions"),
    *("outages", "replacements", "interval_prices", "interval_schedules"),
)
_GENERATED_IDS = ("id", "submission_id", "outage_id", "replacement_id")
_COLUMNS = """
    select column_name, data_type from information_schema.columns
    where table_schema = 'public' and table_name = $1 and is_generated = 'NEVER' order by ordinal_position"""


def at(date: dt.date, time: str) -> dt.datetime:
    return dt.datetime.combine(date, dt.time.fromisoformat(time), MARKET_TIME)


def _days_earlier(column: str, type: str) -> str:
    if type == "timestamp with time zone":
        return f"{column} - back * interval '24 hours'"
    if column in _GENERATED_IDS:
        # Ids sort by age, and no real one starts with 00.
        return f"'00' || lpad(to_hex(1000000 - back), 6, '0') || substr({column}, 9)"
    if column == "dates":
        return "array(select (each::date - back)::text from unnest(dates) each)"
    return column


class DeskMarket:
    """At each station G1 offers at $20 and runs, and its three sisters offer at $75 and are idle."""

    def __init__(self, desk: Client, operator: Client, server: Server, units: int) -> None:
        self.desk = desk
        self.operator = operator
        self.server = server
        self.stations = [f"S{number:03}" for number in range(units // UNITS_A_STATION)]
        for station in self.stations:
            turbine = {"kind": "hydro_turbine", "capacity_mw": 100, "water_source": "main"}
            plant = {"participant_id": owner(0, 1), "name": station, "type": "hydro", "zone": "east"}
            resources = [{"id": unit, **turbine} for unit in self._units([station])]
            operator.register_facility(station, {**plant, "resources": resources})

    def play_a_whole_day(self, date: dt.date) -> None:
        """Each tripped unit is covered at 10:32, its sister is constrained on until 11:00, and it is back at 11:30."""
        self._offer(self.stations, date)
        tripped = self.stations[::STATIONS_A_TRIP]
        outages = self._trip(tripped, date)
        for outage_id in outages:
            self.desk.send_draft(self.desk.draft_replacement(outage_id))
        self._approve_all()
        self.operator.set_clock(at(date, "11:30"))
        self._feed(at(date, "10:35"), 11, constrained=tripped)
        for outage_id in outages:
            self.desk.change_outage(outage_id, ended_at=at(date, "11:30"))
        self.operator.set_clock(at(date, "18:00"))

    def repeat_it_into_the_past(self, days: int) -> None:
        for table in _HISTORY:
            columns = self.server.sql(_COLUMNS, table)
            names = ", ".join(name for name, _ in columns)
            values = ", ".join(_days_earlier(name, type) for name, type in columns)
            copy = f"insert into {table} ({names}) overriding system value select {values}"
            # Triggers guard each row as it arrives live, and would only slow a bulk copy.
            self.server.sql(
                f"do $$ begin set local session_replication_role = replica; "
                f"{copy} from generate_series({days}, 1, -1) back, {table}; end $$"
            )

    def play_a_morning(self, date: dt.date) -> None:
        """Leaves something of every kind to see to, in proportion to the fleet."""
        self._offer(self.stations, date)
        self._offer([each for index, each in enumerate(self.stations) if index % 3], date + dt.timedelta(days=1))
        self._trip(self.stations[::STATIONS_A_TRIP], date)
        for outage_id in self._trip(self.stations[1::STATIONS_A_TRIP], date):
            self.desk.send_draft(self.desk.draft_replacement(outage_id))
        self._approve_all()
        self.operator.set_clock(at(date, "10:40"))
        for station in self.stations[2::STATIONS_A_TRIP]:
            self.desk.submit([offer(f"{station}.G3", date, [12, 13], [(60, 100)])], reason=Reason("other", "Ice"))
            with suppress(RefusedError):
                self.desk.submit([offer(f"{station}.G4", date, [12, 13], [(60, 100)])])

    def _units(self, stations: Iterable[str]) -> list[str]:
        return [f"{station}.G{number}" for station in stations for number in range(1, UNITS_A_STATION + 1)]

    def _offer(self, stations: Iterable[str], date: dt.date) -> None:
        for station in stations:
            prices = {unit: 20 if unit.endswith(".G1") else 75 for unit in self._units([station])}
            self.desk.submit([offer(unit, date, WHOLE_DAY, [(price, 100)]) for unit, price in prices.items()])

    def _trip(self, stations: Iterable[str], date: dt.date) -> list[str]:
        self.operator.set_clock(at(date, "10:32"))
        self._feed(at(date, "10:25"), 2, constrained=[])
        return [self.desk.report_outage(f"{station}.G1", "forced_outage").id for station in stations]

    def _feed(self, start: dt.datetime, intervals: int, constrained: list[str]) -> None:
        figures = dict.fromkeys(self._units(self.stations), (0, 0))
        figures |= {f"{station}.G1": (100, 75) for station in self.stations}
        for station in constrained:
            figures |= {f"{station}.G1": (0, 0), f"{station}.G2": (0, 75)}
        schedules = [
            {"resource_id": unit, "market_mw": market, "dispatch_mw": dispatch}
            for unit, (market, dispatch) in figures.items()
        ]
        starts = (start + INTERVAL * number for number in range(intervals))
        self.operator.record_intervals({"starts_at": each, "price": 25, "schedules": schedules} for each in starts)

    def _approve_all(self) -> None:
        for item in self.operator.queue():
            if item.kind == "constraint":
                self.operator.decide_constraint(item.id, "approve")
