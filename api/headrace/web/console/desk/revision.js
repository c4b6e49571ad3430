// Revising one unit's offer by hand, from the chosen hour on.

import { focus, h } from "../core/dom.js";
import { groupsOf } from "../core/lists.js";
import { HOURS_ENDING, dayName } from "../core/time.js";
import { Trial } from "../core/trial.js";
import { curveEditor, stepsToEdit, typedCurve } from "../parts/editor.js";
import { field, reasonFields, select, sendButton } from "../parts/fields.js";
import { panel } from "../parts/layout.js";
import { productName } from "../parts/terms.js";
import { resultsTable, trialNotice, verdictNotice } from "../parts/verdict.js";

const latestOffer = (cell) => cell.pending?.offer ?? cell.offer ?? {};

/** Each hour keeps these terms, which a new curve would clear. Ramp rates stay by themselves. */
const extrasOf = ({ loading_point_mw, min_hourly_output_mw, hourly_must_run_mw }) => ({
  loading_point_mw,
  min_hourly_output_mw,
  hourly_must_run_mw,
});

export class Revision {
  #sent = null;
  #trial = new Trial(() => ({ json: this.#submission() }));

  constructor(cell, cellAt, close) {
    Object.assign(this, { cell, cellAt, close });
    this.steps = stepsToEdit(latestOffer(cell).curve ?? []);
    this.form = { through: String(cell.hour), reason: "", text: "" };
    this.recheck();
    focus(this.steps.length ? "step-0" : "add-step");
  }

  recheck() {
    if (!this.#sent && !this.#trial.sending.busy) this.#trial.check();
  }

  #submission() {
    const { unit, product, date, hour } = this.cell;
    const { through, reason, text } = this.form;
    const curve = typedCurve(this.steps);
    const extras = (each) => (curve.length ? extrasOf(latestOffer(this.cellAt(unit, each))) : {});
    const offer = (hours_ending) => ({
      resource_id: unit,
      product,
      date,
      hours_ending,
      curve,
      ...extras(hours_ending[0]),
    });
    return {
      offers: groupsOf(HOURS_ENDING.slice(hour - 1, Number(through)), extras).map(offer),
      reason: reason || text ? { code: reason || "other", text: text || undefined } : undefined,
    };
  }

  async #send() {
    this.#sent = await this.#trial.send();
    if (this.#sent) focus("close-revision");
  }

  /** Its own panel and, until it is sent, its dry run's. */
  render() {
    const { unit, product, date, hour, offer } = this.cell;
    const then = () => this.#trial.edited();
    const onclick = () => {
      this.close();
      focus("revise");
    };
    const title = `Revise ${unit} · ${productName(product)} · ${dayName(date)} · from HE${hour}`;
    const aside = h("button.button", { id: "close-revision", onclick }, this.#sent ? "Done" : "Cancel");
    if (this.#sent)
      return [panel(title, { aside, key: "revision" }, verdictNotice(this.#sent), resultsTable(this.#sent))];
    const send = sendButton("Send revision", this.#trial.sending, () => this.#send(), { blocked: this.#trial.blocked });
    const hours = HOURS_ENDING.slice(hour - 1).map((each) => [String(each), `HE${each}`]);
    const footer = h(
      "div.fields",
      field("Through", select(this.form, "through", hours, { then })),
      reasonFields(this.form, then),
    );
    const editor = curveEditor(this.steps, offer?.curve ?? [], then, 140);
    return [
      panel(title, { aside, footer, key: "revision" }, editor),
      panel("Dry run", { footer: send, key: "trial" }, trialNotice(this.#trial, true)),
    ];
  }
}
