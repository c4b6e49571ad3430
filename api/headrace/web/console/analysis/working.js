// Where a review found its bottled MW, unit by unit or zone by zone.

import { figure } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { table } from "../parts/layout.js";

const UNIT_COLUMNS = {
  reach_mw: "Reach",
  market_mw: "Market",
  dispatch_mw: "Dispatch",
  constrained_off_mw: "Constrained off",
  stranded_mw: "Stranded",
  held_as_reserve_mw: "As reserve",
  bottled_mw: "Bottled",
};
const GRID_COLUMNS = { demand_mw: "Demand", outbound_limit_mw: "Outbound limit" };
const SAVED_ZONE_COLUMNS = { supply_mw: "Supply", ...GRID_COLUMNS, bottled_mw: "Bottled" };
const SUPPLIED_ZONE_COLUMNS = {
  offered_mw: "Offered",
  beyond_ramp_mw: "Beyond ramp",
  held_down_mw: "Held down",
  ...GRID_COLUMNS,
  imports_constrained_off_mw: "Imports constrained off",
  bottled_mw: "Bottled",
};

function figuresTable(label, subject, columns, lines) {
  const cell = (mw) => (mw == null ? "–" : figure(mw));
  const row = (line) => [line.id, ...Object.keys(columns).map((name) => cell(line[name]))];
  const headings = [subject, ...Object.values(columns).map((heading) => `>${heading}`)];
  return h("details", h("summary", label), table(label, headings, lines.map(row)));
}

/** A participant is given no working. */
export function workingTables(method, working) {
  const units = (working?.units ?? []).filter((unit) => unit.constrained_off_mw || unit.stranded_mw);
  const zones = working?.zones ?? [];
  const zoneColumns = zones[0]?.supply_mw == null ? SUPPLIED_ZONE_COLUMNS : SAVED_ZONE_COLUMNS;
  return [
    units.length > 0 && figuresTable(`${method}, MW by unit`, "Unit", UNIT_COLUMNS, units),
    zones.length > 0 && figuresTable(`${method}, MW by zone`, "Zone", zoneColumns, zones),
  ];
}
