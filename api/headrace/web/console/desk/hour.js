// One unit's hour: the offer in force, with the revision that waits or the version that it replaced.

import { megawatts } from "../core/amounts.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { isTrader } from "../core/session.js";
import { hourSpan } from "../core/time.js";
import { comparison } from "../parts/changes.js";
import { empty, panel } from "../parts/layout.js";
import { statusName, statusTag, tag } from "../parts/status.js";
import { dailyLimits } from "../parts/terms.js";

function curves({ offer, pending }, versions) {
  const inForce = { label: offer?.standing ? "Standing offer" : "In force", offer: offer ?? {} };
  if (pending) return comparison({ label: "Needs approval", offer: pending.offer }, inForce);
  const [latest, earlier] = versions.toReversed();
  if (earlier) return comparison(inForce, { label: `Before ${when(latest.accepted_at)}`, offer: earlier.offer });
  return offer
    ? comparison(inForce, null)
    : empty("Nothing is offered", "The unit has no offer of this product for the hour.");
}

function remarks({ unit, offer, pending, refused, outage, replacement }, daily) {
  const link = (path, content) => h("a", { href: `#/${path}` }, content);
  const limits = daily.find((day) => day.resource_id === unit);
  return [
    outage &&
      tag(
        "bad",
        `${statusName(outage.kind)} from ${when(outage.started_at)}: ${megawatts(outage.available_mw)} available`,
        "bolt",
      ),
    replacement &&
      link(
        `replacements/${replacement.id}`,
        tag("cover", `Replaces ${replacement.replaces_resource_id} until ${when(replacement.until)}`),
      ),
    pending && link(`submissions/${pending.submission_id}`, statusTag("pending_approval")),
    refused && [statusTag(refused.status), h("span", refused.detail)],
    limits && h("span.quiet", dailyLimits(limits)),
    offer && link(`submissions/${offer.submission_id}`, "Submission in force"),
  ];
}

export function hourPanel(cell, { chosen, daily }, revise) {
  const mayRevise = isTrader() && cell.window !== "closed";
  const aside = [statusTag(cell.window), mayRevise && h("button.button", { id: "revise", onclick: revise }, "Revise")];
  const title = `${cell.unit} · HE${cell.hour} · ${hourSpan(cell.hour)}`;
  return panel(title, { aside, id: "hour" }, h("div.row", remarks(cell, daily)), curves(cell, chosen.versions));
}
