// Replace: report a trip, and follow each outage until its offers are back as they were.

import { megawatts } from "../core/amounts.js";
import { everything, newest } from "../core/api.js";
import { when } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { remembered } from "../core/lists.js";
import { isTrader } from "../core/session.js";
import { choice, empty, panel } from "../parts/layout.js";
import { statusName, statusTag, tag } from "../parts/status.js";
import { OutageLife } from "./life.js";
import { tripForm } from "./report.js";

const NEWEST_READ = 50;
const FINISHED_SHOWN = 3;

const isForced = (outage) => outage.kind !== "planned";
const isFinished = (outage) => outage.state === "done";

function outageChoice(outage, current) {
  const { id, resource_id, kind, state, started_at, ended_at, retracted_at, lost_mw, covered_until } = outage;
  const about = ended_at
    ? `${statusName(kind)}, back at ${when(ended_at)}`
    : `${megawatts(lost_mw)} lost at ${when(started_at)}${covered_until ? `, cover to ${when(covered_until)}` : ""}`;
  const status = retracted_at && isFinished(outage) ? tag("plain", "Retracted", "undo") : statusTag(state);
  return choice({ key: id, href: `#/replace/${id}`, current }, resource_id, status, !retracted_at && about);
}

/** All that are open, those that have ended with steps left, and the last few that are finished. */
async function outagesToList() {
  const [open, ended] = await Promise.all([
    newest("/v1/outages", { open: true, limit: 1000 }),
    newest("/v1/outages", { open: false, limit: NEWEST_READ }),
  ]);
  const forced = [...open, ...ended].filter(isForced);
  return [...forced.filter((outage) => !isFinished(outage)), ...forced.filter(isFinished).slice(0, FINISHED_SHOWN)];
}

/** The address names the outage to follow, or is "new", to show the form first. */
export function replacePage() {
  const report = tripForm((outage) => {
    location.hash = `#/replace/${outage.id}`;
    focus("page");
  });
  const lifeOf = remembered((id) => new OutageLife(id));

  async function load(named, { queue }) {
    const [facilities, outages] = await Promise.all([everything("/v1/facilities"), outagesToList()]);
    const id = named === "new" ? null : named || outages.find((outage) => !isFinished(outage))?.id;
    const life = id && (await lifeOf(id).load(queue));
    return { facilities, outages, life, id, chosen: life?.outage };
  }

  function render({ facilities, outages, life, id, chosen }) {
    const choices = outages.map((outage) => outageChoice(outage, outage.id === chosen?.id));
    const list = panel("Outages", { class: "flush" }, outages.length ? h("ul.choices", choices) : h("p.none", "None."));
    const advice =
      "When a unit trips, it is reported here. You then see what is lost, hour by hour, and the steps that cover it.";
    const prompt = outages.every(isFinished) ? "No unit is forced out" : "Report a trip, or choose an outage";
    return h(
      "div.split.replace",
      { class: life && "following" },
      isTrader() ? h("div.column", report(facilities), list) : list,
      life ? lifeOf(id).render(life) : panel("Cover", {}, empty(prompt, advice)),
    );
  }

  return { load, render, needs: ["queue"] };
}
