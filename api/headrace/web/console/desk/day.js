// The desk: one day of units by hours, the chosen hour's offer, and the latest submissions.

import { everything, get, newest } from "../core/api.js";
import { clock, today, windowOf } from "../core/clock.js";
import { afterDraw, focus, h } from "../core/dom.js";
import { cachingLast, distinct } from "../core/lists.js";
import { refresh } from "../core/live.js";
import { isOperator, isTrader } from "../core/session.js";
import { HOURS_ENDING, addDays, dayName, isDate } from "../core/time.js";
import { checkbox, dateInput, input, segments, select } from "../parts/fields.js";
import { empty, panel } from "../parts/layout.js";
import { icon } from "../parts/status.js";
import { PRODUCTS } from "../parts/terms.js";
import { placeInAddress } from "./address.js";
import { cellsOf } from "./cells.js";
import { Export } from "./export.js";
import { grid, scrollToNow } from "./grid.js";
import { hourPanel } from "./hour.js";
import { marksLegend, marksOf } from "./marks.js";
import { DailyRevision, dailyDataOf } from "./revise-daily.js";
import { HourRevision } from "./revise-hour.js";
import { submissionChoice } from "./submissions.js";

// Each can hold thousands of hours, and they are read again at every change.
const LATEST_SUBMISSIONS = 12;
const MEASURES = [
  ["mw", "MW"],
  ["price", "Price"],
];
const EXPLANATIONS = { mw: "MW on offer", price: "$/MWh, lowest over highest" };

/** One cover speaks for all of a unit's reports. */
function coversOf(outages) {
  const followed = outages.filter((outage) => outage.kind !== "planned" && outage.state !== "done");
  const oneEach = new Map(followed.toReversed().map((outage) => [outage.resource_id, outage]));
  const withCover = async (outage) => ({ outage, cover: await get(`/v1/outages/${outage.id}/cover`) });
  return Promise.all([...oneEach.values()].map(withCover));
}

/** The stations, each with those of its units that pass the filter. Commas part alternatives. */
function filtered({ facilities, cellAt }, search, markedOnly) {
  const words = search
    .toLowerCase()
    .split(",")
    .map((word) => word.trim())
    .filter(Boolean);
  const isNamed = (...names) => !words.length || words.some((word) => names.join(" ").toLowerCase().includes(word));
  const isMarked = (unit) => HOURS_ENDING.some((hour) => marksOf(cellAt(unit.id, hour)).length);
  const narrowed = (facility) => ({
    ...facility,
    resources: facility.resources.filter((unit) => isNamed(unit.id, facility.name) && (!markedOnly || isMarked(unit))),
  });
  return facilities.map(narrowed).filter((station) => station.resources.length);
}

function latestSubmissions({ submissions }) {
  const aside = isTrader() && h("a.button", { href: "#/upload" }, icon("upload"), "Send or drop a file");
  const list = submissions.length
    ? h(
        "ul.choices",
        submissions.map((submission) => submissionChoice(submission)),
      )
    : empty("No submissions for this day", "They appear here as they arrive.");
  return panel("Latest submissions", { aside, class: "flush" }, list);
}

/** The address may name the day to open at, and then a cell (see address.js). */
export function deskPage() {
  // What has to be read from the server, and then how it is shown.
  const query = { date: null, product: "energy", participant: null };
  const view = { unit: null, hour: null, measure: "mw", search: "", markedOnly: false, folded: [] };
  let gridOnly = false;
  let revision = null;
  let exporting = null;
  let scrolledFor = null;

  function ask(choices) {
    Object.assign(query, choices);
    refresh();
  }

  function change(choices) {
    Object.assign(view, choices);
    if (choices.unit) refresh();
  }

  function openAt(date, place) {
    query.date = date;
    if (!place) return;
    query.product = place.product;
    Object.assign(view, { unit: place.unit, hour: place.hour, search: "", markedOnly: false, folded: [] });
    gridOnly = false;
    revision = null;
  }

  async function load(id, { queue }) {
    if (isDate(id)) {
      openAt(id, placeInAddress());
      history.replaceState(null, "", "#/desk");
    }
    const everyFacility = await everything("/v1/facilities");
    const participants = distinct(everyFacility.map((facility) => facility.participant_id));
    if (!participants.length) return null;
    if (!participants.includes(query.participant)) [query.participant] = participants;
    const { product, participant } = query;
    const date = query.date ?? today();
    const facilities = everyFacility.filter((facility) => facility.participant_id === participant);
    const units = facilities.flatMap((facility) => facility.resources.map((unit) => unit.id));
    const [book, submissions, everyOutage] = await Promise.all([
      get("/v1/offers", { date, product, participant_id: participant }),
      newest("/v1/submissions", { date, participant_id: participant, limit: LATEST_SUBMISSIONS }),
      newest("/v1/outages", { limit: 1000 }),
    ]);
    const outages = everyOutage.filter((outage) => outage.participant_id === participant);
    const covers = await coversOf(outages);
    if (!units.includes(view.unit)) {
      view.unit = covers.map(({ outage }) => outage.resource_id).find((unit) => units.includes(unit)) ?? units[0];
    }
    view.hour ??= clock.next_available_hour.hour_ending;
    const { unit, hour } = view;
    const versions = await get(`/v1/resources/${unit}/history`, { date, hour_ending: hour });
    revision?.recheck();
    return {
      date,
      participant,
      participants,
      facilities,
      submissions,
      book,
      cellAt: cellsOf({ date, product, book, queue, submissions, outages, covers }),
      chosen: { unit, hour, versions: versions.items.filter((version) => version.product === product) },
    };
  }

  function toggleExport(date) {
    exporting = exporting ? null : new Export(date);
    if (exporting) focus("export-from");
  }

  /** An editor needs the room that an export's form takes. */
  function revise(opened) {
    revision = opened;
    exporting = null;
  }

  function dayTools({ date, participants }) {
    const asked = query.date ?? date;
    const step = (label, text, days) =>
      h("button.button", { "aria-label": label, onclick: () => ask({ date: addDays(asked, days) }) }, text);
    const owners = participants.map((id) => [id, id]);
    return [
      isOperator() && select(query, "participant", owners, { then: refresh, "aria-label": "Participant" }),
      step("Day before", "‹", -1),
      h("button.button", { onclick: () => ask({ date: null }) }, "Today"),
      step("Day after", "›", 1),
      dateInput(asked, (chosen) => ask({ date: chosen }), { "aria-label": "Go to a day" }),
      isTrader() && h("a.button", { href: `#/copy/${date}` }, "Copy this day…"),
      h("button.button", { "aria-expanded": exporting !== null, onclick: () => toggleExport(date) }, "Export…"),
    ];
  }

  function gridTools({ facilities }) {
    const anyFolded = view.folded.length > 0;
    const foldAll = () => change({ folded: anyFolded ? [] : facilities.map(({ id }) => id) });
    return h(
      "div.row.tools",
      input(view, "search", { type: "search", placeholder: "Filter units or stations", "aria-label": "Filter" }),
      h(
        "label.row",
        checkbox(view.markedOnly, (markedOnly) => change({ markedOnly })),
        "Marked units only",
      ),
      h("span.grow"),
      !revision && h("button.button", { "aria-pressed": gridOnly, onclick: () => (gridOnly = !gridOnly) }, "Grid only"),
      h("button.button", { onclick: foldAll }, anyFolded ? "Show units" : "Totals only"),
      segments("Figures", MEASURES, view.measure, (measure) => change({ measure })),
      segments("Product", PRODUCTS, query.product, (product) => ask({ product })),
    );
  }

  // The clock redraws the page each second, and a fleet's grid has thousands of cells.
  const cachedGrid = cachingLast((day) => {
    const stations = filtered(day, view.search, view.markedOnly);
    return stations.length ? grid(day, stations, view, change) : empty("No unit fits the filter");
  });

  function render(day) {
    if (!day) {
      return empty("No units are registered yet", "An operator registers each facility with PUT /v1/facilities/{id}.");
    }
    // Once for each day, and again if a phone is turned.
    const outlook = `${day.date} ${innerWidth}`;
    if (scrolledFor !== outlook) {
      scrolledFor = outlook;
      afterDraw(() => scrollToNow(view.unit, view.hour));
    }
    const cell = day.cellAt(day.chosen.unit, day.chosen.hour);
    const daily = dailyDataOf(cell.unit, day);
    const close = () => (revision = null);
    const editors = {
      hour: () => revise(new HourRevision(cell, day.cellAt, close)),
      daily: windowOf(day.date, 24) !== "closed" && (() => revise(new DailyRevision(daily, close))),
    };
    const lowerPanels = revision?.render() ?? [hourPanel(cell, day.chosen.versions, daily, editors)];
    const [main, side = latestSubmissions(day)] = lowerPanels;
    const parts = {
      aside: dayTools(day),
      above: [exporting?.render(day.participant), gridTools(day)],
      footer: marksLegend(EXPLANATIONS[view.measure]),
      class: "flush day",
    };
    return h(
      "div.desk",
      { class: (revision && "revising") || (gridOnly && "grid-only") },
      panel(dayName(day.date), parts, cachedGrid(day, ...Object.values(view))),
      !gridOnly && [main, side],
    );
  }

  return { load, render, leave: () => (scrolledFor = null), needs: ["queue"] };
}
