// The market's clock: the server's reading, carried forward between readings. The browser's own time is not used.

import { get } from "./api.js";
import { groupsOf } from "./lists.js";
import { dateOf, hourName, hourRanges, hourStart, millis, shortDay, timeOf } from "./time.js";

export let clock = null;
let readAt = 0;
let lastAsked = 0;

export const now = () => millis(clock.now) + (clock.running ? performance.now() - readAt : 0);
export const today = () => dateOf(now());
export const hasPassed = (instant) => now() >= millis(instant);

/** A time of day, with its date unless that is today. */
export const when = (instant) =>
  dateOf(instant) === today() ? timeOf(instant) : `${shortDay(dateOf(instant))} ${timeOf(instant)}`;

/** The same, as readInstant takes it. */
export const whenToType = (instant) => `${dateOf(instant) === today() ? "" : `${dateOf(instant)} `}${timeOf(instant)}`;

/** "11:00 (HE12)". */
export const whenHour = (hour) => `${when(hour.starts_at)} (${hourName(hour)})`;

/** "HE23–24; Thu 15 Jul HE1–2", for anything that has a `date` and an `hour_ending`. */
export function whichHours(hours) {
  const ofOneDay = (sameDay) => {
    const [{ date }] = sameDay;
    const ranges = hourRanges(sameDay.map((hour) => hour.hour_ending));
    return date === today() ? ranges : `${shortDay(date)} ${ranges}`;
  };
  return groupsOf(hours, (hour) => hour.date)
    .map(ofOneDay)
    .join("; ");
}

/** True if it has moved in a way that can change what a view shows. */
export async function readClock() {
  const asked = ++lastAsked;
  const reading = await get("/v1/clock");
  if (clock && asked !== lastAsked) return false;
  const state = (of) => [of.running || of.now, of.current_hour.starts_at, of.next_gate_at, of.next_mandatory_at].join();
  const moved = !clock || state(clock) !== state(reading);
  clock = reading;
  readAt = performance.now();
  return moved;
}

export function windowOf(date, hourEnding) {
  const start = hourStart(date, hourEnding);
  if (start < millis(clock.next_available_hour.starts_at)) return "closed";
  return start < millis(clock.first_open_hour.starts_at) ? "mandatory" : "open";
}
