// Runs of the scheduling engine: each pass as a chart, with the limits that it had to break.

import { count, dollars, figure, shortDollars } from "../core/amounts.js";
import { browse } from "../core/api.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct, groupsOf } from "../core/lists.js";
import { HOURS_ENDING, dayName, hourRanges } from "../core/time.js";
import { segments } from "../parts/fields.js";
import { browser, choice, empty, notice, panel, quoted, table, waiting } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { faultList, warningsNotice } from "../parts/verdict.js";
import { outputChart, priceChart } from "./day-chart.js";

const PASSES = [
  ["dispatch", "Dispatch schedule"],
  ["market", "Market schedule"],
];
const VIOLATIONS_IN_VIEW = 2;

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

function summary({ violations, finished }, marked, whole) {
  const cut = !finished && " The time limit cut the search short.";
  if (!violations.length)
    return notice(
      finished ? "good" : "warn",
      whole ? "No limit is violated" : "No limit on your units is violated",
      cut,
    );
  const kinds = distinct(violations.map((each) => `${statusName(each.constraint).toLowerCase()} at ${each.subject}`));
  const more = kinds.length > VIOLATIONS_IN_VIEW ? ", and more" : "";
  const where = marked.length ? `▲ ${hourRanges(marked)}: ` : "";
  return notice(
    "bad",
    count(violations.length, "violation"),
    ` ${where}${kinds.slice(0, VIOLATIONS_IN_VIEW).join(", ")}${more}.`,
    cut,
  );
}

function passDetail(pass) {
  const marked = distinct(pass.violations.map((each) => each.hour_ending).filter(Boolean));
  const zones = groupsOf(Object.entries(pass.prices), ([, prices]) => prices).map((alike) => ({
    name: alike.map(([zone]) => zone).join(", "),
    prices: alike[0][1],
  }));
  const figures = [
    ...Object.entries(pass.energy_mw).map(([id, hourly]) => [id, ...hourly.map(figure)]),
    ...Object.entries(pass.prices).map(([zone, hourly]) => [zone, ...hourly.map(shortDollars)]),
  ];
  const whole = "objective" in pass;
  const cost = `Cost with penalties ${dollars(pass.objective)}, within ${dollars(pass.gap)} of the best possible.`;
  return [
    summary(pass, marked, whole),
    outputChart(pass.energy_mw, marked),
    priceChart(zones, marked),
    pass.violations.length > 0 && violationsTable(pass.violations),
    pass.notes.length > 0 && notice("warn", "Left out of this run", faultList(pass.notes)),
    h("p.quiet", whole ? cost : "Of the operator's run you see prices and your own units."),
    h(
      "details",
      h("summary", "MW and prices, hour by hour"),
      table("Figures", ["Unit or zone", ...HOURS_ENDING.map((hour) => `>HE${hour}`)], figures),
    ),
  ];
}

export function schedulesPage() {
  let pass = "dispatch";

  function detail({ id, stage, date, description, status, result, errors, warnings }) {
    const aside = result && segments("Pass", PASSES, pass, (chosen) => (pass = chosen));
    return panel(
      `${statusName(stage)} · ${dayName(date)}`,
      { key: id, aside },
      description && h("p.quiet", quoted(description)),
      status === "failed" && notice("bad", "The run failed", faultList(errors)),
      ["queued", "running"].includes(status) && waiting(status === "queued" ? "Waiting for the solver…" : "Solving…"),
      result ? passDetail(result[pass]) : warningsNotice(warnings),
    );
  }

  function render({ all, chosen }) {
    if (!chosen)
      return empty(
        "No schedules yet",
        "A run that is requested with POST /v1/schedules appears here, as a chart with its violations.",
      );
    const row = ({ id, stage, date, status, requested_at, requested_by }) =>
      choice(
        { key: id, href: `#/schedules/${id}`, current: id === chosen.id },
        statusName(stage),
        statusTag(status),
        `For ${dayName(date)}`,
        `${when(requested_at)} · ${requested_by}`,
      );
    return browser("Schedules", all.map(row), detail(chosen));
  }

  return { load: (id) => browse("/v1/schedules", id), render };
}
