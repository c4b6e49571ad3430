// The sister units: which can cover the outage, and why the others cannot.

import { megawatts } from "../core/amounts.js";
import { hasPassed } from "../core/clock.js";
import { h } from "../core/dom.js";
import { notice } from "../parts/layout.js";
import { tag } from "../parts/status.js";

export function candidatesList(candidates, draft, outage) {
  if (!candidates.length)
    return notice(
      "warn",
      `${outage.resource_id} has no sister unit`,
      h("p", "Only a unit at the same facility can cover it."),
    );
  const row = ({ resource_id, eligible, mw, base_mw, headroom_mw, replacement_id, reasons }) => {
    const able = eligible && !hasPassed(outage.submit_by);
    const verdict = able
      ? tag(replacement_id ? "cover" : "good", `${replacement_id ? "Covers" : "Can take"} ${megawatts(mw)}`)
      : tag("plain", "Cannot", "cross");
    const why =
      reasons.map((reason) => reason.detail).join(" ") ||
      `Dispatched to ${megawatts(base_mw)}, with ${megawatts(headroom_mw)} of headroom.`;
    const radio = {
      type: "radio",
      name: "sister",
      disabled: !able,
      checked: draft.unit === resource_id,
      onchange: () => draft.choose(resource_id),
    };
    return h(
      "label",
      { key: resource_id },
      h("input", radio),
      h("strong", resource_id),
      h("span", verdict),
      h("span.quiet", why),
    );
  };
  return h("div.candidates", { role: "radiogroup", "aria-label": "Sister units" }, candidates.map(row));
}
