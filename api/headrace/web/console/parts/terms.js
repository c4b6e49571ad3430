// An offer's terms, and a day's limits, in words and figures.

import { dollars, figure, megawatts } from "../core/amounts.js";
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

export function stepsTable(label, offer) {
  const curve = offer.curve ?? [];
  const rows = curve.map((pair, index) => [`${figure(curve[index - 1]?.mw)}–${figure(pair.mw)}`, dollars(pair.price)]);
  const more = [
    ...(offer.ramp_rates ?? []).map((set) => `Ramp to ${megawatts(set.mw)}: +${set.up}, −${set.down} a minute`),
    limit("Must run", offer.hourly_must_run_mw, "MW"),
    limit("Minimum output", offer.min_hourly_output_mw, "MW"),
    limit("Loading point", offer.loading_point_mw, "MW"),
  ];
  return h(
    "div.steps",
    h("h3", label),
    rows.length ? table(label, ["MW", ">Price"], rows) : h("p.quiet", "Nothing offered"),
    more.map((line) => line && h("small", line)),
  );
}

export function dailyLimits(day) {
  const { downstream } = day;
  const limits = [
    limit("At least", day.min_daily_energy_mwh, "MWh"),
    limit("At most", day.max_daily_energy_mwh, "MWh"),
    limit("Most starts:", day.max_starts, ""),
    ...(day.forbidden_regions ?? []).map((region) => `Not ${figure(region.from_mw)}–${megawatts(region.to_mw)}`),
    downstream && `Feeds ${downstream.resource_id} after ${downstream.lag_hours} h, at ${downstream.ratio} to 1`,
  ];
  return limits.filter(Boolean).join(" · ") || "No limits";
}
