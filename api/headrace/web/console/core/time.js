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

const MONTH_NAME = new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", month: "long", year: "numeric" });

export const monthName = (date) => MONTH_NAME.format(new Date(date));
export const millis = (instant) => new Date(instant).getTime();
export const instantText = (instant) => new Date(millis(instant) - 5 * HOUR).toISOString().replace("Z", "-05:00");
export const dateOf = (instant) => instantText(instant).slice(0, 10);
export const timeOf = (instant) => instantText(instant).slice(11, 16);
export const secondsOf = (instant) => instantText(instant).slice(11, 19);
export const hourStart = (date, hourEnding) => millis(`${date}T00:00:00-05:00`) + (hourEnding - 1) * HOUR;
export const addDays = (date, days) => dateOf(hourStart(date, 1) + days * 24 * HOUR);
export const isDate = (text) => /^2\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text));
export const dayName = (date) => DAY_NAME.format(new Date(date)).replace(",", "");
export const shortDay = (date) => dayName(date).slice(0, -" 2027".length);
export const hourName = (hour) => `HE${hour.hour_ending}`;

const twoDigits = (number) => String(number).padStart(2, "0");

export const hourSpan = (hourEnding) => `${twoDigits(hourEnding - 1)}:00–${twoDigits(hourEnding)}:00`;

/** The first and last of each unbroken run of values. */
function runsOf(sorted, following) {
  const runs = [];
  for (const value of new Set(sorted)) {
    if (runs.length && following(runs.at(-1).last) === value) runs.at(-1).last = value;
    else runs.push({ first: value, last: value });
  }
  return runs;
}

/** [12, 13, 14, 18] reads "HE12–14, 18". */
export function hourRanges(hoursEnding) {
  const sorted = hoursEnding.toSorted((a, b) => a - b);
  const runs = runsOf(sorted, (hour) => hour + 1);
  return `HE${runs.map(({ first, last }) => (first === last ? first : `${first}–${last}`)).join(", ")}`;
}

/** "Wed 14 Jul to Fri 16 Jul, Mon 19 Jul". */
export function dayRanges(dates) {
  const runs = runsOf(dates.toSorted(), (date) => addDays(date, 1));
  const name = ({ first, last }) => (first === last ? shortDay(first) : `${shortDay(first)} to ${shortDay(last)}`);
  return runs.map(name).join(", ");
}

/** The first and last days of the month that is `offset` months from this date's. */
export function monthOf(date, offset = 0) {
  const year = Number(date.slice(0, 4));
  const month = Number(date.slice(5, 7)) - 1 + offset;
  const day = (...parts) => new Date(Date.UTC(...parts)).toISOString().slice(0, 10);
  return { from: day(year, month, 1), to: day(year, month + 1, 0) };
}

/** With units, so that it cannot be taken for a time of day. */
export function duration(span) {
  const seconds = Math.max(0, Math.floor(span / 1000));
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 48 * 60) return `${Math.floor(minutes / (24 * 60))} days`;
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
