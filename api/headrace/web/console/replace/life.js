// One outage, from the trip to the return: how it stands, what to send, and what is with the control room.

import { megawatts } from "../core/amounts.js";
import { get, newest } from "../core/api.js";
import { hasPassed, when, whichHours } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { isTrader } from "../core/session.js";
import { claimTag, constraintSummary, constraintTag } from "../parts/constraint.js";
import { countdown, panel, quoted } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { warningsNotice } from "../parts/verdict.js";
import { Amendment } from "./amend.js";
import { candidatesList } from "./candidates.js";
import { Draft } from "./draft.js";
import { hasMw, hoursChart } from "./hours.js";
import { standing } from "./standing.js";
import { Steps } from "./steps.js";

function callLine(call) {
  const { id, resource_id, mw, claim_mw, claim, until, effective_hour, revised_data_required, constraint } = call;
  const verb = effective_hour || !revised_data_required ? "covers" : "still needs its offer for";
  const isNews = ["pending_approval", "denied"].includes(constraint.status);
  const claimed =
    claim === "live"
      ? `${resource_id} ${verb} ${megawatts(claim_mw ?? mw)} until ${when(until)}`
      : `${resource_id}'s claim has ended`;
  return h(
    "li",
    { key: id },
    claimTag(call),
    h(
      "span.grow",
      h("b", claimed),
      h("span.quiet", ` · ${constraintSummary(call)} `),
      isNews && [constraintTag(call), " "],
      quoted(constraint.note),
    ),
    h("a", { href: `#/replacements/${id}` }, "Timeline and settlement"),
  );
}

function waitingLine({ id, resource_ids, changes, deadline }) {
  return h(
    "li",
    { key: id },
    statusTag("pending_approval"),
    h(
      "span.grow",
      h("b", `${resource_ids.join(", ")} in ${whichHours(changes)}`),
      h("span.quiet", " · expires in ", countdown(deadline)),
    ),
    h("a", { href: `#/submissions/${id}` }, "The request"),
  );
}

function callsAndRequests({ calls, waiting }) {
  const lines = [...waiting.map(waitingLine), ...calls.filter((call) => call.claim !== "withdrawn").map(callLine)];
  const title = "Calls and requests";
  return lines.length > 0 && h("div.stack.background", h("h3", title), h("ul.ruled", { "aria-label": title }, lines));
}

export class OutageLife {
  #id;
  #steps = new Steps();
  #amendment = new Amendment(() => this.#steps.forgetReceipts());
  #draft;

  constructor(id) {
    this.#id = id;
    this.#draft = new Draft(id);
  }

  async load(queue) {
    const path = `/v1/outages/${this.#id}`;
    // Noted first, so that a step sent during this reading is not taken for one that has been decided.
    const { awaited } = this.#steps;
    const [outage, cover, candidates, calls] = await Promise.all([
      get(path),
      get(`${path}/cover`),
      get(`${path}/candidates`),
      newest("/v1/replacements", { outage_id: this.#id }),
      this.#draft.follow(),
    ]);
    this.#steps.forgetReceiptsOf(awaited.filter((id) => !cover.waiting.includes(id)));
    const waiting = queue.filter((item) => cover.waiting.includes(item.id));
    return { outage, cover, calls, waiting, candidates: candidates.items };
  }

  #adjust(unit) {
    this.#steps.forgetReceipts();
    this.#draft.choose(unit);
  }

  #sisters({ outage, candidates }, mayDraft) {
    const deadline = hasPassed(outage.submit_by)
      ? `Since ${when(outage.submit_by)}, cover in a mandatory hour needs the operator's approval.`
      : [
          mayDraft && "Choose one to draft the offer yourself. ",
          "Cover needs no approval for ",
          countdown(outage.submit_by),
          `, until ${when(outage.submit_by)}.`,
        ];
    const choose = mayDraft && ((unit) => this.#adjust(unit));
    return h(
      "div.stack",
      { key: "sisters", class: this.#draft.unit === null && "background" },
      h("div.row", h("h3", "Sister units"), h("small", deadline)),
      candidatesList(candidates, outage, this.#draft.unit, choose),
    );
  }

  render(data) {
    const { outage, cover } = data;
    const mayDraft = isTrader() && !outage.ended_at && !hasPassed(outage.submit_by);
    const drafting = this.#draft.unit !== null;
    const adjust = (step) => {
      this.#adjust(step.resource_id);
      focus("outage");
    };
    const parts = {
      key: outage.id,
      id: "outage",
      class: "outage-life",
      tabindex: -1,
      aside: isTrader() && this.#amendment.openers(data),
      above: this.#amendment.form(outage),
      footer: this.#draft.footer(),
    };
    return panel(
      `${outage.resource_id} · ${statusName(outage.kind)}`,
      parts,
      standing(outage, cover),
      warningsNotice(cover.warnings),
      !drafting && [
        cover.hours.some(hasMw) && hoursChart(cover.hours),
        this.#steps.render(cover.steps, mayDraft && adjust),
        this.#steps.receipts() || this.#draft.receipt(),
        callsAndRequests(data),
      ],
      !outage.ended_at && this.#sisters(data, mayDraft),
      drafting && this.#draft.render(),
    );
  }
}
