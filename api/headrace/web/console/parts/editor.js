// Editing a curve's steps, with the curve drawn as it is typed.

import { readAmount } from "../core/amounts.js";
import { Problem } from "../core/api.js";
import { focus, h } from "../core/dom.js";
import { curveChart } from "./curves.js";
import { amountInput, typedAmount } from "./fields.js";
import { table, unseen } from "./layout.js";
import { icon } from "./status.js";

export const stepsToEdit = (curve) => curve.map((pair) => ({ mw: String(pair.mw), price: pair.price.toFixed(2) }));

export function typedCurve(steps) {
  return steps.map((step, index) => {
    const mw = typedAmount(step.mw, `Step ${index + 1}'s MW`);
    const price = typedAmount(step.price, `Step ${index + 1}'s price`);
    if (!mw || !price) throw Problem.of(`Step ${index + 1} needs both its MW and its price.`);
    return { price, mw };
  });
}

function drawable(steps) {
  const number = (text) => Number(readAmount(text)?.digits);
  const pairs = steps.map((step) => ({ mw: number(step.mw), price: number(step.price) }));
  return pairs.filter((pair) => pair.mw >= 0 && pair.mw < 1e9 && Math.abs(pair.price) < 1e9);
}

export function curveEditor(steps, inForce, then, height) {
  const splice = (...how) => {
    steps.splice(...how);
    then();
  };
  const add = (index) => {
    splice(index, 0, { mw: "", price: "" });
    focus(`step-${index}`);
  };
  const remove = (index) => {
    splice(index, 1);
    focus("add-step");
  };
  const tool = (label, content, onclick) => h("button.tool", { "aria-label": label, title: label, onclick }, content);
  const rows = steps.map((step, index) => [
    amountInput(step, "mw", { then, id: `step-${index}`, "aria-label": `Step ${index + 1} MW` }),
    amountInput(step, "price", { then, "aria-label": `Step ${index + 1} price` }),
    [
      tool(`Insert a step before step ${index + 1}`, icon("plus"), () => add(index)),
      tool(`Remove step ${index + 1}`, icon("cross"), () => remove(index)),
    ],
  ]);
  return h(
    "div.comparison",
    curveChart({ label: "Revised", curve: drawable(steps) }, { label: "In force", curve: inForce }, height),
    h(
      "div.editor",
      steps.length
        ? table("Steps", [">Up to MW", ">$/MWh", unseen("Insert or remove")], rows)
        : h("p.quiet", "No steps: this cancels the offer."),
      h("button.button", { id: "add-step", onclick: () => add(steps.length) }, "Add a step"),
    ),
  );
}
