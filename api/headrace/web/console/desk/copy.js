// Copying a day's own offers to other days: the server drafts the copy, and a dry run shows it before it is sent.

import { Action } from "../core/action.js";
import { count } from "../core/amounts.js";
import { Problem, asProblem, everything, get } from "../core/api.js";
import { clock, today } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { refresh } from "../core/live.js";
import { addDays, isDate } from "../core/time.js";
import { Trial } from "../core/trial.js";
import { dateInput, field, select, sendButton } from "../parts/fields.js";
import { empty, notice, panel, waiting } from "../parts/layout.js";
import { PRODUCTS } from "../parts/terms.js";
import { problemNotice, resultsTable, sentenceList, verdictNotice } from "../parts/verdict.js";
import { dryRun } from "./dry-run.js";

// No id has a space, so this can stand among them.
const UNOFFERED = "not offered";

/** The address names the day to copy, or is "unoffered", for just the units that have nothing for tomorrow. */
export function copyPage() {
  const form = { date: "", from: "", to: "", scope: "", product: "" };
  const sending = new Action();
  let address = null;
  let draftedFor = null;
  // Each of its `parts` is one submission: {trial, sent, drawn}. Most copies have one.
  let copy = null;

  function startFrom(id) {
    address = id;
    form.date = isDate(id) ? id : today();
    form.from = addDays(form.date < today() ? today() : form.date, 1);
    form.to = form.from;
    form.scope = id === "unoffered" ? UNOFFERED : "";
    copy = null;
  }

  async function draft({ date, from, to, scope, product }) {
    const units = scope === UNOFFERED ? { unoffered: true } : { resource_id: scope };
    const drafted = await get("/v1/offers/copy", { date, from, to, product, ...units });
    const parts = drafted.submissions.map((json) => ({ trial: new Trial(() => ({ json })), sent: null }));
    for (const { trial } of parts) await trial.check();
    return { parts, notes: drafted.notes };
  }

  const question = () => JSON.stringify([form, clock.next_gate_at, clock.next_mandatory_at]);
  const isUnderWay = () => sending.busy || copy?.parts?.some(({ trial, sent }) => sent || trial.sending.problem);

  // A fleet's week is too large to draft again at every change in the market, so what was seen is what is sent.
  async function load(id) {
    if (id !== address) startFrom(id);
    const facilities = await everything("/v1/facilities");
    if (!copy || (draftedFor !== question() && !isUnderWay())) {
      const asked = question();
      const drafted = await draft({ ...form }).catch(asProblem);
      if (drafted instanceof Problem && !drafted.final) throw drafted;
      if (asked === question()) {
        copy = drafted;
        draftedFor = asked;
      } else refresh();
    }
    return facilities;
  }

  function change(fields = {}) {
    if (sending.busy) return;
    Object.assign(form, fields);
    if (form.to < form.from) form.to = form.from;
    copy = null;
    refresh();
  }

  function leave() {
    address = null;
    copy = null;
  }

  async function send() {
    for (const part of copy.parts.filter(({ sent }) => !sent)) {
      part.sent = await part.trial.send();
      if (!part.sent) return;
    }
    focus("outcome");
  }

  function choices(facilities) {
    const scopes = [
      ["", "Every unit"],
      [UNOFFERED, "Units with no offer on those days"],
      ...facilities.flatMap(({ id, name, resources }) => [
        [id, `${name} (${count(resources.length, "unit")})`],
        ...resources.filter((unit) => unit.id !== id).map((unit) => [unit.id, `\u2003${unit.id}`]),
      ]),
    ];
    return panel(
      "Copy a day",
      {},
      field(
        "Day to copy",
        dateInput(form.date, (date) => change({ date })),
      ),
      h(
        "div.pairs",
        field(
          "To, first day",
          dateInput(form.from, (from) => change({ from })),
        ),
        field(
          "To, last day",
          dateInput(form.to, (to) => change({ to })),
        ),
      ),
      field("Units", select(form, "scope", scopes, { then: change })),
      field("Product", select(form, "product", [["", "All, with daily data"], ...PRODUCTS], { then: change })),
      h("p.quiet", "It copies your own offers. Cover for an outage, and a lost unit's withdrawal, stay in their day."),
    );
  }

  function partView(part) {
    return part.sent ? [verdictNotice(part.sent), resultsTable(part.sent)] : dryRun(part.trial, part, "Copied");
  }

  function outcome() {
    if (!copy) return panel("Dry run", {}, waiting("Drafting the copy…"));
    if (copy instanceof Problem) return panel("Dry run", {}, problemNotice(copy, "No copy"));
    const { parts, notes } = copy;
    const differences = notes.length > 0 && notice("plain", "The days will still differ", sentenceList(notes));
    if (!parts.length)
      return panel(
        "Dry run",
        {},
        differences,
        empty("Nothing would change", "There is nothing to copy that those days lack."),
      );
    if (parts.every(({ sent }) => sent)) {
      const aside = h("a.button", { href: `#/desk/${form.from}` }, "See it on the desk");
      return panel("Copied", { aside, id: "outcome", tabindex: -1 }, parts.map(partView));
    }
    const blocked = parts.some(({ trial, sent }) => !sent && trial.blocked);
    const footer = h(
      "div.spread",
      h("span.quiet", parts.some(({ sent }) => sent) ? "Part of the copy is stored." : "Nothing has been stored yet."),
      sendButton("Send the copy", sending, () => sending.run(send), { blocked }),
    );
    return panel("Dry run", { footer, class: "dry-run" }, differences, parts.map(partView));
  }

  return { load, leave, render: (facilities) => h("div.split", choices(facilities), outcome()) };
}
