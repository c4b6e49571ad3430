// The day as a grid of units by hours. It is one tab stop, and the arrow keys move within it.

import { figure, megawatts } from "../core/amounts.js";
import { clock, windowOf } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { groupsOf } from "../core/lists.js";
import { HOURS_ENDING, hourSpan } from "../core/time.js";
import { icon, statusName } from "../parts/status.js";
import { offeredMw } from "../parts/terms.js";

// A cell shows the first mark that applies to it, and its label names them all.
const MARKS = [
  { field: "pending", shape: "clock", text: "Change needs approval" },
  { field: "refused", shape: "cross", text: "Change rejected or expired" },
  { field: "outage", shape: "bolt", text: "Out or de-rated" },
  { field: "replacement", shape: "swap", text: "Replacement offer" },
];
const WINDOWS = { closed: ["lock", "Closed"], mandatory: ["warning", "Mandatory"], open: ["ring", "Open"] };
const MOVES = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  Home: [0, -24],
  End: [0, 24],
};

const cellId = (unit, hour) => `cell-${unit}-${hour}`;
const within = (value, least, most) => Math.min(most, Math.max(least, value));

function head(date) {
  const band = (hours) => {
    const window = windowOf(date, hours[0]);
    const [shape, text] = WINDOWS[window];
    return h(
      "th.band",
      { key: window, class: window, colspan: hours.length, title: statusName(window) },
      icon(shape),
      text,
    );
  };
  const heading = (hour) => {
    const current = date === clock.current_hour.date && hour === clock.current_hour.hour_ending;
    return h(
      "th",
      { scope: "col", class: current && "now" },
      h("b", hour),
      h("small", current ? "now" : hourSpan(hour).slice(0, 5)),
    );
  };
  return h(
    "thead",
    h("tr", h("td", { colspan: 2 }), groupsOf(HOURS_ENDING, (hour) => windowOf(date, hour)).map(band)),
    h(
      "tr",
      h("th.corner", { colspan: 2 }, h("b", "Hour ending"), h("small", "starts at, EST")),
      HOURS_ENDING.map(heading),
    ),
  );
}

function gridCell(cell, chosen, choose) {
  const { unit, hour, offer, window } = cell;
  const marks = MARKS.filter(({ field }) => cell[field]);
  const said = [
    `${unit} HE${hour}`,
    statusName(window),
    offer ? megawatts(offeredMw(offer)) : "no offer",
    ...marks.map((mark) => mark.text),
  ];
  return h(
    "td",
    {
      id: cellId(unit, hour),
      role: "gridcell",
      class: `${window} ${marks[0]?.field ?? ""}`,
      tabindex: chosen ? 0 : -1,
      "aria-selected": chosen,
      "aria-label": said.join(", "),
      title: said.join(", "),
      onclick: () => choose({ unit, hour }),
    },
    marks[0] && icon(marks[0].shape),
    offer ? figure(offeredMw(offer)) : "–",
  );
}

export function grid({ date, facilities, cellAt }, view, choose) {
  const units = facilities.flatMap((facility) => facility.resources.map((unit) => unit.id));
  const onkeydown = (event) => {
    if (!MOVES[event.key] || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [down, across] = MOVES[event.key];
    const unit = units[within(units.indexOf(view.unit) + down, 0, units.length - 1)];
    choose({ unit, hour: within(view.hour + across, 1, 24) });
    focus(cellId(view.unit, view.hour));
  };
  const rows = ({ id, name, resources }) =>
    h(
      "tbody",
      { key: id },
      resources.map((unit, index) =>
        h(
          "tr",
          { key: unit.id },
          index === 0 &&
            h("th.facility", { scope: "rowgroup", rowspan: resources.length, title: name }, h("span", name)),
          h("th.unit", { scope: "row", title: `${unit.id}, ${megawatts(unit.capacity_mw)}` }, unit.id),
          HOURS_ENDING.map((hour) =>
            gridCell(cellAt(unit.id, hour), unit.id === view.unit && hour === view.hour, choose),
          ),
        ),
      ),
    );
  const columns = h("colgroup", h("col.facility"), h("col.unit"), h("col", { span: 24 }));
  return h(
    "table.grid",
    { role: "grid", "aria-label": "MW offered, by unit and hour", onkeydown },
    columns,
    head(date),
    facilities.map(rows),
  );
}

export function gridLegend() {
  const key = ({ field, shape, text }) => h("span", h("i.mark", { class: field }, icon(shape)), text);
  return h("div.legend", h("span", "Each cell is the MW on offer."), MARKS.map(key));
}
