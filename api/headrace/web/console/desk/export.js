// Saving the book over a range of days, as a file that can be edited and sent back.

import { Action } from "../core/action.js";
import { download } from "../core/api.js";
import { h } from "../core/dom.js";
import { dateInput, field, select, sendButton } from "../parts/fields.js";
import { problemNotice } from "../parts/verdict.js";

const FORMATS = [
  ["xlsx", "Workbook"],
  ["csv", "CSV"],
  ["xml", "Bid XML"],
];

export class Export {
  #action = new Action();
  #form;

  constructor(date) {
    this.#form = { date, to: date, format: "xlsx" };
  }

  #save(participant_id) {
    const { date, to, format } = this.#form;
    const filename = `offers-${date}${to === date ? "" : `-to-${to}`}.${format}`;
    return this.#action.run(() => download("/v1/offers", { date, to, format, participant_id }, filename));
  }

  render(participant) {
    const form = this.#form;
    return h(
      "div.strip",
      { role: "group", "aria-label": "Export" },
      h(
        "div.fields",
        field(
          "First day",
          dateInput(form.date, (date) => (form.date = date), { id: "export-from" }),
        ),
        field(
          "Last day",
          dateInput(form.to, (to) => (form.to = to)),
        ),
        field("As", select(form, "format", FORMATS)),
        h("span.hint", "Every unit and product, as in force."),
        sendButton("Download", this.#action, () => this.#save(participant)),
      ),
      problemNotice(this.#action.problem),
    );
  }
}
