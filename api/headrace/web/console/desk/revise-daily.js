// Revising a unit's daily data by hand, and the energy limits of the forebay that it draws on.

import { focus, h } from "../core/dom.js";
import { dayName } from "../core/time.js";
import { FiguresForm, blanked, changed, given } from "../parts/figures-form.js";
import { THERMAL_STATES, forebayName } from "../parts/terms.js";
import { Revision } from "./revision.js";

// An entry replaces these unless it names them in `keep`. The others stay in force until they are named in `clear`.
const REPLACED = ["min_daily_energy_mwh", "max_daily_energy_mwh", "max_starts", "forbidden_regions", "downstream"];
const ENERGY_FIGURES = [
  { name: "min_daily_energy_mwh", label: "At least, MWh" },
  { name: "max_daily_energy_mwh", label: "At most, MWh" },
];
const STARTS = { name: "max_starts", label: "Most starts" };
const THERMAL_FIGURES = [
  { name: "min_run_hours", label: "Minimum run, h" },
  ...THERMAL_STATES.map((part) => ({ name: "min_down_hours", part, label: `Down, ${part}, h` })),
  ...THERMAL_STATES.map((part) => ({ name: "lead_hours", part, label: `Lead, ${part}, h` })),
];
const FOREBAY_FIGURES = ENERGY_FIGURES.map(({ name, label }) => ({
  name,
  label: `Forebay ${label.replace("A", "a")}`,
}));

/** Gives the registered `unit`, and its `day` and its `forebay` where the book has them. */
export function dailyDataOf(id, { date, facilities, book }) {
  const facility = facilities.find(({ resources }) => resources.some((unit) => unit.id === id));
  const shown = book.daily.find((day) => day.resource_id === id);
  // What a unit only shows of its forebay is not its own.
  const own = shown && Object.entries(shown).filter(([name]) => !shown.from_forebay?.includes(name));
  return {
    date,
    facility_id: facility.id,
    unit: facility.resources.find((unit) => unit.id === id),
    day: own && Object.fromEntries(own),
    forebay: book.forebays?.find((forebay) => forebay.resource_ids.includes(id)),
  };
}

export class DailyRevision extends Revision {
  openerId = "revise-daily";
  #data;
  #unitFigures;
  #forebayFigures;

  constructor(data, close) {
    super(close);
    const { unit, date, day, forebay } = data;
    const figures = [...ENERGY_FIGURES, STARTS, ...(unit.water_source ? [] : THERMAL_FIGURES)];
    this.title = `Daily data of ${unit.id} · ${dayName(date)}`;
    this.#data = data;
    this.#unitFigures = new FiguresForm(figures, day ?? {});
    this.#forebayFigures = unit.water_source && new FiguresForm(FOREBAY_FIGURES, forebay ?? {});
    this.recheck();
    focus("close-revision");
  }

  #unitEntry() {
    const { unit, date, day } = this.#data;
    const figures = changed(day ?? {}, this.#unitFigures.changes());
    const keep = REPLACED.filter((name) => !(name in figures));
    const clear = blanked(figures).filter((name) => !REPLACED.includes(name));
    return [{ resource_id: unit.id, date, ...given(figures), keep, clear }];
  }

  /** A forebay's entry replaces all of its day, so what was not changed is sent again. */
  #forebayEntry() {
    const { unit, facility_id, date, forebay } = this.#data;
    const changes = this.#forebayFigures ? this.#forebayFigures.changes() : {};
    if (!Object.keys(changes).length) return undefined;
    const { resource_ids, submission_id, standing, ...parameters } = forebay ?? {};
    return [given({ ...parameters, ...changes, facility_id, water_source: unit.water_source, date })];
  }

  entries() {
    const forebays = this.#forebayEntry();
    const unitIsUntouched = !Object.keys(this.#unitFigures.changes()).length;
    return { daily: forebays && unitIsUntouched ? undefined : this.#unitEntry(), forebays };
  }

  editor() {
    const { unit, facility_id } = this.#data;
    return [
      this.#unitFigures.render(this.edited),
      this.#forebayFigures && [
        h("h3", `All the units on ${forebayName({ facility_id, water_source: unit.water_source })}`),
        this.#forebayFigures.render(this.edited),
      ],
      h("small", "Blank a figure to remove it. Daily data that is not shown here stays as it is: change it by file."),
    ];
  }
}
