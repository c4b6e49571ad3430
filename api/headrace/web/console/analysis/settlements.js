// What replacements earned and cost over a month, or any range of days.

import { Action } from "../core/action.js";
import { count, dollars } from "../core/amounts.js";
import { Problem, asProblem, download, get } from "../core/api.js";
import { today, when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { refresh } from "../core/live.js";
import { isOperator } from "../core/session.js";
import { dateOf, dayName, monthName, monthOf, timeOf } from "../core/time.js";
import { dateInput } from "../parts/fields.js";
import { empty, facts, notice, panel, table } from "../parts/layout.js";
import { icon, statusTag } from "../parts/status.js";
import { problemNotice } from "../parts/verdict.js";

const amounts = ({ cmsc, paid, clawback }) => [cmsc, paid, clawback].map(dollars);

function rangeName({ from, to }) {
  const month = monthOf(from);
  return from === month.from && to === month.to ? monthName(from) : `${dayName(from)} to ${dayName(to)}`;
}

function headline({ status, items, incomplete, complete_totals }) {
  const atLeast = status === "complete" ? "" : ", complete statements only";
  const complete = items.length - incomplete.length;
  const amount = (name) => (complete ? dollars(complete_totals[name]) : "Not known");
  return facts(
    ["Replacements", items.length, incomplete.length ? `${incomplete.length} incomplete` : "all complete"],
    [`CMSC${atLeast}`, amount("cmsc"), "the congestion credit, before the cap"],
    [`Paid${atLeast}`, amount("paid"), "within the cap"],
    [`Clawback${atLeast}`, amount("clawback"), "above the cap"],
  );
}

function incompleteNotice({ incomplete }) {
  const why = h(
    "p",
    "Each lacks a record, so its amounts are not known, and nor is the total. Open one to see what is missing.",
  );
  return incomplete.length > 0 && notice("warn", count(incomplete.length, "incomplete statement"), why);
}

function itemsTable({ status, items, totals }) {
  const row = (item) => {
    const end = dateOf(item.ends_at) === dateOf(item.starts_at) ? timeOf(item.ends_at) : when(item.ends_at);
    const link = h(
      "a",
      { href: `#/replacements/${item.replacement_id}` },
      `${item.resource_id} for ${item.replaces_resource_id}`,
    );
    return [
      [link, isOperator() && h("small", ` ${item.participant_id}`)],
      `${dayName(dateOf(item.starts_at))}, ${timeOf(item.starts_at)}–${end}`,
      statusTag(item.status),
      ...amounts(item.status === "complete" ? item.totals : {}),
    ];
  };
  const total = ["Total", "", status === "complete" ? "" : "Not known", ...amounts(totals)];
  return table(
    "Settlements",
    ["Replacement", "Constrained on", "Statement", ">CMSC", ">Paid", ">Clawback"],
    items.map(row),
    total,
  );
}

export function settlementsPage() {
  const saving = new Action();
  let chosenRange = null;

  // A range that is refused must leave the controls in reach, so its problem is shown within the page.
  async function load() {
    const range = chosenRange ?? monthOf(today());
    const settlements = await get("/v1/settlements", range).catch(asProblem);
    if (settlements instanceof Problem && !settlements.final) throw settlements;
    return { range, settlements };
  }

  function choose(range) {
    chosenRange = range;
    refresh();
  }

  function toolbar(loadedRange) {
    const range = chosenRange ?? loadedRange;
    const step = (label, text, months) =>
      h("button.button", { "aria-label": label, onclick: () => choose(monthOf(range.from, months)) }, text);
    return [
      step("Month before", "‹", -1),
      h("button.button", { onclick: () => choose(null) }, "This month"),
      step("Month after", "›", 1),
      dateInput(range.from, (from) => choose({ ...range, from }), { "aria-label": "From" }),
      dateInput(range.to, (to) => choose({ ...range, to }), { "aria-label": "To" }),
    ];
  }

  function downloads(range) {
    const button = (text, format) => {
      const filename = `settlements-${range.from}-to-${range.to}.${format}`;
      const onclick = () => saving.run(() => download("/v1/settlements", { ...range, format }, filename));
      return h("button.button", { onclick }, icon("download"), text);
    };
    const hint = h("span.quiet.grow", "An interval belongs to the market day on which it starts.");
    return [
      problemNotice(saving.problem),
      h("div.row", hint, button("Download CSV", "csv"), button("Download workbook", "xlsx")),
    ];
  }

  function content(settlements) {
    if (settlements instanceof Problem) return problemNotice(settlements);
    if (!settlements.items.length)
      return empty("Nothing to settle", "No unit was constrained on for a replacement on these days.");
    return [headline(settlements), incompleteNotice(settlements), itemsTable(settlements)];
  }

  function render({ range, settlements }) {
    const footer = !(settlements instanceof Problem) && downloads(range);
    return h("div.narrow", panel(rangeName(range), { aside: toolbar(range), footer }, content(settlements)));
  }

  return { load, render };
}
