"""The columns of a table of offers."""

import re
from collections.abc import Mapping

from headrace.files.layout.table import Row, Table
from headrace.files.places import PlacedFields
from headrace.files.values.headings import LAST_HOUR, Vocabulary

CANCEL = "cancel"
NONE = "none"

# Sets of columns that repeat, as field -> column.
PAIR = {"price": "price", "mw": "mw"}
RAMP = {"mw": "ramp_mw", "up": "ramp_up", "down": "ramp_down"}
REGION = {"from_mw": "forbidden_from_mw", "to_mw": "forbidden_to_mw"}

HOURLY = ("loading_point_mw", "min_hourly_output_mw", "hourly_must_run_mw")
DAILY = ("min_daily_energy_mwh", "max_daily_energy_mwh", "max_starts")
DOWNSTREAM = {field: f"downstream_{field}" for field in ("resource_id", "lag_hours", "ratio", "prior_mw")}

_STATES = ("hot", "warm", "cold")
STATE_COLUMNS = {
    field: {state: f"{field}_{state}" for state in _STATES} for field in ("start_up", "min_down_hours", "lead_hours")
}
LOADING_POINT = {"mw": "min_loading_point_mw"}
DAILY_RAMP = {field: f"daily_{column}" for field, column in RAMP.items()}
RAMP_UP = {state: f"ramp_up_energy_{state}" for state in _STATES}
FOREBAY_KEY = ("facility_id", "water_source")
FOREBAY_LINK = {field: f"downstream_{field}" for field in (*FOREBAY_KEY, "lag_hours", "ratio")}

_NUMBERED_DISPATCH_DATA = (*LOADING_POINT.values(), *DAILY_RAMP.values(), *RAMP_UP.values())
_DISPATCH_DATA = {
    **{column: "" for columns in STATE_COLUMNS.values() for column in columns.values()},
    **dict.fromkeys((*_NUMBERED_DISPATCH_DATA, *FOREBAY_KEY), ""),
    **{FOREBAY_LINK[field]: "" for field in FOREBAY_KEY},
    "speed_no_load": "speednoloadoffer",
    "reserve_ramp_rate": "operatingreserveramprate",
    "forecast_mw": "forecastquantity",
    "reason": "",
    "reason_text": "otherreason",
    "max_daily_energy_reason": "maxdailyenergylimitreason",
    "nonbinding_max_starts": "",
    "min_loading_point_mw": "minloadingpoint minimumloadingpoint",
    "min_run_hours": "mingenblockruntime",
    "single_cycle_mode": "",
    "thermal_state": "",
}

RESOURCE_SPELLINGS = "resource resourcename unit unitid unitname generator ressource"
PARTICIPANT_SPELLINGS = "participant marketparticipant"
OFFER_COLUMNS = Vocabulary(
    {
        "participant_id": PARTICIPANT_SPELLINGS,
        "resource_id": RESOURCE_SPELLINGS,
        "product": "producttype reserveclass produit",
        "date": "deliverydate tradedate tradingdate tradingday marketdate dispatchdate offerdate",
        "hour_ending": (
            "he hour hr hours hoursending hourend hrending deliveryhour heure hourendinghe fromhe hefrom firsthe"
        ),
        LAST_HOUR: "tohe heto lasthe throughhe",
        "weekdays": "weekday dayofweek daysofweek standing standingdays",
        "expires_on": "expires expiry expirydate",
        "price": "p offerprice bidprice prix",
        "mw": "q qty quantity megawatts offermw offerquantity cumulativemw mwcumulative quantite",
        "ramp_mw": "rampbreakpoint breakpoint rampratemw rampratebreakpoint",
        "ramp_up": "ramprateup rampuprate",
        "ramp_down": "rampratedown rampdownrate",
        "loading_point_mw": "loadingpoint loadpoint reserveloadpoint reserveloadingpoint",
        "min_hourly_output_mw": "minhourlyoutput minimumhourlyoutput minoutput mho",
        "hourly_must_run_mw": "hourlymustrun mustrun hmr",
        "min_daily_energy_mwh": "mindailyenergy minimumdailyenergy mindailyenergylimit mindel",
        "max_daily_energy_mwh": "maxdailyenergy maximumdailyenergy maxdailyenergylimit maxdel",
        "max_starts": "maximumstarts maxstartsperday maxnumofstartsperday",
        "forbidden_from_mw": "forbiddenfrom",
        "forbidden_to_mw": "forbiddento",
        "downstream_resource_id": "downstream downstreamresource downstreamunit",
        "downstream_lag_hours": "downstreamlag lag timelag",
        "downstream_ratio": "mwratio mwhratio",
        "downstream_prior_mw": "priormw",
        **_DISPATCH_DATA,
    },
    numbered=[*PAIR.values(), *RAMP.values(), *REGION.values(), DOWNSTREAM["prior_mw"], *_NUMBERED_DISPATCH_DATA],
    never_guessed=(*_DISPATCH_DATA, LAST_HOUR),
    second_choices={
        "resource_id": "asset assetid gen genid generatorid generatingunit groupe unite",
        "date": "day jour deliveryday operatingday operatingdate marketday dispatchday flowdate biddate",
        "hour_ending": "tradinghour tradehour markethour dispatchhour operatinghour",
        "mw": "volume vol offervolume bidquantity bidmw offeredmw mwoffered puissance",
    },
)


class Series:
    """One set of columns as often as a table repeats it: price_1 and mw_1, price_2 and mw_2."""

    def __init__(self, table: Table, fields: Mapping[str, str]) -> None:
        pattern = re.compile(f"(?:{'|'.join(fields.values())})(_[0-9]+|)")
        suffixes = {match[1] for name in table.columns if (match := pattern.fullmatch(name))}
        ordered = sorted(suffixes, key=lambda suffix: (int(suffix[1:] or 1), suffix))
        self.sets = [{field: column + suffix for field, column in fields.items()} for suffix in ordered]
        self.columns = {column: count for count, names in enumerate(self.sets, 1) for column in names.values()}
        self.first = next(iter(self.columns or fields.values()))
        self.numbered = any(suffixes)
        # Rows that fill as many sets share one list of them.
        self._first_sets: dict[int, list[dict[str, str]]] = {}
        table.require(*self.columns)
        if {"", "_1"} <= suffixes:
            table.findings.fault(table.heading_place(self.first), f"{self.first}_1 is here too. Keep one of them.")

    def filled_sets(self, row: Row, empty_word: str) -> list[dict[str, str]] | None:
        """Up to the last that the row fills. None where it leaves them all blank, and none where it says the word."""
        filled = [column for column in row.filled if column in self.columns] if self.columns else []
        if not filled:
            return None
        if row.says(self.first, empty_word) or row.says(filled[0], empty_word):
            for column in filled:
                if not row.says(column, empty_word):
                    row.fault(column, f'This must be blank, because the row says "{empty_word}".')
            return []
        count = max(map(self.columns.__getitem__, filled))
        return self._first_sets.setdefault(count, self.sets[:count])

    def read(self, row: Row, empty_word: str) -> list[PlacedFields] | None:
        sets = self.filled_sets(row, empty_word)
        if sets is None:
            return None
        return [
            PlacedFields(row, names, **{field: row.amount(column) for field, column in names.items()}) for names in sets
        ]
