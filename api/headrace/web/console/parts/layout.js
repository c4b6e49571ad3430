// The pieces that every view is laid out with.

import { now, when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { MINUTE, duration, millis } from "../core/time.js";
import { icon } from "./status.js";

const TEXT_COLUMNS_FOR_CARDS = 3;
// As in styles/narrow.css.
const PHONE_WIDTH = 700;

export const isPhone = () => innerWidth < PHONE_WIDTH;

/** `aside` stands beside the title. `above` and `footer` stay in view while the content scrolls. */
export function panel(title, { aside, above, footer, ...attributes }, ...content) {
  return h(
    "section.panel",
    { "aria-label": title, ...attributes },
    h("header", h("h2", title), h("div.row", aside)),
    above,
    h("div.body", content),
    footer && h("footer", footer),
  );
}

export const empty = (title, ...advice) => h("div.empty", h("strong", title), h("p", advice));
export const waiting = (what) => h("div.empty", { role: "status" }, h("span.spinner"), h("p", what));

export function notice(tone, title, ...content) {
  const role = tone === "bad" ? "alert" : "status";
  return h("div.notice", { class: tone, role }, icon(tone), h("div", h("strong", title), content));
}

/** Each is [label, value, remark]. */
export function facts(...all) {
  const fact = ([label, value, remark]) => h("div", h("dt", label), h("dd", h("b", value), h("small", remark)));
  return h("dl.facts", all.filter(Boolean).map(fact));
}

/** Words for a screen reader alone. */
export const unseen = (text) => h("span.unseen", text);

/** A heading that starts with ">" makes its column one of figures. A row is a list of cells, or a ready `tr`. */
export function table(label, headings, rows, total) {
  const isFigure = (heading) => typeof heading === "string" && heading.startsWith(">");
  const headingCell = (heading) =>
    isFigure(heading) ? h("th.figure", { scope: "col" }, heading.slice(1)) : h("th", { scope: "col" }, heading);
  // On a phone, a wide table's rows become cards, where each cell shows its own heading.
  const hasCards = headings.filter((heading) => !isFigure(heading)).length >= TEXT_COLUMNS_FOR_CARDS;
  const cell = (content, index) => {
    const heading = headings[index];
    const name = hasCards && typeof heading === "string" && heading.replace(/^>/, "");
    return h("td", { class: isFigure(heading) && "figure", "data-heading": name }, content);
  };
  const row = (cells) => (Array.isArray(cells) ? h("tr", cells.map(cell)) : cells);
  return h(
    "div.scroller",
    h(
      "table.plain",
      { "aria-label": label, class: hasCards && "cards" },
      h("thead", h("tr", headings.map(headingCell))),
      h("tbody", rows.map(row)),
      total && h("tfoot", row(total)),
    ),
  );
}

/** "A, B and 58 more". The rest are in its tooltip. */
export function someOf(names, mostShown = 3) {
  if (names.length <= mostShown) return names.join(", ");
  const shown = names.slice(0, mostShown - 1);
  return h("span", { title: names.join(", ") }, `${shown.join(", ")} and ${names.length - shown.length} more`);
}

/** A row of a list to choose from: a link if it has `href`, else a button. `before` goes to its left. */
export function choice({ key, current, before, ...attributes }, title, aside, ...lines) {
  const content = [h("span.spread", h("strong", title), aside), lines.map((line) => line && h("small", line))];
  const control = h(attributes.href ? "a" : "button", { ...attributes, "aria-current": current }, content);
  return h("li", { key }, before, control);
}

export function countdown(deadline) {
  const left = millis(deadline) - now();
  if (left < 0) return h("span.countdown.urgent", `passed at ${when(deadline)}`);
  const urgent = left <= 5 * MINUTE;
  return h("span.countdown", { class: urgent && "urgent", role: "timer" }, urgent && icon("warning"), duration(left));
}

/** What somebody wrote. It is set apart, so that it cannot pass for the console's own words. */
export const quoted = (text) => text && h("q", text);

/** A list to choose from, beside the one chosen. */
export function browser(title, choices, detail) {
  return h("div.split", panel(title, { class: "flush" }, h("ul.choices", choices)), detail);
}
