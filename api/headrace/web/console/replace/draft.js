// The replacement offer for one outage: drafted by the server, adjusted here, and sent.

import { megawatts } from "../core/amounts.js";
import { Problem, asProblem, get } from "../core/api.js";
import { clock, hasPassed, when, whenToType } from "../core/clock.js";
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
  async follow(outage, candidates, replacements) {
    if (this.#trial.sending.busy || this.#trial.sending.problem || this.#redrafting) return;
    const eligible = hasPassed(outage.submit_by) ? [] : candidates.filter((each) => each.eligible);
    // A unit whose offer is in, perhaps from a colleague or a program, is drafted again only on request.
    const settled = replacements.filter((each) => each.effective_hour || !each.revised_data_required);
    const free = eligible.filter((each) => !settled.some((call) => call.resource_id === each.resource_id));
    if (!this.#touched && !free.some((each) => each.resource_id === this.unit)) {
      this.unit = this.#sent ? null : (free.toSorted((a, b) => b.mw - a.mw)[0]?.resource_id ?? null);
      this.#drafted = null;
    }
    if (this.unit) await (this.#touched && this.#drafted ? this.#check() : this.#redraft());
  }

  choose(unit) {
    this.unit = unit;
    [this.#drafted, this.#sent, this.#touched, this.#form.mw] = [null, null, true, ""];
    this.#steps.clear();
    this.#askAgain(0);
  }

  #askAgain(pause = TYPING_PAUSE) {
    [this.#redrafting, this.#trial.sending.problem] = [true, null];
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
    const { offers, reason, replacement } = this.#drafted.submission;
    return {
      offers: offers.map((offer) => ({ ...offer, curve: typedCurve(this.#stepsOf(offer)) })),
      reason: { ...reason, text: this.#form.text || undefined },
      replacement,
    };
  }

  async #send() {
    const { submission, replacement } = this.#drafted;
    const sent = await (submission
      ? this.#trial.send()
      : this.#trial.sending.post("/v1/replacements", () => ({ json: replacement })));
    if (!sent) return;
    this.#round++;
    [this.#sent, this.unit, this.#drafted, this.#touched] = [sent, null, null, false];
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
      curveEditor(this.#stepsOf(offer), in_force.curve ?? [], then, 220),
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
        sendButton(submission === null ? "Call the control room" : "Send replacement", sending, () => this.#send(), {
          blocked,
        }),
      ),
    ];
  }
}
