// Controls. Each edits one property of an object that the view owns, so a redraw cannot lose what was typed.

import { readAmount } from "../core/amounts.js";
import { Problem } from "../core/api.js";
import { today } from "../core/clock.js";
import { h } from "../core/dom.js";
import { isDate, readInstant } from "../core/time.js";

function bound(form, name, then) {
  return {
    value: form[name],
    oninput(event) {
      form[name] = event.target.value;
      then?.();
    },
  };
}

export function input(form, name, { then, ...attributes } = {}) {
  return h("input", { autocomplete: "off", ...attributes, ...bound(form, name, then) });
}

export const amountInput = (form, name, more) => input(form, name, { class: "amount", inputmode: "decimal", ...more });
export const timeInput = (form, name, more) => input(form, name, { class: "time", placeholder: "HH:MM", ...more });
export const textInput = (form, name, more) => input(form, name, { maxlength: 2000, ...more });

/** A date reads as blank, or as the year 0020, while it is half typed, and those are passed over. */
export function dateInput(value, choose, attributes = {}) {
  const onchange = ({ target }) => isDate(target.value) && choose(target.value);
  return h("input", { type: "date", defaultValue: value, onchange, ...attributes });
}

export function checkbox(checked, set, attributes = {}) {
  return h("input", { type: "checkbox", checked, onchange: ({ target }) => set(target.checked), ...attributes });
}

function option(entry) {
  if (entry.options) return h("optgroup", { label: entry.label }, entry.options.map(option));
  const [value, text] = entry;
  return h("option", { key: value, value }, text);
}

/** Each option is [value, text], or a group of them: {label, options}. */
export function select(form, name, options, { then, ...attributes } = {}) {
  return h("select", { ...attributes, ...bound(form, name, then) }, options.map(option));
}

export const field = (label, control, width) => h("label.field", { class: width }, h("span", label), control);

/** Each option is [value, text], and one of them is pressed. */
export function segments(label, options, current, choose) {
  const segment = ([value, text]) =>
    h("button", { key: value, "aria-pressed": value === current, onclick: () => choose(value) }, text);
  return h("div.segments", { role: "group", "aria-label": label }, options.map(segment));
}

/**
 * Sends something. It is never `disabled`, which would drop the focus. The second half of a double click is ignored:
 * by then another button may stand here.
 */
export function sendButton(text, action, send, { blocked = false, kind = "primary", ...attributes } = {}) {
  const off = action.busy || blocked;
  const onclick = (event) => off || event.detail > 1 || send();
  return h(
    "button.button",
    { type: "button", class: kind, "aria-disabled": off, "aria-busy": action.busy, onclick, ...attributes },
    text,
  );
}

export function reasonFields(form, then) {
  const reasons = [
    ["", "None"],
    ["forced_outage", "Forced outage"],
    ["forced_derate", "Forced de-rate"],
    ["other", "Other"],
  ];
  return [
    field("Reason", select(form, "reason", reasons, { then })),
    field("Explanation", textInput(form, "text", { then }), "wide"),
  ];
}

/** What was typed, for a request. Blank gives undefined, and anything unreadable throws a Problem. */
export function typedAmount(text, label) {
  if (!text.trim()) return undefined;
  const amount = readAmount(text);
  if (!amount) throw Problem.of(`${label} must be a plain number, such as 19.9, with no commas.`);
  return amount;
}

export function typedInstant(text, label) {
  if (!text.trim()) return undefined;
  const instant = readInstant(text, today());
  if (!instant) throw Problem.of(`${label} must be a market time, such as 14:00, or ${today()} 14:00 with its date.`);
  return instant;
}
