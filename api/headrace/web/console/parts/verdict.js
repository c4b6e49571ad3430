// What the server made of a request: its faults, or a submission's status hour by hour.

import { count } from "../core/amounts.js";
import { Problem } from "../core/api.js";
import { when, whenHour } from "../core/clock.js";
import { h } from "../core/dom.js";
import { blocksOf, cachingLast, groupsOf } from "../core/lists.js";
import { dayRanges, hourRanges, shortDay } from "../core/time.js";
import { notice, someOf, table } from "./layout.js";
import { statusName, statusTag, toneOf } from "./status.js";
import { forebayName, productName, subjectName } from "./terms.js";

export const faultList = (faults) =>
  h(
    "ul.faults",
    faults.map((each) => h("li", each.detail, " ", each.code && h("code", each.code))),
  );

export const sentenceList = (sentences) => faultList(sentences.map((detail) => ({ detail })));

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

/** What became of each hour, each unit's day and each forebay's. A forebay's name stands where a unit's would. */
export function resultsOf({ hours, daily, forebays = [] }) {
  return [...hours, ...daily, ...forebays.map((result) => ({ ...result, resource_id: forebayName(result) }))];
}

export function standingOf({ standing, standing_daily = [], standing_forebays = [] }) {
  const days = [...standing_daily, ...standing_forebays];
  return [...standing, ...days.map((result) => ({ ...result, resource_id: subjectName(result) }))];
}

/** The submission's reason, and then any that speak for some hours alone, each with its `scope`. */
export function reasonsOf(submission) {
  const withOwnReason = resultsOf(submission).filter((result) => result.reason);
  const scoped = blocksOf(withOwnReason, (result) => result.reason).map(({ first, units, hours }) => ({
    ...first.reason,
    scope: `${units.join(", ")} ${hours.length ? hourRanges(hours) : "daily data"}`,
  }));
  return [submission.reason, ...scoped].filter(Boolean);
}

function headline(submission) {
  const from = submission.effective_hour && ` from ${whenHour(submission.effective_hour)}`;
  const dryRun = !submission.id;
  if (
    resultsOf(submission).every((each) => each.status === "unchanged") &&
    !standingOf(submission).length &&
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

/**
 * `brief` adds the reason for each hour that was not accepted, where there is no room for the table.
 * `subject` says whose hours they are, where the page does not.
 */
export function verdictNotice(submission, brief = false, subject = null) {
  const held = resultsOf(submission).filter((result) => brief && !["accepted", "unchanged"].includes(result.status));
  const reasons = groupsOf(held, (result) => result.detail).map((alike) => {
    const hours = alike.map((result) => result.hour_ending).filter(Boolean);
    return { ...alike[0], detail: `${hours.length ? hourRanges(hours) : "Daily data"}: ${alike[0].detail}` };
  });
  const said = h("span.quiet", ` ${subject ? `${subject}: ` : ""}${tally(submission)}`);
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

// Gathering thousands of hours is too slow to do at every redraw.
export const resultsTable = cachingLast((submission) => {
  const likeness = (result) => [result.product, result.status, result.detail];
  const rows = blocksOf(resultsOf(submission), likeness).map(({ first, units, dates, hours }) => [
    h("span.ids", someOf(units)),
    first.product ? productName(first.product) : "Daily data",
    dayRanges(dates),
    first.product ? hourRanges(hours) : "All day",
    statusTag(first.status),
    h("span.prose", first.detail),
  ]);
  const standing = standingOf(submission).map(({ resource_id, product, hours_ending, applies_from, weekdays }) => [
    resource_id,
    product ? productName(product) : "Daily data",
    "Standing",
    product ? hourRanges(hours_ending) : "All day",
    statusTag("accepted"),
    h(
      "span.prose",
      `From ${product ? when(applies_from.starts_at) : shortDay(applies_from)}, on ${weekdays.join(", ")}.`,
    ),
  ]);
  const all = [...rows, ...standing];
  return all.length > 0 && table("Results", ["Unit", "Product", "Day", "Hours", "Status", "Why"], all);
});
