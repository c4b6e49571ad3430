// What is true of each unit and hour, gathered from the book, the queue, outages and their cover.

import { hasPassed, windowOf } from "../core/clock.js";
import { remembered } from "../core/lists.js";
import { HOUR, HOURS_ENDING, hourStart, millis } from "../core/time.js";

const FELL_THROUGH = ["rejected", "expired"];

const keyOf = (unit, hour) => `${unit} ${hour}`;

/** A forced outage that is overdue has no end that can be trusted. */
function endOf({ kind, ended_at, expected_end }) {
  const expected = expected_end && (kind === "planned" || !hasPassed(expected_end)) ? expected_end : null;
  return ended_at ?? expected;
}

function touches(outage, start) {
  const end = endOf(outage);
  return !outage.retracted_at && millis(outage.started_at) < start + HOUR && (!end || millis(end) > start);
}

/** `covers` holds an outage and its cover for each unit that has steps to follow. Gives `cellAt(unit, hour)`. */
export function cellsOf({ date, product, book, queue, submissions, outages, covers }) {
  const index = (entries) => {
    const here = entries.filter((entry) => entry.date === date && entry.product === product);
    return new Map(here.map((entry) => [keyOf(entry.resource_id, entry.hour_ending), entry]));
  };
  const offers = index(book.items);
  const waiting = index(queue.flatMap((item) => item.changes.map((change) => ({ ...change, submission_id: item.id }))));
  // Oldest first, so that the newest result for an hour is the one kept.
  const results = index(
    submissions.toReversed().flatMap((submission) => submission.hours.filter((hour) => hour.status !== "unchanged")),
  );
  const coverHours = covers.flatMap(({ outage, cover }) =>
    cover.hours.map((hour) => ({ ...hour, outage, resource_id: outage.resource_id, product: "energy" })),
  );
  const lost = index(coverHours.filter((hour) => hour.lost_mw > 0));
  const held = index(coverHours.flatMap((hour) => hour.units.map((sister) => ({ ...hour, ...sister }))));

  function cellsOfUnit(unit) {
    const unitsOutages = outages.filter((outage) => outage.resource_id === unit);
    return HOURS_ENDING.map((hour) => {
      const key = keyOf(unit, hour);
      const offer = offers.get(key);
      const loss = lost.get(key);
      return {
        unit,
        hour,
        date,
        product,
        offer,
        loss,
        window: windowOf(date, hour),
        pending: waiting.get(key),
        refused: FELL_THROUGH.includes(results.get(key)?.status) ? results.get(key) : null,
        outage: unitsOutages.find((outage) => touches(outage, hourStart(date, hour))),
        uncovered: loss?.covered_mw < loss?.lost_mw,
        covered: loss?.covered_mw >= loss?.lost_mw,
        held: held.get(key),
        replacement: offer?.kind === "replacement",
      };
    });
  }

  const rowOf = remembered(cellsOfUnit);
  return (unit, hour) => rowOf(unit)[hour - 1];
}
