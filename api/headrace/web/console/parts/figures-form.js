// A form of figures that knows which of them were changed, so that the rest can be left as they are in force.

import { h } from "../core/dom.js";
import { amountInput, field, typedAmount } from "./fields.js";

/** Each figure is {name, label}. One that has parts, as start-up costs do, is a figure for each, with its `part`. */
export class FiguresForm {
  #figures;
  #atFirst;
  #typed;

  constructor(figures, inForce) {
    const text = ({ name, part }) => String((part ? inForce[name]?.[part] : inForce[name]) ?? "");
    this.#figures = figures;
    this.#atFirst = figures.map(text);
    this.#typed = [...this.#atFirst];
  }

  /**
   * What was changed, by name: an amount, an object of the parts that were changed, or null for what was blanked.
   * It throws a Problem with anything that cannot be read.
   */
  changes() {
    const changes = {};
    for (const [index, { name, part, label }] of this.#figures.entries()) {
      if (this.#typed[index].trim() === this.#atFirst[index]) continue;
      const amount = typedAmount(this.#typed[index], label) ?? null;
      changes[name] = part ? { ...changes[name], [part]: amount } : amount;
    }
    return changes;
  }

  render(then) {
    const control = ({ label }, index) => field(label, amountInput(this.#typed, index, { then }));
    return h("div.fields", this.#figures.map(control));
  }
}

/** The parts in force with some changed, or null if none is left. */
function withParts(inForce, changedParts) {
  const parts = Object.entries({ ...inForce, ...changedParts }).filter(([, amount]) => amount != null);
  return parts.length ? Object.fromEntries(parts) : null;
}

/** The new value of each figure that a form changed. */
export function changed(inForce, changes) {
  const merged = ([name, change]) => [name, change?.constructor === Object ? withParts(inForce[name], change) : change];
  return Object.fromEntries(Object.entries(changes).map(merged));
}

export const blanked = (figures) => Object.keys(figures).filter((name) => figures[name] === null);
export const given = (figures) => Object.fromEntries(Object.entries(figures).filter(([, value]) => value != null));
