// Keeping a report true: a new expected end, an eased de-rate, the return, an earlier start, or its retraction.

import { Action } from "../core/action.js";
import { Problem, get, request } from "../core/api.js";
import { hasPassed, now, whenToType } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { HOUR, millis } from "../core/time.js";
import { amountInput, field, sendButton, textInput, timeInput, typedAmount, typedInstant } from "../parts/fields.js";
import { problemNotice } from "../parts/verdict.js";

const EXTENSIONS_IN_HOURS = [1, 2, 4];

function required(value, what) {
  if (value === undefined) throw Problem.of(`Give ${what}.`);
  return value;
}

// Each has one field. `change` gives the PATCH for what was typed in it.
const AMENDMENTS = [
  {
    name: "extend",
    opener: "Extend…",
    label: "Expected back, EST",
    control: timeInput,
    placeholder: "Not known",
    initial: (outage) => (outage.expected_end ? whenToType(outage.expected_end) : ""),
    hint: "Later or sooner. The steps follow it.",
    button: () => "Save the new end",
    change: (text) => ({ expected_end: typedInstant(text, "The expected end") ?? null }),
  },
  {
    name: "ease",
    opener: "Ease…",
    applies: ({ outage }) => outage.kind === "forced_derate",
    label: "MW available now",
    control: amountInput,
    initial: (outage) => String(outage.available_mw),
    hint: "It can only rise. Report a deeper de-rate as a new one.",
    button: () => "Save the new level",
    change: (text) => ({ available_mw: required(typedAmount(text, "The MW"), "the MW that are available") }),
  },
  {
    name: "end",
    opener: "Back in service…",
    label: "Back since, EST",
    control: timeInput,
    placeholder: "Now",
    hint: "This cannot be undone. Steps then put the offers back.",
    button: (text) => (text.trim() ? "End the outage" : "End the outage now"),
    change: async (text) => ({ ended_at: typedInstant(text, "The end") ?? (await get("/v1/clock")).now }),
  },
  {
    name: "correct",
    opener: "Correct the start…",
    applies: ({ calls }) => !calls.length,
    label: "Really started, EST",
    control: timeInput,
    initial: (outage) => whenToType(outage.started_at),
    hint: "It can only move earlier, and only before the first claim.",
    button: () => "Save the new start",
    change: (text) => ({ started_at: required(typedInstant(text, "The start"), "the time at which it started") }),
  },
  {
    name: "retract",
    opener: "Retract…",
    label: "Why it was wrong",
    control: textInput,
    placeholder: "Optional",
    hint: "For a report made by mistake. This cannot be undone.",
    button: () => "Retract the report",
    kind: "danger",
  },
];

export class Amendment {
  #open = null;
  #form = { text: "" };
  #action = new Action();
  #onSaved;

  constructor(onSaved) {
    this.#onSaved = onSaved;
  }

  #toggle(amendment, outage) {
    this.#open = this.#open === amendment ? null : amendment;
    this.#form.text = amendment.initial?.(outage) ?? "";
    this.#action.problem = null;
    focus(this.#open ? "amendment" : `amend-${amendment.name}`);
  }

  async #save(outage) {
    const { change } = this.#open;
    const { text } = this.#form;
    const path = `/v1/outages/${outage.id}`;
    const saved = await (change
      ? this.#action.run(async () => request("PATCH", path, { json: await change(text) }))
      : this.#action.post(`${path}/retraction`, () => ({ json: { note: text || undefined } })));
    if (!saved) return;
    this.#open = null;
    this.#onSaved();
    focus("outage");
  }

  #extensions({ expected_end }) {
    const from = expected_end && !hasPassed(expected_end) ? millis(expected_end) : Math.ceil(now() / HOUR) * HOUR;
    const shortcut = (hours) => {
      const onclick = () => (this.#form.text = whenToType(from + hours * HOUR));
      return h("button.button", { onclick }, `+${hours} h`);
    };
    return EXTENSIONS_IN_HOURS.map(shortcut);
  }

  /** A report that has ended can only be retracted. */
  openers(life) {
    const { outage } = life;
    const applies = ({ name, applies }) => (outage.ended_at ? name === "retract" : (applies?.(life) ?? true));
    const opener = (amendment) => {
      const onclick = () => this.#toggle(amendment, outage);
      const attributes = {
        id: `amend-${amendment.name}`,
        key: amendment.name,
        "aria-expanded": this.#open === amendment,
        onclick,
      };
      return h("button.button", attributes, amendment.opener);
    };
    return !outage.retracted_at && AMENDMENTS.filter(applies).map(opener);
  }

  form(outage) {
    if (!this.#open) return null;
    const { name, opener, label, control, placeholder, hint, button, kind } = this.#open;
    return h(
      "div.strip",
      { key: name, role: "group", "aria-label": opener.replace("…", "") },
      h(
        "div.fields",
        field(label, control(this.#form, "text", { id: "amendment", placeholder })),
        name === "extend" && this.#extensions(outage),
        h("span.hint.grow", hint),
        h("button.button", { onclick: () => this.#toggle(this.#open, outage) }, "Cancel"),
        sendButton(button(this.#form.text), this.#action, () => this.#save(outage), { kind }),
      ),
      problemNotice(this.#action.problem),
    );
  }
}
