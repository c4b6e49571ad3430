// The pieces that every view is laid out with.

import { now, when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { MINUTE, duration, millis } from "../core/time.js";
import { icon } from "./status.js";

export function panel(title, { aside, footer, ...attributes }, ...content) {
  return h(
    "section.panel",
    { "aria-label": title, ...attributes },
    h("header", h("h2", title), h("div.row", aside)),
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

/** A heading that starts with ">" makes its column one of figures. */
export function table(label, headings, rows, total) {
  const kind = (index) => ({ class: headings[index].startsWith(">") && "figure" });
  const row = (cells) =>
    h(
      "tr",
      cells.map((cell, index) => h("td", kind(index), cell)),
    );
  return h(
    "table.plain",
    { "aria-label": label },
    h(
      "thead",
      h(
        "tr",
        headings.map((text, index) => h("th", { scope: "col", ...kind(index) }, text.replace(/^>/, ""))),
      ),
    ),
    h("tbody", rows.map(row)),
    total && h("tfoot", row(total)),
  );
}

/** A row of a list to choose from: a link if it has `href`, else a button. */
export function choice({ key, current, ...attributes }, title, aside, ...lines) {
  const content = [h("span.spread", h("strong", title), aside), lines.map((line) => line && h("small", line))];
  return h("li", { key }, h(attributes.href ? "a" : "button", { ...attributes, "aria-current": current }, content));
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
