// A change made by hand on the desk: an editor, with its dry run beside it until it is sent.

import { focus, h } from "../core/dom.js";
import { Trial } from "../core/trial.js";
import { field, input, reasonFields, sendButton } from "../parts/fields.js";
import { panel } from "../parts/layout.js";
import { resultsTable, trialNotice, verdictNotice } from "../parts/verdict.js";

/** A kind of revision gives `title`, `openerId`, `entries()` for the submission, `editor()` and perhaps `scope()`. */
export class Revision {
  #form = { reason: "", text: "", reference: "" };
  #sent = null;
  #trial = new Trial(() => ({ json: this.#submission() }));
  #close;

  edited = () => this.#trial.edited();

  constructor(close) {
    this.#close = close;
  }

  recheck() {
    if (!this.#sent && !this.#trial.sending.busy) this.#trial.check();
  }

  #submission() {
    const { reason, text, reference } = this.#form;
    return {
      ...this.entries(),
      reason: reason || text ? { code: reason || "other", text: text || undefined } : undefined,
      reference: reference.trim() || undefined,
    };
  }

  async #send() {
    this.#sent = await this.#trial.send();
    if (this.#sent) focus("close-revision");
  }

  /** Its own panel and, until it is sent, its dry run's. */
  render() {
    const onclick = () => {
      this.#close();
      focus(this.openerId);
    };
    const aside = h("button.button", { id: "close-revision", onclick }, this.#sent ? "Done" : "Cancel");
    if (this.#sent) {
      return [panel(this.title, { aside, key: "revision" }, verdictNotice(this.#sent), resultsTable(this.#sent))];
    }
    const then = this.edited;
    const reference = input(this.#form, "reference", { then, maxlength: 128, placeholder: "Optional" });
    const footer = h("div.fields", this.scope?.(), reasonFields(this.#form, then), field("Your reference", reference));
    const send = sendButton("Send revision", this.#trial.sending, () => this.#send(), { blocked: this.#trial.blocked });
    return [
      panel(this.title, { aside, footer, key: "revision" }, this.editor()),
      panel("Dry run", { footer: send, key: "trial" }, trialNotice(this.#trial, true)),
    ];
  }
}
