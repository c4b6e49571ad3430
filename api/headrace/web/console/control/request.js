// One request, with all that the operator needs to decide it: the outage, the reason and the change.

import { megawatts } from "../core/amounts.js";
import { when, whenHour } from "../core/clock.js";
import { h } from "../core/dom.js";
import { hourRanges } from "../core/time.js";
import { changesAtAGlance, dailyChangesTable } from "../parts/changes.js";
import { countdown, facts, notice, quoted, table } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { reasonsOf, resultsOf, warningsNotice } from "../parts/verdict.js";

const ACCEPTED_LABELS = { after: "Accepted", before: "Before" };

/** A constraint can come back, for an extension, and that is a request of its own. */
export function requestKey(item) {
  return item.kind === "constraint" ? `${item.id} ${item.replacement.constraint.decided_at}` : item.id;
}

function submissionTitle({ submission: { purpose }, changes }) {
  if (!changes.length) return "Revise daily data";
  const hours = hourRanges(changes.map((change) => change.hour_ending));
  if (purpose === "restore") return `Restore ${hours} after cover`;
  if (purpose === "withdraw") return `Withdraw lost MW in ${hours}`;
  if (purpose === "cover") return `Cover an outage in ${hours}`;
  return `${changes.some((change) => change.offer.curve?.length) ? "Revise" : "Cancel"} ${hours}`;
}

export function requestTitle(item) {
  if (item.kind === "submission") return submissionTitle(item);
  const { extension_pending, mw } = item.replacement.constraint;
  return `${extension_pending ? "Stay constrained on at" : "Constrain on to"} ${megawatts(mw)}`;
}

/** A reason that names an outage, where none is reported, is worth a second look. */
function outagesTable(outages, reasons) {
  const tone = reasons.some((reason) => reason.code !== "other") ? "warn" : "plain";
  if (!outages.length) return notice(tone, "No outage is reported at this facility");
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
  const why = resultsOf(submission).find((each) => each.status === "pending_approval");
  return [
    ["Sent", when(submission.received_at), [`by ${submission.submitted_by} `, quoted(submission.reference)]],
    replacement && [
      "Flagged as replacing",
      replacement.replaces_resource_id,
      `${megawatts(replacement.mw)} until ${when(replacement.until)}`,
    ],
    ["Why it waits", statusName(why.code), why.code === "mandatory_window" ? null : why.detail],
  ];
}

function reasonLine({ code, text, scope }) {
  return h(
    "p.reason",
    h("strong", `Reason${scope ? ` for ${scope}` : ""}: ${statusName(code).toLowerCase()}`),
    quoted(text),
  );
}

/** Why it is asked for, in a line, for one who approves from the list. */
export function requestCause({ outages: [outage], submission }) {
  if (outage) return `${outage.resource_id} lost ${megawatts(outage.lost_mw)} at ${when(outage.started_at)}`;
  const [reason] = submission ? reasonsOf(submission) : [];
  if (reason?.code === "other") return quoted(reason.text);
  return reason ? `${statusName(reason.code)}, but none is reported` : "No outage is reported";
}

/** `offered` is the submission and changes that came with a constraint, where they are known. */
export function requestDetail(item, drawn, waiting, offered) {
  const { submission, changes } = item.kind === "constraint" ? (offered ?? item) : item;
  const reasons = submission ? reasonsOf(submission) : [];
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
    outagesTable(item.outages, reasons),
    reasons.map(reasonLine),
    submission && warningsNotice(submission.warnings),
    changesAtAGlance(changes, drawn, item.kind === "constraint" ? ACCEPTED_LABELS : { after: "Requested" }),
    dailyChangesTable(item, "Requested"),
  ];
}
