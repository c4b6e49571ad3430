// One unit's hour: the offer in force, with the revision that waits or the version that it replaced.

import { figure, megawatts } from "../core/amounts.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { isTrader } from "../core/session.js";
import { hourSpan } from "../core/time.js";
import { comparison } from "../parts/changes.js";
import { empty, panel } from "../parts/layout.js";
import { statusName, statusTag, tag } from "../parts/status.js";
import { dailyText, forebayName } from "../parts/terms.js";

const CHART_HEIGHT = 118;

function curves({ offer, pending }, versions) {
  const inForce = { label: offer?.standing ? "Standing offer" : "In force", offer: offer ?? {} };
  if (pending) return comparison({ label: "Needs approval", offer: pending.offer }, inForce, CHART_HEIGHT);
  const [latest, earlier] = versions.toReversed();
  if (earlier)
    return comparison(inForce, { label: `Before ${when(latest.accepted_at)}`, offer: earlier.offer }, CHART_HEIGHT);
  return offer
    ? comparison(inForce, null, CHART_HEIGHT)
    : empty("Nothing is offered", "The unit has no offer of this product for the hour.");
}

const link = (path, content) => h("a", { href: `#/${path}` }, content);

function outageRemark({ outage, loss, uncovered }) {
  const available = `${statusName(outage.kind)} from ${when(outage.started_at)}: ${megawatts(outage.available_mw)} available`;
  if (outage.kind === "planned") return tag("plain", available, "bolt");
  const cover =
    loss && tag(uncovered ? "bad" : "good", `${figure(loss.covered_mw)} of ${megawatts(loss.lost_mw)} covered`);
  return [tag("plain", available, "bolt"), cover, link(`replace/${outage.id}`, "Its cover")];
}

function coverRemark({ held }) {
  if (!held) return tag("cover", "Replacement offer");
  return link(`replace/${held.outage.id}`, tag("cover", `Holds ${megawatts(held.mw)} for ${held.outage.resource_id}`));
}

function remarks(cell) {
  const { offer, pending, refused, outage, replacement } = cell;
  return [
    outage && outageRemark(cell),
    replacement && coverRemark(cell),
    pending && link(`submissions/${pending.submission_id}`, statusTag("pending_approval")),
    refused && [statusTag(refused.status), h("span", refused.detail)],
    offer && link(`submissions/${offer.submission_id}`, "Submission in force"),
  ];
}

function dailyLines({ day, forebay }) {
  const line = (name, parameters) => h("p.quiet", h("b", `${name}: `), dailyText(parameters));
  return [day && line("For the day", day), forebay && line(forebayName(forebay), forebay)];
}

/** `daily` has the unit's `day` and its `forebay`, where they are in force. `editors` open a revision. */
export function hourPanel(cell, versions, daily, editors) {
  const aside = [
    statusTag(cell.window),
    isTrader() && cell.window !== "closed" && h("button.button", { id: "revise", onclick: editors.hour }, "Revise"),
    isTrader() && editors.daily && h("button.button", { id: "revise-daily", onclick: editors.daily }, "Daily data"),
  ];
  const title = `${cell.unit} · HE${cell.hour} · ${hourSpan(cell.hour)}`;
  return panel(title, { aside, id: "hour" }, h("div.row", remarks(cell)), dailyLines(daily), curves(cell, versions));
}
