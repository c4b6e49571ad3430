"""The linear part of the Ontario-size day, built and solved by the engine and by PyPSA. The costs must agree.

The day loses what needs integers (minimum outputs, regions, starts, loading points, slow ramp bands) and keeps the
rest. PyPSA has no stepped offers, reserve, forebays or cascades, so each step is a generator and the other rows are
added through linopy, each family at once.
Both sides use HiGHS on one thread. PyPSA writes bounds as rows, so it keeps presolve, without which it is far slower.
"""

import json
import logging
import statistics
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr
from ontario_day import Json, ontario_day

from headrace.engine.build import build_model
from headrace.engine.highs import LinearProgram
from headrace.engine.program import dot
from headrace.rules.rulebook import Rulebook
from headrace.wire.cases import Case
from headrace.wire.decoding import decode

REPEATS = 5
HOURS = pd.RangeIndex(24, name="snapshot")
PENALTIES = Rulebook().penalties
COUNTS_TOWARD = {"10s": ["10s"], "10t": ["10s", "10n"], "30t": ["10s", "10n", "30r"]}


def linear_day() -> Json:
    day = ontario_day()
    for unit in day["resources"]:
        unit.pop("max_starts", None)
        unit.pop("forbidden_regions", None)
        for offer in unit["offers"]:
            offer.pop("min_hourly_output_mw", None)
            offer.pop("loading_point_mw", None)
            if "ramp_rates" in offer:
                offer["ramp_rates"] = offer["ramp_rates"][-1:]
    return day


def with_engine(day: Json) -> tuple[float, float, float]:
    """CPU seconds to build and to solve, and the cost."""
    raw = json.dumps(day).encode()
    began = time.process_time()
    matrix = build_model(decode(raw, Case), Rulebook(), dispatch=True).program.finish()
    lp = LinearProgram(matrix)
    built = time.process_time()
    values = lp.solve(600)
    assert not matrix.integer.any()
    return built - began, time.process_time() - built, dot(matrix.cost, values)


def with_pypsa(day: Json) -> tuple[float, float, float]:
    """The solve is HiGHS's own run. Handing the model over and reading the answer count as building."""
    began = time.process_time()
    network, steps = _network(day)
    model = network.optimize.create_model(include_objective_constant=False)
    _add_rows(model, day, steps)
    highs = model.to_highspy(set_names=False)
    for name, value in {"output_flag": False, "threads": 1}.items():
        highs.setOptionValue(name, value)
    built = time.process_time()
    highs.run()
    return built - began, time.process_time() - built, highs.getObjectiveValue()


def _network(day: Json) -> tuple[pypsa.Network, pd.DataFrame]:
    network = pypsa.Network(snapshots=HOURS)
    zones = [zone["id"] for zone in day["zones"]]
    demand = pd.DataFrame({zone["id"]: zone["demand_mw"] for zone in day["zones"]})
    network.add("Bus", zones)
    network.add("Load", zones, bus=zones, p_set=demand)
    links = pd.DataFrame(day["links"], index=[f"link{n}" for n in range(len(day["links"]))])
    ends = {"bus0": links["from"], "bus1": links["to"], "p_nom": 1}
    network.add("Link", links.index, **ends, p_max_pu=links.limit_mw, p_min_pu=-links.reverse_limit_mw)
    about: dict[str, tuple[str, str, str, int]] = {}
    figures: dict[str, Any] = {}

    def generator(name: str, owner: str, kind: str, zone: str, sign: int) -> Any:
        """Its price, least MW and most MW, by hour."""
        about[name] = owner, kind, zone, sign
        return figures.setdefault(name, np.zeros((3, 24)))

    for unit in day["resources"]:
        for offer in unit["offers"]:
            kind = offer.get("product", "energy")
            start = 0
            hours = np.array(offer.get("hours_ending", range(1, 25))) - 1
            for number, pair in enumerate(offer["curve"]):
                width = pair["mw"] - start
                must_run = max(offer.get("hourly_must_run_mw", 0) - start, 0)
                step = generator(f"{unit['id']} {kind} {number}", unit["id"], kind, unit["zone"], int(kind == "energy"))
                step[:, hours] = [[pair["price"]], [min(must_run, width)], [width]]
                start = pair["mw"]
    tie_zones = {tie["id"]: tie["zone"] for tie in day["interties"]}
    for deal in day["transactions"]:
        mw = [0, deal["mw"]] if deal["direction"] == "import" else [-deal["mw"], 0]
        generator(deal["id"], deal["intertie"], "trade", tie_zones[deal["intertie"]], 1).T[:] = [deal["price"], *mw]
    for zone in zones:
        generator(f"{zone} short", zone, "slack", zone, 1)[::2] = [[PENALTIES.under_generation] * 24, demand[zone]]
        generator(f"{zone} surplus", zone, "slack", zone, -1).T[:] = [PENALTIES.over_generation, 0, 1e6]
    steps = pd.DataFrame(about.values(), pd.Index(list(about), name="name"), ["owner", "kind", "zone", "sign"])
    cost, least, most = (pd.DataFrame(each.T, HOURS, steps.index) for each in np.stack([*figures.values()], axis=1))
    limits = {"p_nom": 1, "p_min_pu": least, "p_max_pu": most}
    network.add("Generator", steps.index, bus=steps.zone, sign=steps.sign, marginal_cost=cost, **limits)
    return network, steps


def _add_rows(model: Any, day: Json, steps: pd.DataFrame) -> None:
    output = model["Generator-p"]
    units = {unit["id"]: unit for unit in day["resources"]}
    costs = [model.objective.expression]

    def summed(kinds: list[str], by: str = "owner") -> Any:
        chosen = steps[steps.kind.isin(kinds)]
        return output.sel(name=chosen.index).groupby(chosen[by].rename("id").to_xarray()).sum()

    def by_id(figures: dict[str, Any]) -> xr.DataArray:
        return xr.DataArray(list(figures.values()), {"id": list(figures)})

    def soft(excess: Any, price: Any, mask: Any = None) -> None:
        slack = model.add_variables(0, coords=[excess.indexes[dim] for dim in excess.coord_dims], mask=mask)
        model.add_constraints(excess - slack <= 0, mask=mask)
        costs.append(float(price) * slack.sum())

    def beyond(expression: Any, limits: dict[str, Any]) -> Any:
        return expression.sel(id=list(limits)) - by_id(limits)

    def having(field: str) -> dict[str, Any]:
        return {name: unit[field] for name, unit in units.items() if field in unit}

    energy = summed(["energy"])
    trade = summed(["trade"])
    holders = {name: unit["capacity_mw"] for name, unit in units.items() if "product" in unit["offers"][-1]}
    model.add_constraints(beyond(summed(["energy", *COUNTS_TOWARD["30t"]]), holders) <= 0)
    for minutes, kinds in ((10, COUNTS_TOWARD["10t"]), (30, COUNTS_TOWARD["30t"])):
        most = {name: minutes * units[name]["offers"][0]["ramp_rates"][0]["up"] for name in holders}
        model.add_constraints(beyond(summed(kinds), most) <= 0)
    ramps = {name: 60 * unit["offers"][0].get("ramp_rates", [{"up": 1e6}])[0]["up"] for name, unit in units.items()}
    ramps = {name: mw for name, mw in ramps.items() if mw < units[name]["capacity_mw"]}
    first_hour = xr.DataArray(HOURS == 0, [HOURS])
    slow = energy.sel(id=list(ramps))
    change = slow - slow.shift(snapshot=1).fillna(0) - by_id({n: units[n]["initial_mw"] for n in ramps}) * first_hour
    model.add_constraints(change <= by_id(ramps))
    model.add_constraints(change >= -by_id(ramps))
    soft(beyond(energy.sum("snapshot"), having("max_daily_energy_mwh")), PENALTIES.max_daily_energy)
    soft(-beyond(energy.sum("snapshot"), having("min_daily_energy_mwh")), PENALTIES.min_daily_energy)
    forebay_of = by_id({name: forebay["id"] for forebay in day["forebays"] for name in forebay["resource_ids"]})
    drawn = energy.sel(id=forebay_of.id.values).sum("snapshot").groupby(forebay_of.rename("forebay")).sum()
    most_mwh = {forebay["id"]: forebay["max_daily_energy_mwh"] for forebay in day["forebays"]}
    soft(beyond(drawn.rename(forebay="id"), most_mwh), PENALTIES.max_daily_energy)
    for lag in {link["lag_hours"] for link in having("downstream").values()}:
        links = {name: link for name, link in having("downstream").items() if link["lag_hours"] == lag}
        below = energy.sel(id=[link["resource_id"] for link in links.values()]).assign_coords(id=list(links))
        water = energy.sel(id=list(links)).shift(snapshot=lag) * by_id({n: link["ratio"] for n, link in links.items()})
        missed = (below - water).isel(snapshot=slice(lag, None))
        soft(missed, PENALTIES.cascade_over_generation)
        soft(-missed, PENALTIES.cascade_under_generation)
    for name, kinds in COUNTS_TOWARD.items():
        held = output.sel(name=steps.index[steps.kind.isin(kinds)]).sum("name")
        soft(-held + day["reserve_mw"][name], getattr(PENALTIES, f"reserve_{name}"))
    areas = {zone["id"]: zone["max_reserve_mw"] for zone in day["zones"] if zone["max_reserve_mw"]}
    soft(beyond(summed(COUNTS_TOWARD["30t"], "zone"), areas), PENALTIES.area_reserve)
    for limit in day["security_limits"]:
        load = (energy.sel(id=list(limit["factors"])) * by_id(limit["factors"])).sum("id")
        soft(load - limit["limit_mw"], PENALTIES.transmission)
    swing = trade.sum("id") - trade.sum("id").shift(snapshot=1).fillna(0)
    for sign, way in ((1, "import"), (-1, "export")):
        soft(beyond(sign * trade, {tie["id"]: tie[f"{way}_limit_mw"] for tie in day["interties"]}), PENALTIES.intertie)
        soft(sign * swing - day["nisl_mw"], PENALTIES.nisl)
    model.add_objective(sum(costs[1:], costs[0]), overwrite=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    case = linear_day()
    runs = [(with_engine(case), with_pypsa(case)) for _ in range(REPEATS)]
    ours, theirs = ([statistics.median(each) for each in zip(*side, strict=True)] for side in zip(*runs, strict=True))
    for label, (build, solve, cost) in (("engine", ours), (f"PyPSA {pypsa.__version__}", theirs)):
        print(f"{label}: build {build:.2f} s, solve {solve:.2f} s of CPU (median of {REPEATS}), cost ${cost:,.2f}")
    assert abs(ours[2] - theirs[2]) < 1, "The two models differ."
    ratios = theirs[0] / ours[0], theirs[1] / ours[1], sum(theirs[:2]) / sum(ours[:2])
    print("the engine is {:.1f} times as fast to build, {:.1f} to solve, {:.1f} in all".format(*ratios))
