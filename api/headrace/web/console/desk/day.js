// The desk: one day of units by hours, the chosen hour's offer, and the latest submissions.

import { everything, get, newest } from "../core/api.js";
import { clock, today } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct } from "../core/lists.js";
import { refresh } from "../core/live.js";
import { isOperator, isTrader } from "../core/session.js";
import { addDays, dayName } from "../core/time.js";
import { segments, select } from "../parts/fields.js";
import { empty, panel } from "../parts/layout.js";
import { icon } from "../parts/status.js";
import { PRODUCTS } from "../parts/terms.js";
import { cellsOf } from "./cells.js";
import { grid, gridLegend } from "./grid.js";
import { hourPanel } from "./hour.js";
import { Revision } from "./revision.js";
import { submissionChoice } from "./submissions.js";

// Each can hold thousands of hours, and they are read again at every change.
const LATEST_SUBMISSIONS = 12;

export function deskPage() {
  const view = { date: null, product: "energy", participant: null, unit: null, hour: null };
  let revision = null;

  function change(choices) {
    Object.assign(view, choices);
    refresh();
  }

  async function load(_, queue) {
    const all = await everything("/v1/facilities");
    const participants = distinct(all.map((facility) => facility.participant_id));
    if (!participants.length) return null;
    if (!participants.includes(view.participant)) [view.participant] = participants;
    const facilities = all.filter((facility) => facility.participant_id === view.participant);
    const units = facilities.flatMap((facility) => facility.resources.map((unit) => unit.id));
    const { product, participant } = view;
    const date = view.date ?? today();
    const [book, submissions, outages, replacements] = await Promise.all([
      get("/v1/offers", { date, product, participant_id: participant }),
      newest("/v1/submissions", { date, participant_id: participant, limit: LATEST_SUBMISSIONS }),
      newest("/v1/outages", { limit: 1000 }),
      newest("/v1/replacements", { limit: 200 }),
    ]);
    if (!units.includes(view.unit)) {
      view.unit =
        units.find((unit) => replacements.some((each) => each.resource_id === unit && each.claim === "live")) ??
        units[0];
    }
    view.hour ??= clock.next_available_hour.hour_ending;
    const { unit, hour } = view;
    const history = await get(`/v1/resources/${unit}/history`, { date, hour_ending: hour });
    revision?.recheck();
    return {
      date,
      participants,
      facilities,
      submissions,
      cellAt: cellsOf({ date, product, book, queue, submissions, outages, replacements }),
      chosen: { unit, hour, versions: history.items.filter((version) => version.product === product) },
      daily: book.daily,
    };
  }

  function toolbar({ date, participants }) {
    const step = (label, text, days) =>
      h(
        "button.button",
        { "aria-label": label, onclick: () => change({ date: addDays(view.date ?? date, days) }) },
        text,
      );
    const onchange = ({ target }) => /^2\d{3}-/.test(target.value) && change({ date: target.value });
    return [
      isOperator() &&
        select(
          view,
          "participant",
          participants.map((id) => [id, id]),
          { then: refresh, "aria-label": "Participant" },
        ),
      segments("Product", PRODUCTS, view.product, (product) => change({ product })),
      step("Day before", "‹", -1),
      h("button.button", { onclick: () => change({ date: null }) }, "Today"),
      step("Day after", "›", 1),
      h("input", { type: "date", "aria-label": "Go to a day", defaultValue: view.date ?? date, onchange }),
    ];
  }

  function latest({ submissions }) {
    const aside = isTrader() && h("a.button", { href: "#/upload" }, icon("upload"), "Send or drop a file");
    const list = submissions.length
      ? h(
          "ul.choices",
          submissions.map((each) => submissionChoice(each)),
        )
      : empty("No submissions for this day", "They appear here as they arrive.");
    return panel("Latest submissions", { aside, class: "flush" }, list);
  }

  function render(day) {
    if (!day)
      return empty("No units are registered yet", "An operator registers each facility with PUT /v1/facilities/{id}.");
    const cell = day.cellAt(day.chosen.unit, day.chosen.hour);
    const revise = () => (revision = new Revision(cell, day.cellAt, () => (revision = null)));
    const [main = hourPanel(cell, day, revise), side = latest(day)] = revision?.render() ?? [];
    return h(
      "div.desk",
      panel(
        dayName(day.date),
        { aside: toolbar(day), footer: gridLegend(), class: "flush day" },
        grid(day, view, change),
      ),
      main,
      side,
    );
  }

  return { load, render, needsQueue: true };
}
