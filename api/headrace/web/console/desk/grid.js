// The day as a grid of units by hours, station by station. Its cells are one tab stop, and the arrow keys move among them.

import { count, figure, megawatts, shortDollars } from "../core/amounts.js";
import { clock, windowOf } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { distinct, groupsOf, sum } from "../core/lists.js";
import { HOURS_ENDING, hourSpan } from "../core/time.js";
import { icon, statusName } from "../parts/status.js";
import { offeredMw } from "../parts/terms.js";
import { marksOf } from "./marks.js";

const WINDOWS = {
  closed: { shape: "lock", text: "Closed" },
  mandatory: { shape: "warning", text: "Mandatory" },
  open: { shape: "ring", text: "Open" },
};
const MOVES = {
  ArrowLeft: { down: 0, across: -1 },
  ArrowRight: { down: 0, across: 1 },
  ArrowUp: { down: -1, across: 0 },
  ArrowDown: { down: 1, across: 0 },
  Home: { down: 0, across: -24 },
  End: { down: 0, across: 24 },
};

const cellId = (unit, hour) => `cell-${unit}-${hour}`;
const within = (value, least, most) => Math.min(most, Math.max(least, value));
const isCurrent = (date, hour) => date === clock.current_hour.date && hour === clock.current_hour.hour_ending;

function head(date) {
  const band = (hours) => {
    const window = windowOf(date, hours[0]);
    const { shape, text } = WINDOWS[window];
    const attributes = { key: window, class: window, colspan: hours.length, title: statusName(window) };
    return h("th.band", attributes, icon(shape), text);
  };
  const heading = (hour) => {
    const current = isCurrent(date, hour);
    const start = current ? "now" : hourSpan(hour).slice(0, 5);
    return h("th", { scope: "col", class: current && "now" }, h("b", hour), h("small", start));
  };
  const corner = h("th.corner", { rowspan: 2, scope: "col" }, h("b", "Hour ending"), h("small", "starts at, EST"));
  const bands = groupsOf(HOURS_ENDING, (hour) => windowOf(date, hour)).map(band);
  return h("thead", h("tr", corner, bands), h("tr", HOURS_ENDING.map(heading)));
}

/** The lowest price of the offers and, if it is another, the highest. */
function priceRange(offers) {
  const steps = offers.flatMap((offer) => offer?.curve ?? []).filter((pair) => pair.mw > 0);
  const prices = steps.map((pair) => pair.price);
  const ends = prices.length ? distinct([Math.min(...prices), Math.max(...prices)]) : [];
  return ends.map((price) => shortDollars(price).replace(/[$,]/g, ""));
}

function figures(offers, measure) {
  const [lowest, highest] = priceRange(offers);
  if (!lowest) return "–";
  return measure === "mw" ? figure(sum(offers.map(offeredMw))) : [lowest, highest && [" ", h("small", highest)]];
}

function unitCell(cell, isChosen, measure, choose) {
  const { unit, hour, offer, window } = cell;
  const marks = marksOf(cell);
  const offered = measure === "mw" ? megawatts(offeredMw(offer)) : `$${priceRange([offer]).join(" – $")}`;
  const said = [
    `${unit} HE${hour}`,
    statusName(window),
    offer ? offered : "no offer",
    ...marks.map((mark) => mark.text),
  ];
  return h(
    "td",
    {
      id: cellId(unit, hour),
      role: "gridcell",
      class: `${window} ${marks[0]?.field ?? ""}`,
      tabindex: isChosen ? 0 : -1,
      "aria-selected": isChosen,
      "aria-label": said.join(", "),
      title: said.join(", "),
      onclick: () => choose({ unit, hour }),
    },
    marks[0] && icon(marks[0].shape),
    figures([offer], measure),
  );
}

function totalCells(units, cellAt, measure) {
  const total = (hour) =>
    figures(
      units.map((unit) => cellAt(unit.id, hour).offer),
      measure,
    );
  return HOURS_ENDING.map((hour) => h("td", total(hour)));
}

/** `stations` are facilities, each with the units to show as `resources`. `view.folded` has the ids of closed ones. */
export function grid({ date, cellAt }, stations, view, change) {
  const { measure, folded } = view;
  const unfolded = stations.filter(({ id }) => !folded.includes(id));
  const units = unfolded.flatMap((station) => station.resources.map((unit) => unit.id));
  // A filter or a fold may hide the chosen unit, and the grid must still have its tab stop.
  const stop = units.includes(view.unit) ? view.unit : units[0];

  function onkeydown(event) {
    const move = MOVES[event.key];
    if (!move || event.altKey || event.metaKey || !stop) return;
    event.preventDefault();
    const unit = units[within(units.indexOf(stop) + move.down, 0, units.length - 1)];
    const hour = within(view.hour + move.across, 1, 24);
    change({ unit, hour });
    focus(cellId(unit, hour));
  }

  function unitRow({ id, capacity_mw }) {
    const cell = (hour) => unitCell(cellAt(id, hour), id === stop && hour === view.hour, measure, change);
    const heading = h("th.unit", { scope: "row", title: `${id}, ${megawatts(capacity_mw)}` }, id);
    return h("tr", { key: id }, heading, HOURS_ENDING.map(cell));
  }

  function stationRows({ id, name, resources }) {
    const isFolded = folded.includes(id);
    const onclick = () => change({ folded: isFolded ? folded.filter((other) => other !== id) : [...folded, id] });
    const isTabStop = isFolded || resources.some((unit) => unit.id === stop);
    const title = `${name}: ${count(resources.length, "unit")}`;
    const toggle = h(
      "button",
      { "aria-expanded": !isFolded, tabindex: isTabStop ? 0 : -1, title, onclick },
      icon(isFolded ? "right" : "down"),
      h("span", name),
    );
    return h(
      "tbody",
      { key: id },
      h("tr.total", h("th", { scope: "row" }, toggle), totalCells(resources, cellAt, measure)),
      !isFolded && resources.map(unitRow),
    );
  }

  const everyUnit = stations.flatMap((station) => station.resources);
  const label = `${measure === "mw" ? "MW" : "Prices"} offered, by unit and hour`;
  return h(
    "table.grid",
    { role: "grid", class: measure, "aria-label": label, onkeydown },
    h("colgroup", h("col.unit"), h("col", { span: 24 })),
    head(date),
    stations.map(stationRows),
    h(
      "tfoot",
      h("tr.total", h("th", { scope: "row" }, count(everyUnit.length, "unit")), totalCells(everyUnit, cellAt, measure)),
    ),
  );
}

/** Brings the current hour, and the chosen unit, into view where the grid does not fit. */
export function scrollToNow(unit, hour) {
  const table = document.querySelector("table.grid");
  const box = table?.parentElement;
  if (!box) return;
  const now = table.querySelector("th.now");
  box.scrollLeft = now ? now.offsetLeft - table.querySelector("th.corner").offsetWidth : 0;
  const station = document.getElementById(cellId(unit, hour))?.closest("tbody");
  if (station) box.scrollTop = station.offsetTop - table.tHead.offsetHeight;
}
