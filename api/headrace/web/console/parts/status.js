// Every status has a shape and a word as well as a colour.

import { h } from "../core/dom.js";

const RING = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2";
const SHAPES = {
  tick: "M3 8.5l3.2 3.2L13 4.5",
  cross: "M4 4l8 8M12 4l-8 8",
  clock: `${RING}M8 5v3.2l2 1.3`,
  dash: "M4 8h8",
  plus: "M3.5 8h9M8 3.5v9",
  ring: RING,
  swap: "M2.5 5.5h10l-3-3M13.5 10.5h-10l3 3",
  bolt: "M9 1.5L3.5 9H8l-1 5.5L12.5 7H8z",
  warning: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  lock: "M4 7.5h8v6H4zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  info: `${RING}M8 7.5V11M8 5.2v.1`,
  bell: "M3 11.5h10l-1.3-2V6.5a3.7 3.7 0 0 0-7.4 0v3zM6.8 13.8h2.4",
  down: "M4 6l4 4 4-4",
  right: "M6 4l4 4-4 4",
  undo: "M5.5 3L2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H6",
  exit: "M6.5 2.5h-4v11h4M6.5 8H14M11 5l3 3-3 3",
  download: "M8 2.5v8M4.5 7L8 10.5 11.5 7M2.5 10.5v3h11v-3",
  upload: "M8 10.5v-8M4.5 6L8 2.5 11.5 6M2.5 10.5v3h11v-3",
};
const TONES = { good: "tick", bad: "cross", wait: "clock", warn: "warning", cover: "swap", plain: "info" };
const STATUSES = {
  accepted: ["good"],
  approved: ["good"],
  complete: ["good"],
  solved: ["good"],
  partially_accepted: ["warn", "warning", "Partly accepted"],
  incomplete: ["warn"],
  pending_approval: ["wait", "clock", "Needs approval"],
  queued: ["wait"],
  running: ["wait"],
  rejected: ["bad"],
  denied: ["bad"],
  failed: ["bad"],
  expired: ["bad"],
  uncovered: ["bad", "bolt", "Not covered"],
  partly_covered: ["warn"],
  covered: ["good"],
  over_covered: ["warn", "undo", "Over-covered"],
  done: ["plain", "tick"],
  forced_outage: ["bad", "bolt"],
  forced_derate: ["warn", "bolt", "Forced de-rate"],
  planned: ["plain", "dash", "Planned outage"],
  pre_dispatch: ["plain", "dash", "Pre-dispatch"],
  what_if: ["plain", "dash", "What-if"],
  nisl: ["plain", "dash", "NISL"],
  closed: ["plain", "lock"],
  mandatory: ["wait", "warning", "Mandatory window"],
  open: ["good", "ring"],
};

/** "under_generation" reads "Under generation". */
export const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");
export const toneOf = (status) => STATUSES[status]?.[0] ?? "plain";
export const statusName = (status) => STATUSES[status]?.[2] ?? inWords(status);

export function icon(name) {
  return h("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": true }, h("path", { d: SHAPES[TONES[name] ?? name] }));
}

export function tag(tone, text, shape = tone) {
  return h("span.tag", { class: tone }, icon(shape), text);
}

export function statusTag(status) {
  return tag(toneOf(status), statusName(status), STATUSES[status] ? STATUSES[status][1] : "dash");
}
