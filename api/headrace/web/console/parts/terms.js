// An offer's terms, and a day's limits, in words and figures.

import { dollars, figure, megawatts, shortDollars } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { table } from "./layout.js";

export const PRODUCTS = [
  ["energy", "Energy"],
  ["10s", "10S reserve"],
  ["10n", "10N reserve"],
  ["30r", "30R reserve"],
];
export const productName = (product) => new Map(PRODUCTS).get(product);
export const offeredMw = (offer) => offer?.curve?.at(-1)?.mw ?? 0;

const limit = (label, amount, unit) => amount != null && `${label} ${figure(amount)} ${unit}`.trim();

export const THERMAL_STATES = ["hot", "warm", "cold"];

const rampText = (set) => `Ramp to ${megawatts(set.mw)}: +${set.up}, −${set.down} a minute`;

/** "$900 hot, $1,500 cold". */
function byThermalState(values, show) {
  const given = THERMAL_STATES.filter((state) => values[state] != null);
  return given.map((state) => `${show(values[state])} ${state}`).join(", ");
}

/** "75 MW at $20, to 100 at $75". */
export function curveText(offer) {
  const steps = (offer.curve ?? []).filter((pair) => pair.mw > 0);
  const step = ({ mw, price }, index) => `${index ? `to ${figure(mw)}` : megawatts(mw)} at ${shortDollars(price)}`;
  return steps.map(step).join(", ") || "Nothing offered";
}

/** All that an offer says beside its curve, a phrase for each. */
export function otherTerms(offer) {
  const terms = [
    ...(offer.ramp_rates ?? []).map(rampText),
    limit("Must run", offer.hourly_must_run_mw, "MW"),
    limit("Minimum output", offer.min_hourly_output_mw, "MW"),
    limit("Loading point", offer.loading_point_mw, "MW"),
    offer.start_up && `Start-up ${byThermalState(offer.start_up, shortDollars)}`,
    offer.speed_no_load != null && `Speed-no-load ${shortDollars(offer.speed_no_load)} an hour`,
    limit("Reserve ramp", offer.reserve_ramp_rate, "MW a minute"),
    limit("Forecast", offer.forecast_mw, "MW"),
  ];
  return terms.filter(Boolean);
}

export function stepsTable(label, offer) {
  const curve = offer.curve ?? [];
  const rows = curve.map((pair, index) => [`${figure(curve[index - 1]?.mw)}–${figure(pair.mw)}`, dollars(pair.price)]);
  return h(
    "div.steps",
    h("h3", label),
    rows.length ? table(label, ["MW", ">Price"], rows) : h("p.quiet", "Nothing offered"),
    otherTerms(offer).map((term) => h("small", term)),
  );
}

export const forebayName = ({ facility_id, water_source }) => `${facility_id} forebay ${water_source}`;

/** The unit or the forebay that an entry is about. */
export const subjectName = (entry) => entry.resource_id ?? forebayName(entry);

/** A unit's or a forebay's parameters for a day, a phrase for each. */
export function dailyTerms(day) {
  const { downstream } = day;
  const hours = (number) => `${number} h`;
  const terms = [
    limit("At least", day.min_daily_energy_mwh, "MWh"),
    limit("At most", day.max_daily_energy_mwh, "MWh"),
    day.max_daily_energy_reason && `Reason for the most: ${day.max_daily_energy_reason}`,
    limit("Most starts:", day.max_starts ?? day.nonbinding_max_starts, ""),
    ...(day.forbidden_regions ?? []).map((region) => `Not ${figure(region.from_mw)}–${megawatts(region.to_mw)}`),
    downstream && `Feeds ${subjectName(downstream)} after ${downstream.lag_hours} h, at ${downstream.ratio ?? 1} to 1`,
    day.min_loading_points_mw?.length && `Minimum loading ${day.min_loading_points_mw.map(megawatts).join(", ")}`,
    limit("Runs at least", day.min_run_hours, "h"),
    day.min_down_hours && `Down at least ${byThermalState(day.min_down_hours, hours)}`,
    day.lead_hours && `Lead time ${byThermalState(day.lead_hours, hours)}`,
    day.ramp_up_energy_mwh &&
      `Ramp-up MWh ${byThermalState(day.ramp_up_energy_mwh, (mwh) => mwh.map(figure).join(" + "))}`,
    day.single_cycle_mode != null && (day.single_cycle_mode ? "Single cycle" : "Combined cycle"),
    day.thermal_state && `Thermal state ${day.thermal_state}`,
    ...(day.daily_ramp_rates ?? []).map(rampText),
  ];
  return terms.filter(Boolean);
}

export const dailyText = (day) => dailyTerms(day).join(" · ") || "None";
