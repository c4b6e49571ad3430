// The CMSC statement of a replacement, with the working of its cap.

import { count, dollars, figure } from "../core/amounts.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { empty, notice, table } from "../parts/layout.js";
import { statusTag } from "../parts/status.js";

const MISSING_SHOWN = 6;

function capWorking({ starts_at, parts, amount }, isSteady) {
  const rows = parts.map(({ resource_id, credit, paid, share }) => [
    h("span", { title: credit.formula }, resource_id),
    dollars(credit.price),
    ...[credit.market_mw, credit.dispatch_mw].map(figure),
    ...[paid, share].map(dollars),
  ]);
  return [
    h("h3", `The cap: ${dollars(amount)} ${isSteady ? "an interval" : "at first"}`),
    h(
      "p.quiet",
      `What the two units were paid in the interval from ${when(starts_at)}, before the trip, and at least $0.`,
    ),
    table("The cap", ["Unit", ">Price", ">Market MW", ">Dispatch MW", ">Paid", ">Share"], rows),
  ];
}

function gaps(missing) {
  const more = missing.length > MISSING_SHOWN && h("li", `And ${missing.length - MISSING_SHOWN} more.`);
  const list = h(
    "ul.faults",
    missing.slice(0, MISSING_SHOWN).map((each) => h("li", each.detail)),
    more,
  );
  return notice("warn", `${count(missing.length, "record")} missing, and not counted as 0`, list);
}

export function settlement({ status, intervals, totals, missing, cap_working }, { constraint }) {
  const money = ({ cmsc, paid, clawback }) => [cmsc, paid, clawback].map(dollars);
  // Constraints that run together share a cap, so it can change as another starts or ends.
  const capIsSteady = intervals.every((line) => line.cap === intervals[0].cap);
  const underCap = (cell) => (capIsSteady ? [] : [cell]);
  const headings = ["Interval", ">Price", ">Dispatch MW", ...underCap(">Cap"), ">CMSC", ">Paid", ">Clawback"];
  const rows = intervals.map((line) => [
    h("span", { title: line.credit.formula }, when(line.starts_at)),
    dollars(line.credit.price),
    figure(line.credit.dispatch_mw),
    ...underCap(dollars(line.cap)),
    ...money(line),
  ]);
  const why = constraint.starts_at
    ? "No constrained interval has ended yet."
    : "Only an approved constraint is settled.";
  const begun = rows.length > 0 || missing.length > 0;
  return h(
    "section.stack",
    h("div.spread", h("h3", "Congestion credit (CMSC)"), begun && statusTag(status)),
    !begun && empty("Nothing to settle", why),
    missing.length > 0 && gaps(missing),
    rows.length > 0 && table("Settlement", headings, rows, ["Total", "", "", ...underCap(""), ...money(totals)]),
    cap_working && capWorking(cap_working, capIsSteady),
  );
}
