// Market time is UTC-5 all year. Nothing here asks the browser for its zone.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const HOURS_ENDING = Array.from({ length: 24 }, (_, index) => index + 1);

const DAY_NAME = new Intl.DateTimeFormat("en-GB", {
  timeZone: "UTC",
  weekday: "short",
  day: "numeric",
  month: "short",
  year: "numeric",
});

export const millis = (instant) => new Date(instant).getTime();
export const instantText = (instant) => new Date(millis(instant) - 5 * HOUR).toISOString().replace("Z", "-05:00");
export const dateOf = (instant) => instantText(instant).slice(0, 10);
export const timeOf = (instant) => instantText(instant).slice(11, 16);
export const secondsOf = (instant) => instantText(instant).slice(11, 19);
export const hourStart = (date, hourEnding) => millis(`${date}T00:00:00-05:00`) + (hourEnding - 1) * HOUR;
export const addDays = (date, days) => dateOf(hourStart(date, 1) + days * 24 * HOUR);
export const dayName = (date) => DAY_NAME.format(new Date(date)).replace(",", "");
export const shortDay = (date) => dayName(date).slice(0, -" 2027".length);
export const hourName = (hour) => `HE${hour.hour_ending}`;

const twoDigits = (number) => String(number).padStart(2, "0");

export const hourSpan = (hourEnding) => `${twoDigits(hourEnding - 1)}:00–${twoDigits(hourEnding)}:00`;

/** [12, 13, 14, 18] reads "HE12–14, 18". */
export function hourRanges(hoursEnding) {
  const runs = [];
  for (const hour of [...new Set(hoursEnding)].sort((a, b) => a - b)) {
    if (runs.at(-1)?.last === hour - 1) runs.at(-1).last = hour;
    else runs.push({ first: hour, last: hour });
  }
  return `HE${runs.map(({ first, last }) => (first === last ? first : `${first}–${last}`)).join(", ")}`;
}

/** With units, so that it cannot be taken for a time of day. */
export function duration(span) {
  const seconds = Math.max(0, Math.floor(span / 1000));
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)}h ${twoDigits(minutes % 60)}m`;
  return `${minutes}m ${twoDigits(seconds % 60)}s`;
}

/** "14:00" is on `today`; any other day must be written out, as "2027-07-15 02:00". Null if it is neither. */
export function readInstant(text, today) {
  const found = /^(?:(\d{4}-\d\d-\d\d)[ T])?(\d?\d):(\d\d)(:\d\d)?$/.exec(text.trim());
  if (!found) return null;
  const [, date = today, hour, minute, second = ":00"] = found;
  const instant = millis(`${date}T${twoDigits(hour)}:${minute}${second}-05:00`);
  // Date would turn 31 February into a day in March.
  return Number.isNaN(instant) || dateOf(hourStart(date, 1)) !== date ? null : instantText(instant);
}
