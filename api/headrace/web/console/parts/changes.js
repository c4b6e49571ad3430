// Changed offers beside those in force. Hours that change alike are shown once.

import { h } from "../core/dom.js";
import { groupsOf } from "../core/lists.js";
import { hourRanges, shortDay } from "../core/time.js";
import { curveChart } from "./curves.js";
import { field, select } from "./fields.js";
import { productName, stepsTable } from "./terms.js";

/** `over` and `under` are each {label, offer}; `under` may be null. */
export function comparison(over, under) {
  const line = ({ label, offer }) => ({ label, curve: offer.curve ?? [] });
  const tables = [under, over].map((side) => side && stepsTable(side.label, side.offer));
  return h("div.comparison", curveChart(line(over), under && line(under)), tables);
}

function describe(changes) {
  const [{ resource_id, product, date }] = changes;
  const hours = hourRanges(changes.map((change) => change.hour_ending));
  return `${resource_id} · ${productName(product)} · ${shortDay(date)} · ${hours}`;
}

/** `state.shown` remembers which of several changes is drawn. */
export function changeBrowser(changes, state, [label, before = "In force"]) {
  const groups = groupsOf(changes, (each) => [each.resource_id, each.product, each.date, each.offer, each.in_force]);
  if (!groups.length) return null;
  const named = new Map(groups.map((group) => [describe(group), group[0]]));
  if (!named.has(state.shown)) [state.shown] = named.keys();
  const { offer, in_force } = named.get(state.shown);
  const options = [...named.keys()].map((name) => [name, name]);
  return h(
    "div.stack",
    named.size > 1 ? field(`${named.size} different changes`, select(state, "shown", options)) : h("h3", state.shown),
    comparison({ label, offer }, { label: before, offer: in_force }),
  );
}
