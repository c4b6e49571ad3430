// What is true of each unit and hour, gathered from the book, the queue, outages and replacements.

import { windowOf } from "../core/clock.js";
import { HOUR, hourStart, millis } from "../core/time.js";

const FELL_THROUGH = ["rejected", "expired"];

export function cellsOf({ date, product, book, queue, submissions, outages, replacements }) {
  const index = (entries) => {
    const here = entries.filter((each) => each.date === date && each.product === product);
    return new Map(here.map((each) => [`${each.resource_id} ${each.hour_ending}`, each]));
  };
  const offers = index(book.items);
  const waiting = index(queue.flatMap((item) => item.changes.map((change) => ({ ...change, submission_id: item.id }))));
  // Oldest first, so that the newest result for an hour is the one kept.
  const results = index(
    submissions.toReversed().flatMap((each) => each.hours.filter((hour) => hour.status !== "unchanged")),
  );

  return (unit, hour) => {
    const [key, start] = [`${unit} ${hour}`, hourStart(date, hour)];
    const touches = (outage) => {
      const end = outage.ended_at ?? (outage.kind === "planned" ? outage.expected_end : null);
      return outage.resource_id === unit && millis(outage.started_at) < start + HOUR && (!end || millis(end) > start);
    };
    const covers = (each) =>
      each.resource_id === unit &&
      each.effective_hour &&
      millis(each.effective_hour.starts_at) <= start &&
      start < millis(each.until);
    return {
      unit,
      hour,
      date,
      product,
      window: windowOf(date, hour),
      offer: offers.get(key),
      pending: waiting.get(key),
      refused: FELL_THROUGH.includes(results.get(key)?.status) ? results.get(key) : null,
      outage: outages.find(touches),
      replacement: product === "energy" ? replacements.find(covers) : null,
    };
  };
}
