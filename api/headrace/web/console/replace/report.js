// The form that reports a trip or a de-rate.

import { Action } from "../core/action.js";
import { Problem } from "../core/api.js";
import { h } from "../core/dom.js";
import {
  amountInput,
  field,
  segments,
  select,
  sendButton,
  timeInput,
  typedAmount,
  typedInstant,
} from "../parts/fields.js";
import { panel } from "../parts/layout.js";
import { problemNotice } from "../parts/verdict.js";

const BLANK = { unit: "", kind: "forced_outage", available: "", started: "", expected: "" };
const KINDS = [
  ["forced_outage", "Tripped"],
  ["forced_derate", "De-rated"],
];

/** Gives a function that describes the form for some facilities. */
export function tripForm(reported) {
  const form = { ...BLANK };
  const action = new Action();

  function compose() {
    if (!form.unit) throw Problem.of("Choose the unit.");
    const json = {
      resource_id: form.unit,
      kind: form.kind,
      available_mw: form.kind === "forced_derate" ? typedAmount(form.available, "The MW still available") : undefined,
      started_at: typedInstant(form.started, "The start"),
      expected_end: typedInstant(form.expected, "The expected end"),
    };
    return { json };
  }

  async function send() {
    const outage = await action.post("/v1/outages", compose);
    if (!outage) return;
    Object.assign(form, BLANK);
    reported(outage);
  }

  return (facilities) => {
    const stations = facilities.map(({ name, resources }) => ({
      label: name,
      options: resources.map((unit) => [unit.id, unit.id]),
    }));
    return panel(
      "Report a trip",
      {},
      field("Unit", select(form, "unit", [["", "Choose…"], ...stations])),
      segments("What happened", KINDS, form.kind, (kind) => (form.kind = kind)),
      form.kind === "forced_derate" && field("MW still available", amountInput(form, "available")),
      h(
        "div.pairs",
        field("Started, EST", timeInput(form, "started", { placeholder: "Now" })),
        field("Expected back, EST", timeInput(form, "expected", { placeholder: "Not known" })),
      ),
      sendButton("Report", action, send, { kind: form.unit ? "primary" : "" }),
      problemNotice(action.problem),
    );
  };
}
