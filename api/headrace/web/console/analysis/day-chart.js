// A schedule's day: output stacked by unit, and prices by zone, with the hours of its violations marked.

import { figure, megawatts, shortDollars } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { sum } from "../core/lists.js";
import { HOURS_ENDING } from "../core/time.js";
import { chart, gridlines, scale } from "../parts/axes.js";
import { isPhone } from "../parts/layout.js";

const LEFT = 62;
const RIGHT = 4;
const TOP = 18;
const BOTTOM = 20;
// As many as there are colours and line styles that can be told apart.
const MOST_UNITS = 9;
const MOST_ZONES = 4;
const SPIKE_ABOVE = 300;

// On a phone the whole day still fits, with every third hour named.
const width = () => (isPhone() ? 380 : 980);
const slot = () => (width() - LEFT - RIGHT) / 24;
const left = (hour) => LEFT + (hour - 1) * slot();
const isNamed = (hour) => !isPhone() || hour % 3 === 1;

function hourAxis(height, marked) {
  return HOURS_ENDING.map((hour) => [
    marked.includes(hour) && h("rect.marked", { x: left(hour), y: 0, width: slot(), height }),
    isNamed(hour) &&
      h(
        "text.middle",
        { x: left(hour) + slot() / 2, y: height - 5, class: marked.includes(hour) && "flag" },
        hour === 1 ? "HE1" : hour,
      ),
  ]);
}

function largest(energy) {
  const units = Object.entries(energy);
  if (units.length <= MOST_UNITS) return units;
  units.sort(([, a], [, b]) => sum(b) - sum(a));
  const rest = units.splice(MOST_UNITS - 1);
  return [
    ...units,
    [`${rest.length} others`, HOURS_ENDING.map((_, index) => sum(rest.map(([, hourly]) => hourly[index])))],
  ];
}

export function outputChart(energy, marked, height = 190) {
  const units = largest(energy);
  const below = (count, hour) => sum(units.slice(0, count).map(([, hourly]) => hourly[hour - 1]));
  const y = scale(
    HOURS_ENDING.map((hour) => below(units.length, hour)),
    height - BOTTOM,
    TOP,
  );
  const bar = ([id, hourly], n, hour) => {
    const top = y(below(n + 1, hour));
    const bottom = y(below(n, hour));
    const box = {
      class: `series-${n}`,
      x: left(hour) + slot() * 0.1,
      y: top,
      width: slot() * 0.8,
      height: bottom - top,
    };
    return hourly[hour - 1] > 0 && h("rect.bar", box, h("title", `${id}, HE${hour}: ${megawatts(hourly[hour - 1])}`));
  };
  return chart(
    "Scheduled MW by hour, stacked by unit. The table below has the figures.",
    [width(), height],
    units.map(([id], n) => [`block series-${n}`, id]),
    hourAxis(height, marked),
    gridlines(y, LEFT, width() - RIGHT, (tick) => (tick === y.ticks.at(-1) ? megawatts : figure)(tick)),
    units.map((unit, n) => HOURS_ENDING.map((hour) => bar(unit, n, hour))),
    marked.map((hour) => h("text.middle.flag", { x: left(hour) + slot() / 2, y: 12 }, "▲")),
  );
}

/** Zones whose prices are the same all day share a line. */
export function priceChart(zoneGroups, marked, height = 120) {
  const lines = zoneGroups.slice(0, MOST_ZONES);
  const all = lines.flatMap(({ prices }) => prices);
  // One hour at the price cap would flatten all the others, so a spike runs off the scale and is labelled.
  const median = all.map(Math.abs).sort((a, b) => a - b)[Math.floor(all.length / 2)];
  const isSpike = (price) => Math.abs(price) > Math.max(SPIKE_ABOVE, 5 * median);
  const y = scale(
    all.filter((price) => !isSpike(price)),
    height - BOTTOM,
    26,
    3,
  );
  const level = (price) => (isSpike(price) ? (price > 0 ? 15 : height - BOTTOM + 2) : y(price));
  const path = (prices) =>
    prices.map((price, index) => `${index ? "V" : `M${LEFT} `}${level(price)}H${left(index + 2)}`).join("");
  const spikeIn = (hour) =>
    lines
      .map(({ prices }) => prices[hour - 1])
      .filter(isSpike)
      .sort((a, b) => Math.abs(b) - Math.abs(a))[0];
  const spikeLabel = (hour) => {
    const price = spikeIn(hour);
    const place = { x: left(hour) + slot() / 2, y: level(price ?? 0) - 4 };
    return price && price !== spikeIn(hour - 1) && h("text.middle.spike", place, shortDollars(Math.round(price)));
  };
  return chart(
    "Energy prices by hour. The table below has the figures.",
    [width(), height],
    [
      ...lines.map(({ name }, n) => [`line-${n}`, `Price: ${name}`]),
      zoneGroups.length > lines.length && ["none", "The other zones are in the table"],
    ],
    hourAxis(height, marked),
    gridlines(y, LEFT, width() - RIGHT, shortDollars),
    lines.map(({ prices }, n) => h("path.price", { class: `line-${n}`, d: path(prices) })),
    HOURS_ENDING.map(spikeLabel),
  );
}
