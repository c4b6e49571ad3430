// An event of the feed, as a sentence with a tone and the page that has more.

import { count, megawatts } from "../core/amounts.js";
import { when, whenHour } from "../core/clock.js";
import { shortDay } from "../core/time.js";
import { constraintSummary } from "./constraint.js";
import { inWords, statusName, toneOf } from "./status.js";

const MOST_UNITS_NAMED = 3;
const PAGE_OF_SUBJECT = {
  submission: "submissions",
  outage: "replace",
  replacement: "replacements",
  constraint: "replacements",
  schedule: "schedules",
  curtailment: "curtailments",
};

const told = (tone, sentence, shape = tone) => ({ tone, sentence, shape });

function offersOf({ resource_ids, replacement_id }) {
  const what = replacement_id ? "Replacement offer" : "Submission";
  if (!resource_ids?.length) return what;
  const units = resource_ids.length > MOST_UNITS_NAMED ? count(resource_ids.length, "unit") : resource_ids.join(", ");
  return `${what} for ${units}`;
}

function received(submission) {
  const from = submission.effective_hour ? ` from ${whenHour(submission.effective_hour)}` : "";
  if (submission.status === "pending_approval") {
    return told(
      "wait",
      `${offersOf(submission)} sent for the operator's approval${from && `; the rest accepted${from}`}`,
    );
  }
  const outcome = statusName(submission.status).toLowerCase();
  return told(toneOf(submission.status), `${offersOf(submission)} ${outcome}${from}`);
}

function reported({ resource_id, kind, started_at, available_mw, lost_mw }) {
  const start = when(started_at);
  if (kind === "planned") return told("plain", `${resource_id} has an outage planned from ${start}`, "dash");
  const what = kind === "forced_derate" ? `was de-rated to ${megawatts(available_mw)}` : "tripped";
  return told("bad", `${resource_id} ${what} at ${start}, with ${megawatts(lost_mw)} lost`, "bolt");
}

function changed({ resource_id, kind, started_at, expected_end, available_mw }) {
  const level = kind === "forced_derate" ? `at ${megawatts(available_mw)}` : "out";
  const end = expected_end ? `to ${when(expected_end)}` : "with no end known";
  return told("plain", `${resource_id} is now reported ${level} from ${when(started_at)} ${end}`);
}

function coverChanged({ resource_id, state, covered_until }) {
  const sentences = {
    uncovered: `${resource_id} is not covered`,
    partly_covered: `${resource_id} is only partly covered`,
    covered: `${resource_id} is covered${covered_until ? ` until ${when(covered_until)}` : ""}`,
    over_covered: `More MW are moved for ${resource_id} than it has lost`,
    done: `Nothing is left to send for ${resource_id}`,
  };
  return told(
    toneOf(state),
    sentences[state] ?? `${resource_id}: ${inWords(state)}`,
    state === "done" ? "tick" : undefined,
  );
}

const forWhom = (call) => `${call.resource_id}'s claim for ${call.replaces_resource_id}`;
const run = ({ stage, date }) => (stage ? `The ${statusName(stage).toLowerCase()} run for ${shortDay(date)}` : "A run");
const coded = ({ tlri_mw, adqh_mw }) => `${megawatts(tlri_mw)} TLRI and ${megawatts(adqh_mw)} ADQh`;

// Each takes the event's data, and then the event.
const TELLERS = {
  "submission.received": received,
  "submission.approved": (submission) => told("good", `${offersOf(submission)} approved`),
  "submission.denied": (submission) => told("bad", `${offersOf(submission)} denied`),
  "submission.expired": (submission) => told("bad", `${offersOf(submission)} expired before it was decided`),
  "submission.withdrawn": (submission) => told("plain", `${offersOf(submission)} withdrawn`, "dash"),
  "submission.superseded": (submission) => told("plain", `${offersOf(submission)} superseded by a later one`, "dash"),
  "outage.reported": reported,
  "outage.changed": changed,
  "outage.cover_changed": coverChanged,
  "outage.ended": (outage) => told("good", `${outage.resource_id} back in service at ${when(outage.ended_at)}`),
  "outage.retracted": (outage) => told("plain", `The report on ${outage.resource_id} was retracted`, "undo"),
  "replacement.called": (call) =>
    told(
      "cover",
      `${call.resource_id} to cover ${megawatts(call.mw)} for ${call.replaces_resource_id} until ${when(call.until)}`,
    ),
  "replacement.changed": (call) =>
    told("cover", `${forWhom(call)} is now ${megawatts(call.mw)} until ${when(call.until)}`),
  "replacement.withdrawn": (call) => told("plain", `${forWhom(call)} was withdrawn`, "dash"),
  "replacement.lapsed": (call) => told("plain", `${forWhom(call)} has ended`, "dash"),
  "replacement.outage_ended_early": (call) =>
    told("warn", `${call.replaces_resource_id} came back before ${call.resource_id}'s cover was due to end`),
  "constraint.approved": (call) =>
    told("good", `Constraint approved at ${megawatts(call.constraint.mw)} for ${call.resource_id}`),
  "constraint.denied": (call) => told("bad", `Constraint denied for ${call.resource_id}`),
  "constraint.released": (call) => told("plain", `Constraint released for ${call.resource_id}`),
  "constraint.expired": (call) =>
    told("plain", `${call.resource_id}: ${constraintSummary(call).replace("Never", "never")}`, "dash"),
  "constraint.started": (call) => told("plain", `${call.resource_id} constrained on`),
  "constraint.ended": (call) => told("plain", `${call.resource_id} no longer constrained on`, "dash"),
  "facility.registered": (facility, { subject_id }) => told("plain", `Facility ${subject_id} registered`),
  "facility.changed": (facility, { subject_id }) => told("plain", `Facility ${subject_id} changed`),
  "facility.transferred": (facility, { subject_id }) => told("plain", `Facility ${subject_id} passed to another owner`),
  "intervals.recorded": ({ starts_at }) =>
    told("plain", `Prices and dispatch recorded for ${count(starts_at.length, "interval")}`),
  "schedule.queued": (schedule) => told("plain", `${run(schedule)} was requested`, "clock"),
  "schedule.started": () => told("plain", "The solver took up a run", "clock"),
  "schedule.solved": (schedule) => told("good", `${run(schedule)} was solved`),
  "schedule.failed": (schedule) => told("bad", `${run(schedule)} failed`),
  "schedule.published": (schedule) => told("plain", `${run(schedule)} was published`),
  "curtailment.recorded": (coding) => told("warn", `Exports curtailed, and coded as ${coded(coding)}`),
  "curtailment.reviewed": (coding) => told("plain", `A review of a curtailment advises ${coded(coding)}`),
  "curtailment.recoded": (coding) => told("plain", `A rerun recoded a curtailment as ${coded(coding)}`),
  "token.revoked": () => told("plain", "A token was revoked", "lock"),
  "clock.set": (clock, { at }) => told("plain", `The sandbox's clock was set to ${when(clock.now ?? at)}`, "clock"),
};

/** Gives {tone, sentence, shape, href}. A later server may send types that are not known here. */
export function tell(event) {
  const { type, data, subject_id } = event;
  const page = PAGE_OF_SUBJECT[type.split(".")[0]];
  const telling = TELLERS[type]?.(data, event) ?? told("plain", inWords(type.replace(".", " ")));
  return { ...telling, href: page && `#/${page}/${subject_id}` };
}
