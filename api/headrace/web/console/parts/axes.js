// What every chart shares: scales with round ticks, gridlines, and a legend.

import { h } from "../core/dom.js";

/** Maps the values, and zero, onto the pixels `from` to `to`. */
export function scale(values, from, to, mostSteps = 5) {
  const least = Math.min(0, ...values);
  const most = Math.max(0, ...values);
  const rough = (most - least || 4) / mostSteps;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((multiple) => multiple * power >= rough);
  const first = Math.floor(least / step);
  const last = Math.max(Math.ceil(most / step), first + 1);
  const place = (value) => from + ((value / step - first) / (last - first)) * (to - from);
  place.ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return place;
}

export function gridlines(y, left, right, label) {
  return y.ticks.map((tick) => [
    h("line.gridline", { class: tick === 0 && "zero", x1: left, x2: right, y1: y(tick), y2: y(tick) }),
    h("text.end", { x: left - 7, y: y(tick) + 4 }, label(tick)),
  ]);
}

/** Each key is [class, text]. */
export function chart(label, [width, height], keys, ...marks) {
  const key = ([kind, text]) => h("span", h("i.swatch", { class: kind }), text);
  return h(
    "figure.chart",
    h("figcaption.legend", keys.filter(Boolean).map(key)),
    h("div.scroller", h("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label }, marks)),
  );
}
