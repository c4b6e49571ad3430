// The events of an outage, its replacement and its submissions, in order.

import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { millis } from "../core/time.js";
import { tell } from "../parts/events.js";
import { quoted } from "../parts/layout.js";
import { icon } from "../parts/status.js";

export function timeline(events, submissions) {
  // The outage's own page says how its cover stands. Here that would only repeat the entry before.
  const steps = events.filter((event) => event.type !== "outage.cover_changed");
  const ordered = steps.toSorted((a, b) => millis(a.at) - millis(b.at) || a.cursor - b.cursor);
  const entry = (event) => {
    const { tone, sentence, shape } = tell(event);
    const arrived = ordered.find((each) => each.subject_id === event.subject_id) === event;
    const reason = arrived && submissions.find((each) => each.id === event.subject_id)?.reason?.text;
    const said = h("div", h("span", sentence), h("small", event.actor), quoted(reason || event.data.note));
    return h("li", { key: event.cursor }, h("time", when(event.at)), h("i.mark", { class: tone }, icon(shape)), said);
  };
  return h("section.stack", h("h3", "Timeline"), h("ol.timeline", { "aria-label": "Timeline" }, ordered.map(entry)));
}
