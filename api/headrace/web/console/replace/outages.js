// Replace: report a trip, then cover it.

import { Action } from "../core/action.js";
import { megawatts } from "../core/amounts.js";
import { everything, get, newest, open } from "../core/api.js";
import { clock, hasPassed, when, whenHour } from "../core/clock.js";
import { focus, h } from "../core/dom.js";
import { remembered } from "../core/lists.js";
import { changeBrowser } from "../parts/changes.js";
import { constraintSummary } from "../parts/constraint.js";
import { sendButton } from "../parts/fields.js";
import { choice, countdown, empty, facts, notice, panel, quoted } from "../parts/layout.js";
import { offeredWith } from "../parts/offered.js";
import { statusName, statusTag } from "../parts/status.js";
import { problemNotice } from "../parts/verdict.js";
import { candidatesList } from "./candidates.js";
import { Draft } from "./draft.js";
import { tripForm } from "./report.js";

function outageChoice({ id, resource_id, kind, started_at, lost_mw }, current) {
  const about = `${megawatts(lost_mw)} lost at ${when(started_at)}`;
  return choice({ key: id, href: `#/replace/${id}`, current }, resource_id, statusTag(kind), about);
}

function deadlines(outage) {
  const next = clock.next_available_hour;
  return facts(
    ["Lost", megawatts(outage.lost_mw), `of ${megawatts(outage.dispatch_mw)} dispatched at ${when(outage.started_at)}`],
    ["Replacement deadline", countdown(outage.submit_by), `send by ${when(outage.submit_by)}`],
    ["Sent now, it applies from", whenHour(next), ["that gate closes in ", countdown(clock.next_gate_at)]],
  );
}

function placed(replacement) {
  const { id, resource_id, mw, until, effective_hour } = replacement;
  const offer = effective_hour
    ? `Its revised offer is accepted from ${whenHour(effective_hour)}. `
    : replacement.revised_data_required && "It still needs a revised offer. ";
  const more = h("a", { href: `#/replacements/${id}` }, "Timeline and settlement");
  const title = `${resource_id} covers ${megawatts(mw)} until ${when(until)}`;
  return notice(
    "cover",
    title,
    h("p", offer, more),
    h(
      "p.row",
      statusTag(replacement.constraint.status),
      constraintSummary(replacement),
      quoted(replacement.constraint.note),
    ),
  );
}

export function replacePage() {
  const report = tripForm((outage) => {
    location.hash = `#/replace/${outage.id}`;
    focus("page");
  });
  const workOn = remembered((id) => ({ draft: new Draft(id), ending: new Action(), confirming: false }));

  async function load(id) {
    const [facilities, all] = await Promise.all([
      everything("/v1/facilities"),
      newest("/v1/outages", { open: true, limit: 200 }),
    ]);
    const outages = all.filter((outage) => outage.kind !== "planned");
    id ||= outages[0]?.id;
    if (!id) return { facilities, outages };
    const [outage, candidates, replacements] = await Promise.all([
      get(`/v1/outages/${id}`),
      get(`/v1/outages/${id}/candidates`),
      newest("/v1/replacements", { outage_id: id }),
    ]);
    const live = replacements.filter((each) => each.claim === "live");
    const [offered] = await Promise.all([
      Promise.all(live.map(offeredWith)),
      workOn(outage.id).draft.follow(outage, candidates.items, live),
    ]);
    return {
      facilities,
      outages,
      chosen: outage,
      candidates: candidates.items,
      live,
      accepted: offered.flatMap((each) => each?.changes ?? []),
    };
  }

  function backInService(outage, work) {
    const ask = (confirming) => () => {
      work.confirming = confirming;
      focus("back-in-service");
    };
    const end = () =>
      work.ending.run(async () =>
        open("PATCH", `/v1/outages/${outage.id}`, { json: { ended_at: (await get("/v1/clock")).now } }),
      );
    return [
      work.confirming && [
        h("span", "This cannot be undone."),
        sendButton("End the outage now", work.ending, end, { kind: "danger" }),
      ],
      h(
        "button.button",
        { id: "back-in-service", onclick: ask(!work.confirming) },
        work.confirming ? "Cancel" : "Back in service…",
      ),
    ];
  }

  function cover({ chosen: outage, candidates, live, accepted }) {
    const work = workOn(outage.id);
    const title = `${outage.resource_id} · ${statusName(outage.kind)}`;
    if (outage.ended_at) {
      return panel(
        title,
        {},
        empty(`Back in service since ${when(outage.ended_at)}`, "Offers that were accepted to cover it stay in force."),
      );
    }
    const late = hasPassed(outage.submit_by) && !live.length;
    const advice = h(
      "p",
      "A change in the mandatory window now needs a reason and the operator's approval. ",
      h("a", { href: "#/desk" }, "Revise it on the desk."),
    );
    return panel(
      title,
      { key: outage.id, aside: backInService(outage, work), footer: work.draft.footer() },
      problemNotice(work.ending.problem),
      deadlines(outage),
      late && notice("warn", "The deadline for a replacement has passed", advice),
      candidatesList(candidates, work.draft, outage),
      work.draft.receipt(),
      live.map(placed),
      work.draft.unit ? work.draft.render() : changeBrowser(accepted, work, ["Accepted", "Before"]),
    );
  }

  function render(data) {
    const outages = data.outages.length
      ? h(
          "ul.choices",
          data.outages.map((each) => outageChoice(each, each.id === data.chosen?.id)),
        )
      : empty("None");
    const advice =
      "When a unit trips, report it here. You will see which sister units can cover it, with a curve drafted and ready to send.";
    return h(
      "div.split",
      h("div.column", report(data.facilities), panel("Open outages", { class: "flush" }, outages)),
      data.chosen ? cover(data) : panel("Replacement", {}, empty("No unit is forced out", advice)),
    );
  }

  return { load, render };
}
