// Submissions, newest first, and what became of each hour of one.

import { Action } from "../core/action.js";
import { count } from "../core/amounts.js";
import { browse, download } from "../core/api.js";
import { when, windowOf } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct, remembered } from "../core/lists.js";
import { refresh } from "../core/live.js";
import { isTrader } from "../core/session.js";
import { hourName, hourRanges, secondsOf } from "../core/time.js";
import { requestedChanges } from "../parts/changes.js";
import { input, sendButton } from "../parts/fields.js";
import { choice, empty, facts, panel, quoted } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { problemNotice, reasonsOf, resultsOf, resultsTable, standingOf, verdictNotice } from "../parts/verdict.js";
import { cellAddress } from "./address.js";

function subject(submission) {
  const { hours, errors } = submission;
  const units = distinct([...resultsOf(submission), ...standingOf(submission)].map((each) => each.resource_id));
  if (!units.length) return errors.length ? statusName(errors[0].code) : "No hours";
  const ending = hours.map((hour) => hour.hour_ending);
  return `${units.length > 1 ? count(units.length, "unit") : units[0]}${ending.length ? ` · ${hourRanges(ending)}` : ""}`;
}

const reasonFact = ({ code, text, scope }) => [
  scope ? `Reason for ${scope}` : "Reason",
  statusName(code),
  quoted(text),
];

/** Leads to the first hour that failed and can still change. */
function secondTry({ hours }) {
  const failed = hours.find(
    (hour) => ["rejected", "expired"].includes(hour.status) && windowOf(hour.date, hour.hour_ending) !== "closed",
  );
  return failed && h("a.button", { href: cellAddress(failed) }, `Open ${hourName(failed)} on the desk`);
}

export function submissionChoice(submission, current = false) {
  const { id, status, received_at, submitted_by, effective_hour, replacement_id } = submission;
  const about = [
    when(received_at),
    submitted_by,
    submission.purpose ?? (replacement_id && "replacement"),
    effective_hour && `from ${hourName(effective_hour)}`,
  ];
  return choice(
    { key: id, href: `#/submissions/${id}`, current },
    subject(submission),
    statusTag(status),
    about.filter(Boolean).join(" · "),
    quoted(submission.reference),
  );
}

export function submissionsPage() {
  const drawn = {};
  const search = { reference: "" };
  const actionOn = remembered(() => new Action());

  async function load(id, { queue }) {
    const { all, chosen } = await browse("/v1/submissions", id, { limit: 30, reference: search.reference.trim() });
    return { all, chosen, waiting: queue.find((item) => item.id === chosen?.id) };
  }

  function detail(submission, waiting) {
    const { id, status, replacement_id, received_at } = submission;
    const reasons = reasonsOf(submission);
    const action = actionOn(id);
    const original = () => action.run(() => download(`/v1/submissions/${id}/original`, {}, `submission-${id}`));
    const withdraw = () => action.post(`/v1/submissions/${id}/withdrawal`, () => ({}));
    const aside = [
      isTrader() &&
        status === "pending_approval" &&
        sendButton("Withdraw pending hours", action, withdraw, { kind: "danger" }),
      isTrader() && secondTry(submission),
      replacement_id && h("a.button", { href: `#/replacements/${replacement_id}` }, "Its replacement"),
      h("button.button", { onclick: original }, "Download as sent"),
    ];
    return panel(
      subject(submission),
      { aside, key: id },
      problemNotice(action.problem),
      verdictNotice(submission),
      facts(
        [
          "Received",
          `${when(received_at)}${secondsOf(received_at).slice(5)}`,
          `from ${submission.submitted_by}, ${submission.participant_id}`,
        ],
        ...(reasons.length ? reasons.map(reasonFact) : [["Reason", "None given"]]),
        submission.reference && ["Reference", quoted(submission.reference)],
        ["Submission", h("code", id), `rulebook ${submission.rulebook_id}`],
      ),
      resultsTable(submission),
      waiting && requestedChanges(waiting, drawn, "Needs approval"),
    );
  }

  function render({ all, chosen, waiting }) {
    if (!chosen && !search.reference) {
      return empty("No submissions yet", "Everything that is sent is kept here, whether or not it was accepted.");
    }
    const aside = input(search, "reference", {
      type: "search",
      maxlength: 128,
      placeholder: "Find by reference",
      "aria-label": "Find by reference",
      then: refresh,
    });
    const choices = all.map((submission) => submissionChoice(submission, submission.id === chosen?.id));
    const list = all.length ? h("ul.choices", choices) : h("p.none", "None has exactly that reference.");
    return h("div.split", panel("Submissions", { aside, class: "flush" }, list), chosen && detail(chosen, waiting));
  }

  return { load, render, needs: ["queue"] };
}
