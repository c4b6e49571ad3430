// Revising one unit's offer by hand, from the chosen hour on.

import { focus, h } from "../core/dom.js";
import { groupsOf } from "../core/lists.js";
import { HOURS_ENDING, dayName } from "../core/time.js";
import { curveEditor, stepsToEdit, typedCurve } from "../parts/editor.js";
import { field, select } from "../parts/fields.js";
import { FiguresForm, blanked, changed, given } from "../parts/figures-form.js";
import { THERMAL_STATES, productName } from "../parts/terms.js";
import { Revision } from "./revision.js";

// A new curve clears these unless they are sent with it.
const SENT_WITH_THE_CURVE = ["loading_point_mw", "min_hourly_output_mw", "hourly_must_run_mw"];
// These stay in force until they are named in `clear`.
const LASTING = ["start_up", "speed_no_load", "reserve_ramp_rate", "forecast_mw"];
const RESERVE_FIGURES = [{ name: "loading_point_mw", label: "Loading point, MW" }];
const ENERGY_FIGURES = [
  { name: "hourly_must_run_mw", label: "Must run, MW" },
  { name: "min_hourly_output_mw", label: "Minimum output, MW" },
  ...THERMAL_STATES.map((part) => ({ name: "start_up", part, label: `Start-up, ${part}, $` })),
  { name: "speed_no_load", label: "Speed-no-load, $/h" },
  { name: "reserve_ramp_rate", label: "Reserve ramp, MW/min" },
  { name: "forecast_mw", label: "Forecast, MW" },
];

const latestOffer = (cell) => cell.pending?.offer ?? cell.offer ?? {};

export class HourRevision extends Revision {
  openerId = "revise";
  #cell;
  #cellAt;
  #steps;
  #figures;
  #scope;

  constructor(cell, cellAt, close) {
    super(close);
    const { unit, product, date, hour } = cell;
    this.title = `Revise ${unit} · ${productName(product)} · ${dayName(date)} · from HE${hour}`;
    this.#cell = cell;
    this.#cellAt = cellAt;
    this.#steps = stepsToEdit(latestOffer(cell).curve ?? []);
    this.#figures = new FiguresForm(product === "energy" ? ENERGY_FIGURES : RESERVE_FIGURES, latestOffer(cell));
    this.#scope = { through: String(hour) };
    this.recheck();
    focus(this.#steps.length ? "step-0" : "add-step");
  }

  /** Each hour keeps its own terms, but for those that were changed in the form. */
  #termsOf(hour) {
    const cell = this.#cellAt(this.#cell.unit, hour);
    const offer = latestOffer(cell);
    // A revision takes the place of one that waits, and so must say all that that one said.
    const carried = cell.pending ? [...SENT_WITH_THE_CURVE, ...LASTING, "ramp_rates"] : SENT_WITH_THE_CURVE;
    const kept = Object.fromEntries(carried.map((name) => [name, offer[name]]));
    const terms = { ...kept, ...changed(offer, this.#figures.changes()) };
    const clear = blanked(terms).filter((name) => LASTING.includes(name));
    return { ...given(terms), clear: clear.length ? clear : undefined };
  }

  entries() {
    const { unit, product, date, hour } = this.#cell;
    const curve = typedCurve(this.#steps);
    const terms = (each) => (curve.length ? this.#termsOf(each) : {});
    const offer = (hours_ending) => ({
      resource_id: unit,
      product,
      date,
      hours_ending,
      curve,
      ...terms(hours_ending[0]),
    });
    const hours = HOURS_ENDING.slice(hour - 1, Number(this.#scope.through));
    return { offers: groupsOf(hours, terms).map(offer) };
  }

  scope() {
    const hours = HOURS_ENDING.slice(this.#cell.hour - 1).map((hour) => [String(hour), `HE${hour}`]);
    return field("Through", select(this.#scope, "through", hours, { then: this.edited }));
  }

  editor() {
    const advice = h("small", "A figure that you leave as it is stays as each hour has it. Blank one to remove it.");
    const ontoggle = ({ target }) => target.scrollIntoView({ block: "nearest" });
    return [
      curveEditor(this.#steps, this.#cell.offer?.curve ?? [], this.edited, 140),
      h(
        "details",
        { ontoggle },
        h("summary", "Costs and other terms"),
        h("div.stack", this.#figures.render(this.edited), advice),
      ),
    ];
  }
}
