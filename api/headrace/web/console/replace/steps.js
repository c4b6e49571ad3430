// The steps that put an outage's cover right, as the server gives them, each with its button.

import { Action } from "../core/action.js";
import { count } from "../core/amounts.js";
import { hasPassed, when } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { remembered } from "../core/lists.js";
import { isTrader } from "../core/session.js";
import { millis } from "../core/time.js";
import { changesAtAGlance } from "../parts/changes.js";
import { sendButton } from "../parts/fields.js";
import { notice } from "../parts/layout.js";
import { icon, inWords } from "../parts/status.js";
import { problemNotice, verdictNotice } from "../parts/verdict.js";

const BUTTONS = {
  take_back: "Take it back",
  restore: "Send restore",
  cover: "Send cover",
  withdraw: "Send withdrawal",
};

const keyOf = (step) => [step.purpose, step.resource_id, step.submission_id].join(" ");
const isBareCall = (step) => !step.submission && Boolean(step.replacement);

export const soonestDue = (steps) => Math.min(...steps.map((step) => millis(step.due_at)));

function requestOf({ submission, replacement, submission_id }) {
  if (submission) return { path: "/v1/submissions", json: submission };
  if (replacement) return { path: "/v1/replacements", json: replacement };
  return { path: `/v1/submissions/${submission_id}/withdrawal` };
}

function prospect(step) {
  if (!step.submission) return isBareCall(step) ? "It asks the operator for a constraint" : "It takes effect at once";
  return step.waits ? "Its mandatory hours wait for the operator" : "It needs no approval";
}

export class Steps {
  #sending = new Action();
  #actionOn = remembered(() => new Action());
  #viewOf = remembered(() => ({ open: false }));
  // The steps on show stay until the cover has been read again, and must not be sent twice meanwhile.
  #sent = new WeakSet();
  #receipts = [];
  #problem = null;

  /** In order, and no further than the first that is refused. */
  async #send(steps) {
    this.#receipts = [];
    this.#problem = null;
    for (const step of steps) {
      const { path, json } = requestOf(step);
      const action = this.#actionOn(keyOf(step));
      const answer = await action.post(path, () => ({ json }));
      this.#problem = action.problem;
      if (!answer) break;
      this.#sent.add(step);
      this.#receipts.push({ step, answer });
    }
    // Off the button, or a held key would go on to send the step that takes this one's place.
    focus("receipts");
  }

  forgetReceipts() {
    this.#receipts = [];
    this.#problem = null;
  }

  /** The ids of the submissions whose receipts say that they wait. */
  get awaited() {
    return this.#receipts.filter(({ answer }) => answer.status === "pending_approval").map(({ answer }) => answer.id);
  }

  forgetReceiptsOf(ids) {
    this.#receipts = this.#receipts.filter(({ answer }) => !ids.includes(answer.id));
  }

  #button(text, steps, kind) {
    const blocked = steps.some((step) => this.#sent.has(step));
    return sendButton(text, this.#sending, () => this.#sending.run(() => this.#send(steps)), { kind, blocked });
  }

  #row(steps, index, adjust) {
    const step = steps[index];
    const view = this.#viewOf(keyOf(step));
    const text = isBareCall(step)
      ? "Call the control room"
      : (BUTTONS[step.purpose] ?? `Send: ${inWords(step.purpose)}`);
    const toggle = { "aria-expanded": view.open, onclick: () => (view.open = !view.open) };
    // They go in order, so a step is due when any that follows it is.
    const dueAt = soonestDue(steps.slice(index));
    const deadline = !hasPassed(dueAt) && ` Send by ${when(dueAt)}.`;
    return h(
      "li",
      { key: keyOf(step), class: index === 0 && "next" },
      h("span.number", { "aria-hidden": true }, index + 1),
      h("div.lines", h("strong", step.summary), h("small", `${prospect(step)}.`, deadline)),
      h(
        "div.row",
        step.changes.length > 0 && h("button.button.subtle", toggle, icon(view.open ? "down" : "right"), "Offers"),
        isTrader() &&
          step.purpose === "cover" &&
          adjust &&
          h("button.button.subtle", { onclick: () => adjust(step) }, "Adjust…"),
        isTrader() && this.#button(text, [step], index === 0 ? "primary" : "wide"),
      ),
      view.open && h("div.detail", changesAtAGlance(step.changes, view, { after: "With this step" })),
    );
  }

  /** What the server said to the last press of a button. */
  receipts() {
    const receipt = ({ step, answer }) => {
      if (step.submission) return h("div.stack", verdictNotice(answer, false, step.resource_id));
      return notice("good", isBareCall(step) ? "The control room has the call" : "Taken back");
    };
    const content = [...this.#receipts.map(receipt), problemNotice(this.#problem)].filter(Boolean);
    return content.length > 0 && h("div.stack", { id: "receipts", tabindex: -1 }, content);
  }

  /** `adjust` opens a cover step to be edited, where that can still be done. */
  render(steps, adjust) {
    if (!steps.length) return null;
    const sendAll = isTrader() && steps.length > 1 && this.#button(`Send all ${steps.length} in order`, steps, "");
    return h(
      "div.stack",
      h("div.spread", h("h3", `${count(steps.length, "step")} to send`), sendAll),
      h(
        "ol.to-send",
        { "aria-label": "Steps to send" },
        steps.map((_, index) => this.#row(steps, index, adjust)),
      ),
    );
  }
}
