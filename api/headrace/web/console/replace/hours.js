// An outage's hours as a chart over a table: what is lost in each, and which sister units hold it.

import { figure } from "../core/amounts.js";
import { today } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct, sum } from "../core/lists.js";
import { hourRanges, hourSpan, shortDay } from "../core/time.js";
import { isPhone, unseen } from "../parts/layout.js";
import { icon, statusName } from "../parts/status.js";

// Less than the tenth of a MW in which offers are made: the noise of a subtraction.
const NOISE = 0.001;
const BAR_HEIGHT = 84;
const ROOM_FOR_A_LABEL = 15;
const SISTER_SHADES = 3;
const MOST_COLUMNS = { phone: 5, desk: 14 };

const beyondNoise = (mw) => (mw > NOISE ? mw : 0);
export const hasMw = (hour) => hour.lost_mw + hour.moved_mw + hour.withdrawn_mw > 0;
export const uncoveredMw = (hour) => beyondNoise(hour.lost_mw - hour.covered_mw);
export const excessMw = (hour) => beyondNoise(hour.moved_mw - hour.lost_mw);

/** One for each hour, or where they would not fit, for each run of like hours. Each is an hour with its `span`. */
function columnsOf(hours) {
  const fits = hours.length <= MOST_COLUMNS[isPhone() ? "phone" : "desk"];
  const likeness = ({ hour_ending, span, ...rest }) => JSON.stringify(rest);
  const columns = [];
  for (const hour of hours) {
    const last = columns.at(-1);
    const continues = !fits && last && likeness(last) === likeness(hour) && last.span.at(-1) === hour.hour_ending - 1;
    if (continues) last.span.push(hour.hour_ending);
    else columns.push({ ...hour, span: [hour.hour_ending] });
  }
  return columns;
}

/** From the bottom up: what each sister covers, then what nobody does, or what is moved beyond the loss. */
function slicesOf(hour, shadeOf) {
  const slices = [];
  for (const sister of hour.units) {
    const left = hour.lost_mw - sum(slices.map((slice) => slice.mw));
    slices.push({ kind: shadeOf(sister.resource_id), mw: Math.min(sister.covered_mw, left) });
  }
  slices.push({ kind: "gap", mw: uncoveredMw(hour) }, { kind: "excess", mw: excessMw(hour) });
  return slices.filter((slice) => slice.mw > NOISE);
}

function bar(slices, tallestMw) {
  let base = BAR_HEIGHT;
  const block = ({ kind, mw }) => {
    const height = (mw / tallestMw) * (BAR_HEIGHT - 1);
    base -= height;
    return h(
      "g",
      { class: kind },
      h("rect", { x: "6%", width: "88%", y: base, height: Math.max(1, height - 1), rx: 3 }),
      height >= ROOM_FOR_A_LABEL && h("text", { x: "50%", y: base + height / 2 + 4 }, figure(mw)),
    );
  };
  return h("svg", { height: BAR_HEIGHT, "aria-hidden": true }, slices.map(block));
}

function heading({ date, span, window }, index, columns) {
  const startsDay = date !== (columns[index - 1]?.date ?? today());
  return h(
    "th",
    { scope: "col", title: statusName(window) },
    h("b", window === "mandatory" && [icon("warning"), unseen("Mandatory ")], hourRanges(span)),
    h("small", startsDay ? shortDay(date) : hourSpan(span[0]).slice(0, 5)),
  );
}

export function hoursChart(hours) {
  const columns = columnsOf(hours);
  const sisters = distinct(hours.flatMap((hour) => hour.units.map((sister) => sister.resource_id)));
  const shadeOf = (unit) => `sister-${sisters.indexOf(unit) % SISTER_SHADES}`;
  const slices = columns.map((column) => slicesOf(column, shadeOf));
  const tallestMw = Math.max(1, ...slices.map((stack) => sum(stack.map((slice) => slice.mw))));
  const row = (label, amountOf, kind) => {
    const cell = (column) =>
      h("td", { class: amountOf(column) > 0 ? kind : "quiet" }, amountOf(column) > 0 ? figure(amountOf(column)) : "–");
    return h(
      "tr",
      { key: label },
      h("th", { scope: "row" }, h("i.swatch.block", { class: kind }), label),
      columns.map(cell),
    );
  };
  const sisterRow = (unit) => {
    const movedMw = (hour) => hour.units.find((sister) => sister.resource_id === unit)?.mw ?? 0;
    return row(`Moved to ${unit}`, movedMw, shadeOf(unit));
  };
  // A sister whose own offer was already cheap enough covers more than was moved to it.
  const alreadyOffered = (hour) => beyondNoise(Math.min(hour.covered_mw, hour.lost_mw) - hour.moved_mw);
  const withdrawn = (hour) => hour.withdrawn_mw;
  return h(
    "div.scroller.by-hour",
    h(
      "table.hours",
      { "aria-label": "MW by hour" },
      h(
        "thead",
        h(
          "tr.bars",
          h("td"),
          slices.map((stack) => h("td", bar(stack, tallestMw))),
        ),
        h("tr", h("th", { scope: "col" }, "MW, by hour"), columns.map(heading)),
      ),
      h(
        "tbody",
        row("Lost", (hour) => hour.lost_mw),
        sisters.map(sisterRow),
        hours.some(alreadyOffered) && row("Already on offer", alreadyOffered),
        hours.some(uncoveredMw) && row("Not covered", uncoveredMw, "gap"),
        hours.some(excessMw) && row("Moved, not lost", excessMw, "excess"),
        hours.some(withdrawn) && row("Offer withdrawn", withdrawn),
      ),
    ),
  );
}
