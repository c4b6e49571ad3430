// The control room: what waits for a decision, soonest deadline first.
//
// Nothing moves under the operator. The request on show changes only when they choose another, and while the pointer
// or the keyboard is in the list, its rows keep their places.

import { newest } from "../core/api.js";
import { focus, h, redraw } from "../core/dom.js";
import { remembered } from "../core/lists.js";
import { refresh } from "../core/live.js";
import { constraintSummary, isHeld } from "../parts/constraint.js";
import { choice, countdown, empty, panel, someOf } from "../parts/layout.js";
import { notifyButton } from "../parts/notify-button.js";
import { offeredWith } from "../parts/offered.js";
import { tag } from "../parts/status.js";
import { Batch } from "./batch.js";
import { Decision } from "./decision.js";
import { requestCause, requestDetail, requestKey, requestTitle } from "./request.js";

function inUse() {
  return document.querySelector("#queue:hover, #queue :focus-visible") !== null;
}

function heldOn(replacements) {
  const row = (each) =>
    choice(
      { key: each.id, href: `#/replacements/${each.id}` },
      each.resource_id,
      h("span.quiet", each.participant_id),
      constraintSummary(each),
    );
  return panel(
    "Constrained on",
    { class: "flush held" },
    replacements.length ? h("ul.choices", replacements.map(row)) : h("p.none", "No unit is constrained on."),
  );
}

export function controlRoomPage() {
  const decisionOn = remembered(() => new Decision());
  const batch = new Batch((item, answer) => decisionOn(requestKey(item)).record(item, "approve", answer));
  const offered = new Map();
  let rows = new Map();
  let chosen = null;

  async function load(_, { queue }) {
    const { kind, replacement } = queue.find((item) => !chosen || item.id === chosen.id) ?? {};
    const [replacements, offer] = await Promise.all([
      newest("/v1/replacements", { limit: 200 }),
      kind === "constraint" && offeredWith(replacement),
    ]);
    chosen ??= queue[0] ?? null;
    if (offer) offered.set(replacement.id, offer);
    return { waiting: new Map(queue.map((item) => [requestKey(item), item])), held: replacements.filter(isHeld) };
  }

  function choose(item) {
    chosen = item;
    refresh();
  }

  function row([key, item], waiting) {
    return choice(
      {
        key,
        before: batch.tickBox(item, waiting.has(key)),
        onclick: () => choose(item),
        current: chosen !== null && key === requestKey(chosen),
        class: !waiting.has(key) && "gone",
      },
      someOf(item.resource_ids),
      waiting.has(key) ? countdown(item.deadline) : tag("plain", "No longer waiting", "dash"),
      `${requestTitle(item)} · ${item.participant_id}`,
      requestCause(item),
    );
  }

  function detail(waiting) {
    if (!chosen)
      return panel(
        "Request",
        {},
        empty("Nothing waits for a decision", "A request appears here the moment that it is made."),
      );
    const key = requestKey(chosen);
    const decision = decisionOn(key);
    const next = [...waiting].find(([other]) => other !== key)?.[1] ?? null;
    const moveOn = (event) => {
      // The second half of a double click on Approve lands here.
      if (event.detail > 1) return;
      choose(next);
      focus("request");
    };
    const footer = decision.render(
      chosen,
      waiting.has(key),
      h("button.button", { id: "next", onclick: moveOn }, next ? "Next request" : "Close"),
    );
    const title = `${chosen.resource_ids.join(", ")} · ${requestTitle(chosen)}`;
    const attributes = { key, id: "request", tabindex: -1, footer, aside: h("span.quiet", chosen.participant_id) };
    return panel(title, attributes, requestDetail(chosen, decision, waiting.has(key), offered.get(chosen.id)));
  }

  function render({ waiting, held }) {
    rows = inUse() ? new Map([...rows, ...waiting]) : waiting;
    if (chosen) chosen = waiting.get(requestKey(chosen)) ?? chosen;
    const list = rows.size
      ? h(
          "ul.choices.ticked",
          [...rows].map((each) => row(each, waiting)),
        )
      : h("p.none", "The queue is empty.");
    const aside = [h("span.quiet", { role: "status" }, `${waiting.size} waiting`), notifyButton()];
    const footer = batch.render(waiting);
    return h(
      "div.split",
      { onkeyup: redraw },
      h(
        "div.column.queue",
        panel("Queue", { id: "queue", class: "flush", aside, footer, onpointerleave: redraw }, list),
        heldOn(held),
      ),
      detail(waiting),
    );
  }

  return { load, render };
}
