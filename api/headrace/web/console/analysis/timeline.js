// The events of an outage, its replacement and its submissions, in order.

import { megawatts } from "../core/amounts.js";
import { when, whenHour } from "../core/clock.js";
import { h } from "../core/dom.js";
import { millis } from "../core/time.js";
import { quoted } from "../parts/layout.js";
import { icon, inWords, statusName, toneOf } from "../parts/status.js";

// Each gives [tone, sentence, shape] from the event's data.
const TOLD = {
  "outage.reported": (outage) => [
    "bad",
    `${outage.resource_id}: ${statusName(outage.kind).toLowerCase()} from ${when(outage.started_at)}, ${megawatts(outage.lost_mw)} lost`,
    "bolt",
  ],
  "outage.changed": (outage) => [
    "plain",
    `Expected back: ${outage.expected_end ? when(outage.expected_end) : "not known"}`,
  ],
  "outage.ended": (outage) => ["good", `${outage.resource_id} back in service at ${when(outage.ended_at)}`],
  "replacement.called": (call) => [
    "cover",
    `${call.resource_id} to cover ${megawatts(call.mw)} until ${when(call.until)}`,
  ],
  "constraint.approved": (call) => ["good", `Constraint approved at ${megawatts(call.constraint.mw)}`],
  "constraint.denied": () => ["bad", "Constraint denied"],
  "constraint.expired": () => ["bad", "Constraint expired undecided"],
  "constraint.started": (call) => ["plain", `${call.resource_id} constrained on`],
};

function tell({ type, data }) {
  if (type.startsWith("submission.")) {
    const from = data.effective_hour ? ` from ${whenHour(data.effective_hour)}` : "";
    return [toneOf(data.status), `Revised offer: ${statusName(data.status).toLowerCase()}${from}`];
  }
  return TOLD[type]?.(data) ?? ["plain", inWords(type.replace(".", " "))];
}

export function timeline(events, submissions) {
  const ordered = events.toSorted((a, b) => millis(a.at) - millis(b.at) || a.cursor - b.cursor);
  const entry = (event) => {
    const [tone, sentence, shape = tone] = tell(event);
    const arrived = ordered.find((each) => each.subject_id === event.subject_id) === event;
    const reason = arrived && submissions.find((each) => each.id === event.subject_id)?.reason?.text;
    const said = h("div", h("span", sentence), h("small", event.actor), quoted(reason || event.data.note));
    return h("li", { key: event.cursor }, h("time", when(event.at)), h("i.mark", { class: tone }, icon(shape)), said);
  };
  return h("section.stack", h("h3", "Timeline"), h("ol.timeline", { "aria-label": "Timeline" }, ordered.map(entry)));
}
