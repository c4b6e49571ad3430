// Approving several requests at once. Each is still a decision of its own, so one refusal does not stop the rest.

import { Action } from "../core/action.js";
import { count } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { remembered } from "../core/lists.js";
import { checkbox, sendButton } from "../parts/fields.js";
import { notice } from "../parts/layout.js";
import { faultList } from "../parts/verdict.js";
import { decisionPath } from "./decision.js";
import { requestKey, requestTitle } from "./request.js";

const nameOf = (item) => `${item.resource_ids.join(", ")}: ${requestTitle(item)}`;

export class Batch {
  // By key, each as it stood when it was ticked: the operator never approves a higher level than they saw.
  #ticked = new Map();
  #approving = new Action();
  #actionOn = remembered(() => new Action());
  #outcome = null;
  #onApproved;

  constructor(onApproved) {
    this.#onApproved = onApproved;
  }

  #tick(item, isTicked) {
    this.#outcome = null;
    if (isTicked) this.#ticked.set(requestKey(item), item);
    else this.#ticked.delete(requestKey(item));
  }

  async #approve(items) {
    const outcome = { approved: 0, faults: [] };
    for (const item of items) {
      const action = this.#actionOn(requestKey(item));
      const mw = item.kind === "constraint" ? item.replacement.constraint.mw : undefined;
      const answer = await action.post(decisionPath(item), () => ({ json: { decision: "approve", mw } }));
      if (answer) {
        outcome.approved++;
        this.#ticked.delete(requestKey(item));
        this.#onApproved(item, answer);
      } else {
        outcome.faults.push({ detail: `${nameOf(item)}. ${action.problem.message}` });
      }
    }
    this.#outcome = outcome;
  }

  tickBox(item, isWaiting) {
    const isTicked = isWaiting && this.#ticked.has(requestKey(item));
    const attributes = { "aria-label": `Select ${nameOf(item)}`, disabled: !isWaiting };
    return h(
      "label.tick",
      checkbox(isTicked, (ticked) => this.#tick(item, ticked), attributes),
    );
  }

  #report() {
    const { approved, faults } = this.#outcome;
    const done = `${count(approved, "request")} approved`;
    if (!faults.length) return notice("good", done);
    return h("div.stack.scroller", notice("bad", `${done}, and ${faults.length} not`, faultList(faults)));
  }

  /** `waiting` is the queue, by key. A request that comes after "Select all" is not selected. */
  render(waiting) {
    if (!waiting.size && !this.#outcome) return null;
    const selected = [...waiting.keys()].map((key) => this.#ticked.get(key)).filter(Boolean);
    const allSelected = selected.length > 0 && selected.length === waiting.size;
    const tickAll = (ticked) => waiting.forEach((item) => this.#tick(item, ticked));
    const approve = () => this.#approving.run(() => this.#approve(selected));
    const text = selected.length ? `Approve ${selected.length} selected` : "Approve selected";
    return [
      this.#outcome && this.#report(),
      h(
        "div.spread",
        h("label.row", checkbox(allSelected, tickAll), "Select all"),
        sendButton(text, this.#approving, approve, {
          blocked: !selected.length,
          kind: selected.length ? "primary" : "",
        }),
      ),
    ];
  }
}
