// A replacement from trip to settlement.

import { Action } from "../core/action.js";
import { megawatts } from "../core/amounts.js";
import { browse, download, everything, get, newest } from "../core/api.js";
import { when, whenHour } from "../core/clock.js";
import { h } from "../core/dom.js";
import { remembered } from "../core/lists.js";
import { isOperator, isTrader } from "../core/session.js";
import { claimTag, constraintSummary, constraintTag, isHeld } from "../parts/constraint.js";
import { field, sendButton, textInput } from "../parts/fields.js";
import { browser, choice, empty, facts, panel } from "../parts/layout.js";
import { problemNotice, warningsNotice } from "../parts/verdict.js";
import { settlement } from "./settlement.js";
import { timeline } from "./timeline.js";

const CLAIM_STATES = { live: "", lapsed: "ended; it was ", withdrawn: "withdrawn; it was " };

const title = (replacement) => `${replacement.resource_id} for ${replacement.replaces_resource_id}`;

/** What this caller can still do about it, as [button, route]. */
function wayOut(replacement) {
  if (isOperator() && isHeld(replacement) && !replacement.constraint.released_at)
    return ["Release the constraint", "release"];
  const unused = !replacement.effective_hour && replacement.constraint.status !== "approved";
  return isTrader() && replacement.claim === "live" && unused && ["Withdraw the claim", "withdrawal"];
}

export function replacementsPage() {
  const workOn = remembered(() => ({ action: new Action(), note: "" }));

  async function load(id) {
    const { all, chosen } = await browse("/v1/replacements", id);
    if (!chosen) return {};
    const [statement, submissions] = await Promise.all([
      get(`/v1/replacements/${chosen.id}/settlement`),
      newest("/v1/submissions", { replacement_id: chosen.id, limit: 10 }),
    ]);
    const subjects = [chosen.outage_id, chosen.id, ...submissions.map((each) => each.id)];
    const events = await Promise.all(subjects.map((subject_id) => everything("/v1/events", { subject_id })));
    return { all, chosen, statement, submissions, events: events.flat() };
  }

  function footer(replacement, work) {
    const [text, route] = wayOut(replacement) || [];
    const send = () =>
      work.action.post(`/v1/replacements/${replacement.id}/${route}`, () => ({
        json: { note: work.note || undefined },
      }));
    return (
      text &&
      h(
        "div.fields",
        field("Note", textInput(work, "note", { placeholder: "Optional" }), "wide"),
        sendButton(text, work.action, send, { kind: "danger" }),
      )
    );
  }

  function detail({ chosen, statement, submissions, events }) {
    const { id, effective_hour } = chosen;
    const work = workOn(id);
    const save = () =>
      work.action.run(() => download(`/v1/replacements/${id}/settlement`, { format: "csv" }, `settlement-${id}.csv`));
    return panel(
      title(chosen),
      {
        key: id,
        footer: footer(chosen, work),
        aside: [
          h("a.button", { href: `#/replace/${chosen.outage_id}` }, "Its outage"),
          statement.intervals.length > 0 && h("button.button", { onclick: save }, "Download the statement"),
        ],
      },
      problemNotice(work.action.problem),
      facts(
        ["Claim", megawatts(chosen.mw), `${CLAIM_STATES[chosen.claim]}until ${when(chosen.until)}`],
        [
          "Revised offer",
          effective_hour
            ? `From ${whenHour(effective_hour)}`
            : chosen.revised_data_required
              ? "None accepted"
              : "Not needed",
          `deadline ${when(chosen.submit_by)}`,
        ],
        ["Constraint", constraintTag(chosen), constraintSummary(chosen)],
      ),
      warningsNotice(chosen.warnings),
      h("div.story", timeline(events, submissions), settlement(statement, chosen)),
    );
  }

  function render(data) {
    if (!data.chosen)
      return empty(
        "No replacements yet",
        "Once a sister unit covers an outage, its timeline and its settlement are here.",
      );
    const row = (each) =>
      choice(
        { key: each.id, href: `#/replacements/${each.id}`, current: each.id === data.chosen.id },
        each.resource_id,
        claimTag(each),
        `${megawatts(each.mw)} for ${each.replaces_resource_id} · ${when(each.called_at)}`,
      );
    return browser("Replacements", data.all.map(row), detail(data));
  }

  return { load, render };
}
