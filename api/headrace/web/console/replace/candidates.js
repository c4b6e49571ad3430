// The sister units: which can cover the outage, and why the others cannot.

import { megawatts } from "../core/amounts.js";
import { h } from "../core/dom.js";
import { notice } from "../parts/layout.js";
import { tag } from "../parts/status.js";

/** `choose` is absent where no draft can be made. */
export function candidatesList(candidates, outage, chosen, choose) {
  if (!candidates.length)
    return notice(
      "warn",
      `${outage.resource_id} has no sister unit`,
      h("p", "Only a unit at the same facility can cover it."),
    );
  const row = ({ resource_id, eligible, mw, base_mw, headroom_mw, replacement_id, reasons }) => {
    const verdict = eligible
      ? tag(replacement_id ? "cover" : "good", `${replacement_id ? "Called for" : "Can take"} ${megawatts(mw)}`)
      : tag("plain", "Cannot", "cross");
    const why =
      reasons.map((reason) => reason.detail).join(" ") ||
      `Dispatched to ${megawatts(base_mw)}, with ${megawatts(headroom_mw)} of headroom.`;
    const radio = {
      type: "radio",
      name: "sister",
      disabled: !eligible || !choose,
      checked: chosen === resource_id,
      onchange: () => choose(resource_id),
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
