// One request, with all that the operator needs to decide it: the outage, the reason and the change.

import { megawatts } from "../core/amounts.js";
import { when, whenHour } from "../core/clock.js";
import { h } from "../core/dom.js";
import { dayName, hourRanges } from "../core/time.js";
import { changeBrowser } from "../parts/changes.js";
import { countdown, facts, notice, quoted, table } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { dailyLimits } from "../parts/terms.js";
import { warningsNotice } from "../parts/verdict.js";

export function requestTitle({ kind, replacement, changes }) {
  const verb = changes.some((each) => each.offer.curve?.length) ? "Revise" : "Cancel";
  if (kind === "submission")
    return changes.length ? `${verb} ${hourRanges(changes.map((each) => each.hour_ending))}` : "Revise daily limits";
  const { extension_pending, mw } = replacement.constraint;
  return `${extension_pending ? "Stay constrained on at" : "Constrain on to"} ${megawatts(mw)}`;
}

function outagesTable(outages) {
  if (!outages.length) return notice("warn", "No outage is reported at this facility");
  const rows = outages.map((each) => [
    each.resource_id,
    statusTag(each.kind),
    when(each.started_at),
    each.expected_end ? when(each.expected_end) : "Not known",
    ...[each.dispatch_mw, each.available_mw, each.lost_mw].map(megawatts),
  ]);
  return table("Outages", ["Outage", "Kind", "Since", "Expected back", ">Dispatched", ">Available", ">Lost"], rows);
}

function constraintFacts({ replacement }) {
  const { constraint, effective_hour, base_mw, replaces_resource_id, until } = replacement;
  const offer = effective_hour
    ? [whenHour(effective_hour), "accepted; the constraint ends then"]
    : replacement.revised_data_required
      ? ["Not yet accepted", `due by ${when(replacement.submit_by)}`]
      : ["Not needed", "the outage is too short"];
  return [
    ["Level asked", megawatts(constraint.mw), `dispatched to ${megawatts(base_mw)} before the trip`],
    ["Replaces", replaces_resource_id, `${megawatts(replacement.mw)} until ${when(until)}`],
    ["Revised offer", ...offer],
  ];
}

function submissionFacts({ submission, replacement }) {
  const why = [...submission.hours, ...submission.daily].find((each) => each.status === "pending_approval");
  return [
    ["Sent", when(submission.received_at), `by ${submission.submitted_by}`],
    replacement && [
      "Flagged as replacing",
      replacement.replaces_resource_id,
      `${megawatts(replacement.mw)} until ${when(replacement.until)}`,
    ],
    ["Why it waits", statusName(why.code), why.code === "mandatory_window" ? null : why.detail],
  ];
}

function dailyTable(changes) {
  const rows = changes.map((each) => [
    each.resource_id,
    dayName(each.date),
    ...[each.in_force, each.parameters].map((day) => h("span.prose", dailyLimits(day))),
  ]);
  return rows.length > 0 && table("Daily limits", ["Unit", "Day", "In force", "Requested"], rows);
}

/** `offered` is the submission and changes that came with a constraint, where they are known. */
export function requestDetail(item, drawn, waiting, offered) {
  const { submission, changes } = item.kind === "constraint" ? (offered ?? item) : item;
  const reason = submission?.reason;
  return [
    facts(
      [
        "Deadline",
        waiting ? countdown(item.deadline) : when(item.deadline),
        waiting
          ? `${item.changes.length > 1 ? "its first hour " : ""}expires at ${when(item.deadline)}`
          : "no longer waiting",
      ],
      ...(item.kind === "constraint" ? constraintFacts : submissionFacts)(item),
    ),
    outagesTable(item.outages),
    reason && h("p.reason", h("strong", `Reason: ${statusName(reason.code).toLowerCase()}`), quoted(reason.text)),
    submission && warningsNotice(submission.warnings),
    changeBrowser(changes, drawn, item.kind === "constraint" ? ["Accepted", "Before"] : ["Requested"]),
    dailyTable(item.daily_changes),
  ];
}
