// Approving, lowering or denying one request.

import { Action } from "../core/action.js";
import { readAmount } from "../core/amounts.js";
import { Problem } from "../core/api.js";
import { focus, h } from "../core/dom.js";
import { distinct } from "../core/lists.js";
import { hourRanges } from "../core/time.js";
import { constraintSummary } from "../parts/constraint.js";
import { amountInput, field, select, sendButton, textInput, typedAmount } from "../parts/fields.js";
import { notice } from "../parts/layout.js";
import { problemNotice } from "../parts/verdict.js";

export function decisionPath({ kind, id }) {
  return `/v1/${kind === "constraint" ? "replacements" : "submissions"}/${id}/decision`;
}

export class Decision {
  #form = { note: "", mw: "", hour: "" };
  #action = new Action();
  #made = null;

  #body(item, decision) {
    const { note, mw, hour } = this.#form;
    const json = { decision, note: note || undefined };
    if (hour) {
      if (!item.changes.some((each) => String(each.hour_ending) === hour))
        throw Problem.of(`HE${hour} is no longer waiting.`);
      json.hours = [{ hour_ending: Number(hour) }];
    }
    // The level on show is always named, so that the operator never approves more than they saw.
    if (item.kind === "constraint" && decision === "approve")
      json.mw = typedAmount(mw, "The level") ?? item.replacement.constraint.mw;
    return { json };
  }

  async #send(item, decision) {
    const hour = Number(this.#form.hour);
    const answer = await this.#action.post(decisionPath(item), () => this.#body(item, decision));
    if (!answer) return;
    this.record(item, decision, answer, hour ? [hour] : undefined);
    this.#form.note = "";
    this.#form.hour = "";
    // Off the button either way, or a held key would go on to decide the other hours.
    focus(this.#made.whole ? "next" : "request");
  }

  /** Keeps what was decided, to show in place of the form. */
  record(item, decision, answer, hours = item.changes.map((change) => change.hour_ending)) {
    const decidedHours = hours.length ? hourRanges(hours) : "Daily data";
    this.#made = {
      approved: decision === "approve",
      what: `${item.resource_ids.join(", ")}: ${answer.constraint ? constraintSummary(answer) : decidedHours}`,
      whole: answer.status !== "pending_approval",
    };
  }

  #scope(item) {
    if (item.kind === "constraint")
      return field("Lower to, MW", amountInput(this.#form, "mw", { placeholder: item.replacement.constraint.mw }));
    const hours = distinct([...item.changes.map((each) => String(each.hour_ending)), this.#form.hour].filter(Boolean));
    return (
      (hours.length > 1 || this.#form.hour) &&
      field("Hours", select(this.#form, "hour", [["", "All"], ...hours.map((hour) => [hour, `HE${hour} only`])]))
    );
  }

  /** `onward` is the button that leaves a request once there is nothing left to decide. */
  render(item, waiting, onward) {
    const made =
      this.#made &&
      notice(this.#made.approved ? "good" : "bad", this.#made.approved ? "Approved" : "Denied", ` ${this.#made.what}`);
    if (this.#made?.whole) return h("div.spread", made, onward);
    // If the request goes, the form stays: someone may be typing in it, or about to click.
    const gone = !waiting && !this.#action.busy && this.#action.problem?.final !== false;
    const why = " It was withdrawn, superseded or decided by someone else, or it expired.";
    const level = readAmount(this.#form.mw);
    return [
      gone
        ? h("div.spread", notice("warn", "No longer waiting", why), onward)
        : (problemNotice(this.#action.problem) ?? made),
      h(
        "div.fields",
        this.#scope(item),
        field("Note", textInput(this.#form, "note", { placeholder: "Optional; the desk sees it" }), "wide"),
        sendButton("Deny", this.#action, () => this.#send(item, "deny"), { kind: "danger", blocked: gone }),
        sendButton(level ? `Approve ${level} MW` : "Approve", this.#action, () => this.#send(item, "approve"), {
          blocked: gone,
        }),
      ),
    ];
  }
}
