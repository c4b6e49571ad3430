// The marks on the grid's cells.

import { h } from "../core/dom.js";
import { icon } from "../parts/status.js";

// A cell shows the first mark that applies to it, and its label names them all. `field` is the cell's.
const MARKS = [
  { field: "uncovered", shape: "bolt", text: "Lost, not covered" },
  { field: "pending", shape: "clock", text: "Change needs approval" },
  { field: "refused", shape: "cross", text: "Change rejected or expired" },
  { field: "covered", shape: "tick", text: "Lost, and covered" },
  { field: "outage", shape: "bolt", text: "Out or de-rated" },
  { field: "replacement", shape: "swap", text: "Replacement offer" },
];

export const marksOf = (cell) => MARKS.filter(({ field }) => cell[field]);

export function marksLegend(explanation) {
  const key = ({ field, shape, text }) => h("span", h("i.mark", { class: field }, icon(shape)), text);
  return h("div.legend", h("span", explanation), MARKS.map(key));
}
