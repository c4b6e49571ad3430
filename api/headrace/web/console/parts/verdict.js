// What the server made of a request: its faults, or a submission's status hour by hour.

import { count } from "../core/amounts.js";
import { Problem } from "../core/api.js";
import { when, whenHour } from "../core/clock.js";
import { h } from "../core/dom.js";
import { groupsOf } from "../core/lists.js";
import { hourRanges, shortDay } from "../core/time.js";
import { notice, table } from "./layout.js";
import { statusName, statusTag, toneOf } from "./status.js";
import { productName } from "./terms.js";

export const faultList = (faults) =>
  h(
    "ul.faults",
    faults.map((each) => h("li", each.detail, " ", each.code && h("code", each.code))),
  );

export function problemNotice(problem, title = "Refused") {
  if (!problem) return null;
  const several = problem.errors.length > 1 ? `: ${count(problem.errors.length, "fault")}` : "";
  return notice("bad", problem.final ? title + several : "Not confirmed", faultList(problem.errors));
}

/** One of each kind is in view, so that fifty of one cannot bury another, or what comes after them. */
export function warningsNotice(warnings) {
  if (!warnings.length) return null;
  const kinds = groupsOf(warnings, (warning) => warning.code);
  const more = kinds.flatMap((alike) => alike.slice(1));
  const rest = more.length > 0 && h("details", h("summary", `${more.length} more like these`), faultList(more));
  return notice("warn", count(warnings.length, "warning"), faultList(kinds.map(([first]) => first)), rest);
}

const results = (submission) => [...submission.hours, ...submission.daily];

function headline(submission) {
  const from = submission.effective_hour && ` from ${whenHour(submission.effective_hour)}`;
  const dryRun = !submission.id;
  if (
    results(submission).every((each) => each.status === "unchanged") &&
    !submission.standing.length &&
    !submission.errors.length
  ) {
    return dryRun ? "Nothing would change" : "Nothing changed";
  }
  if (submission.status === "pending_approval") {
    return `${dryRun ? "Would wait" : "Waiting"} for the operator's approval${from ? `; the rest accepted${from}` : ""}`;
  }
  const name = statusName(submission.status);
  return (dryRun ? `Would be ${name.toLowerCase()}` : name) + (from ?? "");
}

function tally(submission) {
  const byStatus = groupsOf(submission.hours, (hour) => hour.status);
  const part = (hours) =>
    `${count(hours.length, "hour")} ${statusName(hours[0].status).toLowerCase().replace("needs", "needing")}`;
  return byStatus.length === 1 ? count(submission.hours.length, "hour") : byStatus.map(part).join(", ");
}

/** `brief` adds the reason for each hour that was not accepted, where there is no room for the table. */
export function verdictNotice(submission, brief = false) {
  const held = submission.hours.filter((hour) => brief && !["accepted", "unchanged"].includes(hour.status));
  const reasons = groupsOf(held, (hour) => hour.detail).map((hours) => ({
    ...hours[0],
    detail: `${hourRanges(hours.map((hour) => hour.hour_ending))}: ${hours[0].detail}`,
  }));
  const said = h("span.quiet", ` ${tally(submission)}`);
  return [
    notice(toneOf(submission.status), headline(submission), said, faultList([...submission.errors, ...reasons])),
    warningsNotice(submission.warnings),
  ];
}

export function trialNotice({ outcome, stale, sending }, brief) {
  if (sending.problem) return problemNotice(sending.problem);
  if (!outcome) return notice("plain", "Checking…");
  const shown = outcome instanceof Problem ? problemNotice(outcome, "Would be refused") : verdictNotice(outcome, brief);
  return h("div.stack", { class: stale && "stale", "aria-busy": stale }, shown);
}

export function resultsTable(submission) {
  const alike = (each) => [each.resource_id, each.product, each.date, each.status, each.detail];
  const rows = groupsOf(results(submission), alike).map(([first, ...rest]) => [
    first.resource_id,
    first.product ? productName(first.product) : "Daily limits",
    shortDay(first.date),
    first.product ? hourRanges([first, ...rest].map((each) => each.hour_ending)) : "All day",
    statusTag(first.status),
    h("span.prose", first.detail),
  ]);
  const standing = submission.standing.map((each) => [
    each.resource_id,
    productName(each.product),
    "Standing",
    hourRanges(each.hours_ending),
    statusTag("accepted"),
    h("span.prose", `From ${when(each.applies_from.starts_at)}, on ${each.weekdays.join(", ")}.`),
  ]);
  const all = [...rows, ...standing];
  return all.length > 0 && table("Results", ["Unit", "Product", "Day", "Hours", "Status", "Why"], all);
}
