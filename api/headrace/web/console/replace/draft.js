// A replacement offer that the desk adjusts by hand: its unit, its MW, its end or its curve.

import { megawatts } from "../core/amounts.js";
import { Problem, asProblem, get } from "../core/api.js";
import { clock, when, whenToType } from "../core/clock.js";
import { focus, h, redraw } from "../core/dom.js";
import { hourRanges } from "../core/time.js";
import { Trial } from "../core/trial.js";
import { curveEditor, stepsToEdit, typedCurve } from "../parts/editor.js";
import {
  amountInput,
  field,
  segments,
  sendButton,
  textInput,
  timeInput,
  typedAmount,
  typedInstant,
} from "../parts/fields.js";
import { notice, waiting } from "../parts/layout.js";
import { tag } from "../parts/status.js";
import { problemNotice, trialNotice, verdictNotice } from "../parts/verdict.js";

const TYPING_PAUSE = 350;

export class Draft {
  unit = null;
  #outageId;
  // Blank leaves the choice to the server, whose figure is then the placeholder.
  #form = { until: "", mw: "", text: "" };
  #drafted = null;
  #problem = null;
  #redrafting = false;
  #round = 0;
  #timer = null;
  // The desk's own steps, by the curve that was drafted, so that a new draft keeps them where that is the same.
  #steps = new Map();
  #touched = false;
  #shown = 0;
  #sent = null;
  #trial = new Trial(() => ({ json: this.#submission() }));

  constructor(outageId) {
    this.#outageId = outageId;
  }

  /** On each live update. A draft that nobody has touched follows the clock and the book; any other is only checked. */
  async follow() {
    if (!this.unit || this.#trial.sending.busy || this.#trial.sending.problem || this.#redrafting) return;
    await (this.#touched && this.#drafted ? this.#check() : this.#redraft());
  }

  choose(unit) {
    this.#close();
    this.unit = unit;
    this.#sent = null;
    this.#askAgain(0);
  }

  #close() {
    clearTimeout(this.#timer);
    this.#trial.stop();
    this.#round++;
    this.unit = null;
    this.#drafted = null;
    this.#problem = null;
    this.#touched = false;
    this.#form.mw = "";
    this.#steps.clear();
  }

  #askAgain(pause = TYPING_PAUSE) {
    this.#redrafting = true;
    this.#trial.sending.problem = null;
    this.#round++;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#redraft().finally(redraw), pause);
  }

  async #redraft() {
    const round = ++this.#round;
    const ask = async () => {
      const query = {
        resource_id: this.unit,
        until: typedInstant(this.#form.until, "Until"),
        mw: typedAmount(this.#form.mw, "The MW"),
      };
      return get(`/v1/outages/${this.#outageId}/draft`, query);
    };
    const answer = await ask().catch(asProblem);
    if (round !== this.#round || (this.#touched && this.#drafted && !this.#redrafting)) return;
    this.#redrafting = false;
    this.#problem = answer instanceof Problem ? answer : null;
    if (this.#problem) return;
    this.#drafted = answer;
    await this.#check();
  }

  async #check() {
    if (this.#drafted?.submission) await this.#trial.check();
  }

  #stepsOf(offer) {
    const key = JSON.stringify(offer.curve);
    if (!this.#steps.has(key)) this.#steps.set(key, stepsToEdit(offer.curve));
    return this.#steps.get(key);
  }

  #submission() {
    const { submission } = this.#drafted;
    const { offers, reason } = submission;
    return {
      ...submission,
      offers: offers.map((offer) => ({ ...offer, curve: typedCurve(this.#stepsOf(offer)) })),
      reason: { ...reason, text: this.#form.text || undefined },
    };
  }

  async #send() {
    const { submission, replacement } = this.#drafted;
    const sent = await (submission
      ? this.#trial.send()
      : this.#trial.sending.post("/v1/replacements", () => ({ json: replacement })));
    if (!sent) return;
    this.#close();
    this.#sent = sent;
    focus("sent");
  }

  #curves() {
    const { submission, changes, replacement } = this.#drafted;
    if (!submission) {
      const why = `No hour that can still change starts before ${when(replacement.until)}: the next is at ${when(clock.next_available_hour.starts_at)}.`;
      return notice(
        "plain",
        "No offer is needed",
        h("p", `${why} The call alone asks the operator to constrain the unit on.`),
      );
    }
    const index = Math.min(this.#shown, submission.offers.length - 1);
    const offer = submission.offers[index];
    const { in_force } = changes.find((each) => each.date === offer.date && each.hour_ending === offer.hours_ending[0]);
    const hours = submission.offers.map((each, n) => [n, hourRanges(each.hours_ending)]);
    const then = () => {
      this.#touched = true;
      this.#trial.edited();
    };
    const level = `It also asks the operator to constrain the unit on to ${megawatts(this.#drafted.constraint_mw)} meanwhile.`;
    return [
      h(
        "div.row",
        h("h3", `Offer for ${this.unit}`),
        hours.length > 1
          ? segments("Hours", hours, index, (n) => (this.#shown = n))
          : tag("plain", hours[0][1], "clock"),
        h("span.quiet", level),
      ),
      curveEditor(this.#stepsOf(offer), in_force.curve ?? [], then, 170),
    ];
  }

  /** A bare call's answer is a replacement, which the page shows by itself. */
  receipt() {
    return (
      this.#sent && h("div.stack", { id: "sent", tabindex: -1 }, this.#sent.hours && verdictNotice(this.#sent, true))
    );
  }

  render() {
    return this.#drafted ? this.#curves() : !this.#problem && waiting("Drafting…");
  }

  footer() {
    if (!this.unit) return null;
    const { sending } = this.#trial;
    const { submission, replacement } = this.#drafted ?? {};
    const touch = () => (this.#touched = true);
    const then = () => touch() && this.#askAgain();
    const blocked =
      !replacement || this.#redrafting || Boolean(this.#problem) || (Boolean(submission) && this.#trial.blocked);
    return [
      problemNotice(this.#problem, "No draft") ??
        (submission ? trialNotice(this.#trial, true) : problemNotice(sending.problem)),
      h(
        "div.fields",
        field("MW to move", amountInput(this.#form, "mw", { then, placeholder: replacement?.mw })),
        field(
          "Until, EST",
          timeInput(this.#form, "until", { then, placeholder: replacement && whenToType(replacement.until) }),
        ),
        submission !== null &&
          field(
            "What happened",
            textInput(this.#form, "text", { then: touch, placeholder: "Optional; the control room sees it" }),
            "wide",
          ),
        h("button.button", { onclick: () => this.#close() }, "Cancel"),
        sendButton(submission === null ? "Call the control room" : "Send replacement", sending, () => this.#send(), {
          blocked,
        }),
      ),
    ];
  }
}
