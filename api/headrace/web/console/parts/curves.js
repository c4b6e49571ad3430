// Offer curves as steps, the revised one over the one that it replaces.

import { figure, megawatts, shortDollars } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { chart, gridlines, scale } from "./axes.js";

const SHORT_SCREEN = 730;
const WIDTH = 480;
const LEFT = 52;
const RIGHT = 26;
const TOP = 16;
const BOTTOM = 22;
const ROOM_FOR_A_LABEL = 46;

const spoken = (curve) => curve.map((pair) => `to ${megawatts(pair.mw)} at ${shortDollars(pair.price)}`).join(", ");

/** `over` and `under` are each {label, curve}; `under` may be null. */
export function curveChart(over, under, fullHeight = 200) {
  // On a short screen it is drawn lower, not scaled down, so that its figures stay readable.
  const height = innerHeight < SHORT_SCREEN ? Math.max(110, fullHeight - 80) : fullHeight;
  const shown = [over, under].filter(Boolean);
  const pairs = shown.flatMap(({ curve }) => curve);
  const x = scale(
    pairs.map((pair) => pair.mw),
    LEFT,
    WIDTH - RIGHT,
  );
  const y = scale(
    pairs.map((pair) => pair.price),
    height - BOTTOM,
    TOP,
    height < 180 ? 4 : 5,
  );
  const path = (curve) => curve.map((pair, n) => `${n ? "V" : `M${x(0)} `}${y(pair.price)}H${x(pair.mw)}`).join("");
  const label = (pair, index) => {
    const from = x(over.curve[index - 1]?.mw ?? 0);
    const to = x(pair.mw);
    const place = { x: (from + to) / 2, y: y(pair.price) - 7 };
    return to - from > ROOM_FOR_A_LABEL && h("text.middle.label", place, shortDollars(pair.price));
  };
  const named = ({ label, curve }) => (curve.length ? label : `${label}: nothing offered`);
  return chart(
    shown.map(({ label, curve }) => `${label}: ${spoken(curve) || "nothing offered"}.`).join(" "),
    [WIDTH, height],
    [["over", named(over)], under && ["under", named(under)]],
    gridlines(y, LEFT, WIDTH - RIGHT, shortDollars),
    x.ticks.map((tick, n) =>
      h("text.middle", { x: x(tick), y: height - 5 }, (n === x.ticks.length - 1 ? megawatts : figure)(tick)),
    ),
    over.curve.length > 0 && h("path.area", { d: `${path(over.curve)}V${y(0)}H${x(0)}Z` }),
    under?.curve.length > 0 && h("path.under", { d: path(under.curve) }),
    over.curve.length > 0 && h("path.over", { d: path(over.curve) }),
    over.curve.map(label),
  );
}
