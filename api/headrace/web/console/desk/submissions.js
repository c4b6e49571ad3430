// Submissions, newest first, and what became of each hour of one.

import { Action } from "../core/action.js";
import { count } from "../core/amounts.js";
import { browse, download } from "../core/api.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct, remembered } from "../core/lists.js";
import { isTrader } from "../core/session.js";
import { hourName, hourRanges, secondsOf } from "../core/time.js";
import { changeBrowser } from "../parts/changes.js";
import { sendButton } from "../parts/fields.js";
import { browser, choice, empty, facts, panel, quoted } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { problemNotice, resultsTable, verdictNotice } from "../parts/verdict.js";

function subject({ hours, daily, standing, errors }) {
  const units = distinct([...hours, ...daily, ...standing].map((each) => each.resource_id));
  if (!units.length) return errors.length ? statusName(errors[0].code) : "No hours";
  const ending = hours.map((hour) => hour.hour_ending);
  return `${units.length > 1 ? count(units.length, "unit") : units[0]}${ending.length ? ` · ${hourRanges(ending)}` : ""}`;
}

export function submissionChoice(submission, current = false) {
  const { id, status, received_at, submitted_by, effective_hour, replacement_id } = submission;
  const about = [
    when(received_at),
    submitted_by,
    replacement_id && "replacement",
    effective_hour && `from ${hourName(effective_hour)}`,
  ];
  return choice(
    { key: id, href: `#/submissions/${id}`, current },
    subject(submission),
    statusTag(status),
    about.filter(Boolean).join(" · "),
  );
}

export function submissionsPage() {
  const drawn = {};
  const actionOn = remembered(() => new Action());

  async function load(id, queue) {
    const { all, chosen } = await browse("/v1/submissions", id, { limit: 30 });
    return { all, chosen, waiting: queue.find((item) => item.id === chosen?.id)?.changes ?? [] };
  }

  function detail(submission, waiting) {
    const { id, status, reason, replacement_id, received_at } = submission;
    const action = actionOn(id);
    const original = () => action.run(() => download(`/v1/submissions/${id}/original`, {}, `submission-${id}`));
    const withdraw = () => action.post(`/v1/submissions/${id}/withdrawal`, () => ({}));
    const aside = [
      isTrader() &&
        status === "pending_approval" &&
        sendButton("Withdraw pending hours", action, withdraw, { kind: "danger" }),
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
        ["Reason", reason ? statusName(reason.code) : "None given", quoted(reason?.text)],
        ["Submission", h("code", id), `rulebook ${submission.rulebook_id}`],
      ),
      resultsTable(submission),
      changeBrowser(waiting, drawn, ["Needs approval"]),
    );
  }

  function render({ all, chosen, waiting }) {
    if (!chosen)
      return empty("No submissions yet", "Everything that is sent is kept here, whether or not it was accepted.");
    return browser(
      "Submissions",
      all.map((each) => submissionChoice(each, each.id === chosen.id)),
      detail(chosen, waiting),
    );
  }

  return { load, render, needsQueue: true };
}
