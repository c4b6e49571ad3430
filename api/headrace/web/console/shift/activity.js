// Activity: the event feed in sentences, newest first, for whoever takes over the desk.

import { count } from "../core/amounts.js";
import { everything, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { cachingLast, groupsOf } from "../core/lists.js";
import { latestCursor, refresh } from "../core/live.js";
import { isOperator } from "../core/session.js";
import { dateOf, dayName, millis, timeOf } from "../core/time.js";
import { tell } from "../parts/events.js";
import { input, segments } from "../parts/fields.js";
import { empty, panel, quoted } from "../parts/layout.js";
import { icon } from "../parts/status.js";

const EVENTS_A_READ = 500;
// A feed of intervals alone makes 288 events a day.
const ROUTINE = ["intervals.recorded", "clock.set", "schedule.started"];
const TOPICS = {
  news: { name: "News", holds: (entry) => !ROUTINE.includes(entry.type) },
  outages: { name: "Outages", holds: (entry) => /^(outage|replacement|constraint)\./.test(entry.type) },
  trouble: { name: "Trouble", holds: (entry) => ["bad", "warn"].includes(entry.tone) },
  all: { name: "Everything", holds: () => true },
};

/** A program may send the same thing many times running. That is one line, with a count. */
function withRepeatsFolded(entries) {
  const folded = [];
  for (const entry of entries) {
    const last = folded.at(-1);
    const repeats =
      last?.sentence === entry.sentence &&
      last.actor === entry.actor &&
      last.data.note === entry.data.note &&
      dateOf(last.at) === dateOf(entry.at);
    if (repeats) {
      last.times++;
      last.since = entry.at;
    } else {
      folded.push({ ...entry, times: 1 });
    }
  }
  return folded;
}

function line({ cursor, at, actor, participant_id, data, tone, shape, sentence, href, times, since }) {
  const about = [actor, isOperator() && participant_id, times > 1 && `${count(times, "time")} since ${timeOf(since)}`];
  return h(
    "li",
    { key: cursor },
    h("time", timeOf(at)),
    h("i.mark", { class: tone }, icon(shape)),
    h(
      "div",
      href ? h("a", { href }, sentence) : sentence,
      " ",
      h("small", about.filter(Boolean).join(" · ")),
      quoted(data.note),
    ),
  );
}

function days(events, topic, search) {
  const newestFirst = events.toSorted((a, b) => millis(b.at) - millis(a.at) || b.cursor - a.cursor);
  const mentions = (entry) =>
    [entry.sentence, entry.actor, entry.data.resource_ids]
      .join(" ")
      .toLowerCase()
      .includes(search.trim().toLowerCase());
  const entries = newestFirst.map((event) => ({ ...event, ...tell(event) }));
  const shown = withRepeatsFolded(entries.filter(TOPICS[topic].holds).filter(mentions));
  if (!shown.length) return empty("Nothing to tell", "No event that has been read so far fits.");
  const day = (lines) => {
    const name = dayName(dateOf(lines[0].at));
    return h("div.stack", { key: name }, h("h3", name), h("ol.timeline.feed", { "aria-label": name }, lines.map(line)));
  };
  return groupsOf(shown, (entry) => dateOf(entry.at)).map(day);
}

export function activityPage() {
  const view = { topic: "news", search: "" };
  const cachedDays = cachingLast(days);
  let events = [];
  // `events` are all those after this cursor.
  let start = null;
  let wantsEarlier = false;

  async function load() {
    start ??= Math.max(0, (await latestCursor()) - EVENTS_A_READ);
    if (wantsEarlier && start > 0) {
      const after = Math.max(0, start - EVENTS_A_READ);
      const earlier = await get("/v1/events", { after, limit: start - after });
      events = [...earlier.items, ...events];
      start = after;
    }
    wantsEarlier = false;
    const later = await everything("/v1/events", { after: events.at(-1)?.cursor ?? start });
    events = [...events, ...later];
    return events;
  }

  function readEarlier() {
    wantsEarlier = true;
    refresh();
  }

  function render(read) {
    const topics = Object.entries(TOPICS).map(([topic, { name }]) => [topic, name]);
    const aside = [
      input(view, "search", { type: "search", placeholder: "Find a unit or a person", "aria-label": "Find" }),
      segments("Show", topics, view.topic, (topic) => (view.topic = topic)),
    ];
    const earlier = start > 0 && h("div.row", h("button.button", { onclick: readEarlier }, "Read earlier events"));
    return h("div.narrow", panel("What has happened", { aside }, cachedDays(read, view.topic, view.search), earlier));
  }

  return { load, render };
}
