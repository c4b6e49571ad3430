// Changed offers beside those in force. Units, days and hours that change alike are shown once.

import { count } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { blocksOf, distinct } from "../core/lists.js";
import { dayRanges, hourRanges } from "../core/time.js";
import { curveChart } from "./curves.js";
import { someOf, table, unseen } from "./layout.js";
import { icon } from "./status.js";
import { curveText, dailyText, otherTerms, productName, stepsTable, subjectName } from "./terms.js";

// Gathering thousands of hours is too slow to do at every redraw.
const blocksByChanges = new WeakMap();

/** `over` and `under` are each {label, offer}; `under` may be null. */
export function comparison(over, under, height) {
  const line = ({ label, offer }) => ({ label, curve: offer.curve ?? [] });
  const tables = [under, over].map((side) => side && stepsTable(side.label, side.offer));
  return h("div.comparison", curveChart(line(over), under && line(under), height), tables);
}

function changedBlocks(changes) {
  const likeness = (change) => [change.product, change.offer, change.in_force];
  if (!blocksByChanges.has(changes)) blocksByChanges.set(changes, blocksOf(changes, likeness));
  return blocksByChanges.get(changes);
}

function blockName({ first, units, dates, hours }) {
  return [units.join(", "), productName(first.product), dayRanges(dates), hourRanges(hours)].join(" · ");
}

/** The curve, and those of its other terms that the other offer lacks. */
function difference(offer, other) {
  const shared = otherTerms(other);
  const terms = otherTerms(offer).filter((term) => !shared.includes(term));
  return h(
    "span.prose.lines",
    curveText(offer),
    terms.map((term) => h("small", term)),
  );
}

/** `state.drawn` remembers which of several changes has its curves open. */
export function changesAtAGlance(changes, state, { after, before = "In force" }) {
  const blocks = changedBlocks(changes);
  if (!blocks.length) return null;
  const curves = ({ first }) =>
    comparison({ label: after, offer: first.offer }, { label: before, offer: first.in_force });
  if (blocks.length === 1) return h("div.stack", h("h3", blockName(blocks[0])), curves(blocks[0]));

  const headings = ["Unit", "Day", "Hours", before, after, unseen("Curves")];
  const rows = (block) => {
    const { first, units, dates, hours } = block;
    const name = blockName(block);
    const isDrawn = state.drawn === name;
    const onclick = () => (state.drawn = isDrawn ? null : name);
    const toggle = { "aria-label": `Curves of ${name}`, "aria-expanded": isDrawn, title: "Draw the curves", onclick };
    const cells = [
      h("span.ids.lines", h("b", someOf(units)), first.product !== "energy" && h("small", productName(first.product))),
      dayRanges(dates),
      hourRanges(hours),
      h("span.quiet", difference(first.in_force, first.offer)),
      difference(first.offer, first.in_force),
      h("button.tool", toggle, icon(isDrawn ? "down" : "right")),
    ];
    const everyUnit = units.length > 1 && h("p.prose.quiet", units.join(", "));
    const drawing = h("tr", { key: `${name} drawn` }, h("td", { colspan: headings.length }, everyUnit, curves(block)));
    return isDrawn ? [cells, drawing] : [cells];
  };
  const units = distinct(changes.map((change) => change.resource_id));
  return h(
    "div.stack",
    h("h3", `${count(changes.length, "hour")} of ${count(units.length, "unit")}`),
    table("Changes", headings, blocks.flatMap(rows)),
  );
}

/** Changes to the daily data of units and forebays. */
export function dailyChangesTable(request, after) {
  const changes = [...(request.daily_changes ?? []), ...(request.forebay_changes ?? [])];
  const named = changes.map((change) => ({ ...change, resource_id: subjectName(change) }));
  const rows = blocksOf(named, (change) => [change.parameters, change.in_force]).map(({ first, units, dates }) => [
    h("b.ids", someOf(units)),
    dayRanges(dates),
    h("span.prose.quiet", dailyText(first.in_force)),
    h("span.prose", dailyText(first.parameters)),
  ]);
  return rows.length > 0 && table("Daily data", ["Daily data of", "Day", "In force", after], rows);
}

/** All that a dry run, or a request in the queue, would change. */
export function requestedChanges(request, state, after) {
  return [changesAtAGlance(request.changes ?? [], state, { after }), dailyChangesTable(request, after)];
}
