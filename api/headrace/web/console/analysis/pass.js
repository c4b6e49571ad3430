// One pass of a schedule: what gave way, the day as charts, what it costs or earns, and then the figures.

import { count, dollars, figure, shortDollars } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { distinct, groupsOf, sum } from "../core/lists.js";
import { HOURS_ENDING, hourRanges } from "../core/time.js";
import { facts, notice, someOf, table } from "../parts/layout.js";
import { statusName } from "../parts/status.js";
import { productName } from "../parts/terms.js";
import { faultList, sentenceList } from "../parts/verdict.js";
import { outputChart, priceChart } from "./day-chart.js";

const VIOLATIONS_IN_VIEW = 2;
// A run is served as it was stored, and 0.1.0 stored none of these.
const ABSENT_FROM_OLD_RUNS = { unit_prices: {}, water_in_transit: [] };

/** Of the operator's run, a participant is given no cost. */
const isWhole = (pass) => "objective" in pass;

export const isForecast = (pass) => Object.keys(pass.earnings ?? {}).length > 0;

function summary(pass, marked) {
  const { violations, finished } = pass;
  const cut = !finished && " The time limit cut the search short.";
  if (!violations.length) {
    const title = isWhole(pass) ? "No limit is violated" : "No limit on your units is violated";
    return notice(finished ? "good" : "warn", title, cut);
  }
  const kinds = distinct(violations.map((each) => `${statusName(each.constraint).toLowerCase()} at ${each.subject}`));
  const more = kinds.length > VIOLATIONS_IN_VIEW ? ", and more" : "";
  const where = marked.length ? `▲ ${hourRanges(marked)}: ` : "";
  const which = ` ${where}${kinds.slice(0, VIOLATIONS_IN_VIEW).join(", ")}${more}.`;
  return notice("bad", count(violations.length, "violation"), which, cut);
}

function costs(pass) {
  if (!isWhole(pass)) return h("p.quiet", "Of the operator's run you see prices and your own units.");
  const { objective, offer_cost, penalty_cost, gap } = pass;
  const search = ["Gap", dollars(gap), gap ? "the most that a better schedule could gain" : "no schedule is better"];
  // A run that 0.1.0 solved has only their sum.
  if (offer_cost == null) return facts(["Cost", dollars(objective), "with penalties"], search);
  return facts(
    isForecast(pass)
      ? ["Margin", dollars(-offer_cost), "revenue above the offers"]
      : ["Offers", dollars(offer_cost), "with imports, less exports"],
    ["Penalties", dollars(penalty_cost), "for the limits that gave way"],
    search,
  );
}

function violationsTable(violations) {
  const rows = violations.map((each) => [
    each.hour_ending ? `HE${each.hour_ending}` : "Day",
    statusName(each.constraint),
    `${figure(each.amount)} ${each.hour_ending ? "MW" : "MWh"}`,
    shortDollars(each.price),
    h("span.prose", each.detail),
  ]);
  return table("Violations", ["Hour", "Limit", ">By", ">Penalty", "What forced it"], rows);
}

function earningsTable({ earnings }) {
  const money = (mwh, revenue) => [figure(mwh), dollars(revenue), dollars(mwh ? revenue / mwh : null)];
  const row = ([id, unit]) => [id, ...money(unit.energy_mwh, unit.revenue), dollars(unit.water_value)];
  const total = (name) => sum(Object.values(earnings).map((unit) => unit[name]));
  return [
    table("Earnings", ["Unit", ">MWh", ">Revenue", ">A MWh", ">Value of water"], Object.entries(earnings).map(row), [
      "Total",
      ...money(total("energy_mwh"), total("revenue")),
      "",
    ]),
    h("small", "The value of water is what one more MWh of the day's limit would earn, here and downstream."),
  ];
}

function waterInTransit({ water_in_transit }) {
  const sentence = ({ subject, downstream, prior_mw }) =>
    `From ${subject} to ${downstream}: ${prior_mw.map(figure).join(", ")} MW. Give it as tomorrow's prior_mw.`;
  const sentences = water_in_transit.map(sentence);
  return sentences.length > 0 && notice("plain", "Water on its way at midnight", sentenceList(sentences));
}

/** Those whose hourly figures are the same all day, together. */
function alikeAllDay(byName) {
  return groupsOf(Object.entries(byName), ([, hourly]) => hourly).map((alike) => ({
    names: alike.map(([name]) => name),
    hourly: alike[0][1],
  }));
}

function hourlyTable(label, heading, rows, show) {
  const cells = ({ name, hourly }) => [name, ...hourly.map(show)];
  const headings = [heading, ...HOURS_ENDING.map((hour) => `>HE${hour}`)];
  return rows.length > 0 && [h("h3", label), table(label, headings, rows.map(cells))];
}

const rowsOf = (byId, nameOf = (id) => id) =>
  Object.entries(byId).map(([id, hourly]) => ({ name: nameOf(id), hourly }));
const isUsed = ({ hourly }) => hourly.some(Boolean);

function megawattRows({ energy_mw, reserve_mw, transactions_mw, flows_mw }) {
  const reserve = Object.entries(reserve_mw).flatMap(([unit, products]) =>
    rowsOf(products, (product) => `${unit}, ${productName(product)}`),
  );
  return [...rowsOf(energy_mw), ...reserve.filter(isUsed), ...rowsOf(transactions_mw), ...rowsOf(flows_mw)];
}

/** A unit has a row only where a security limit gives it a price that no zone has. */
function priceRows({ prices, unit_prices, reserve_prices }) {
  const zonal = Object.values(prices).map(String);
  const apart = alikeAllDay(unit_prices).filter(({ hourly }) => !zonal.includes(String(hourly)));
  return [
    ...rowsOf(prices),
    ...apart.map(({ names, hourly }) => ({ name: someOf(names), hourly })),
    ...rowsOf(reserve_prices, productName).filter(isUsed),
  ];
}

export function passDetail(stored) {
  const pass = { ...ABSENT_FROM_OLD_RUNS, ...stored };
  const marked = distinct(pass.violations.map((each) => each.hour_ending).filter(Boolean));
  const zones = alikeAllDay(pass.prices).map(({ names, hourly }) => ({ name: names.join(", "), prices: hourly }));
  return [
    summary(pass, marked),
    outputChart(pass.energy_mw, marked),
    priceChart(zones, marked),
    costs(pass),
    pass.violations.length > 0 && violationsTable(pass.violations),
    isForecast(pass) && earningsTable(pass),
    waterInTransit(pass),
    pass.notes.length > 0 && notice("warn", count(pass.notes.length, "note"), faultList(pass.notes)),
    h(
      "details",
      h("summary", "MW and prices, hour by hour"),
      h(
        "div.stack",
        hourlyTable("Scheduled MW", "Unit, trade or link", megawattRows(pass), figure),
        hourlyTable("Prices", "Zone, unit or reserve", priceRows(pass), shortDollars),
      ),
    ),
  ];
}
