// Attention: what needs the desk now, soonest first. Each line leads to the page that deals with it.

import { hasPassed, now, when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { groupsOf } from "../core/lists.js";
import { isOperator, isTrader } from "../core/session.js";
import { HOUR, millis } from "../core/time.js";
import { countdown, empty, panel, someOf } from "../parts/layout.js";
import { notifyButton } from "../parts/notify-button.js";
import { inWords, tag } from "../parts/status.js";

// More than this many items that differ only in their unit are one line.
const MOST_LISTED_ALIKE = 2;
const KINDS = {
  uncovered: { tone: "bad", shape: "bolt", name: "Step to send", action: "See the steps" },
  over_covered: { tone: "warn", shape: "undo", name: "Over-covered", action: "Put it back" },
  pending: { tone: "plain", shape: "clock", name: "With the operator", action: "See the request" },
  not_in_force: { tone: "bad", shape: "cross", name: "Not in force", action: "See why" },
  no_offer: { tone: "warn", shape: "warning", name: "No offer", action: "Copy today" },
  settlement_incomplete: { tone: "plain", shape: "info", name: "Incomplete statement", action: "See the statement" },
};
const PAGE_OF_SUBJECT = { outage: "replace", submission: "submissions", replacement: "replacements" };

const kindOf = ({ kind }) => KINDS[kind] ?? { tone: "plain", shape: "info", name: inWords(kind), action: "Open" };

function addressOf({ kind, subject_type, subject_id }) {
  if (kind === "no_offer" && isTrader()) return "#/copy/unoffered";
  const page = PAGE_OF_SUBJECT[subject_type];
  return page ? `#/${page}/${subject_id}` : "#/desk";
}

/** The items as the page lists them: a fleet that has not been offered for tomorrow is one job, not sixty. */
export function attentionLines(items) {
  const likeness = (item) => (item.kind === "no_offer" ? [item.kind, item.participant_id, item.due_at] : item);
  const asLine = (item) => ({
    ...item,
    key: [item.kind, item.subject_id, item.resource_id, item.date].join(" "),
    title: `${item.resource_id}: ${kindOf(item).name.toLowerCase()}`,
    href: addressOf(item),
  });
  const folded = (alike) => ({
    ...asLine(alike[0]),
    key: [alike[0].kind, alike[0].participant_id, alike[0].date].join(" "),
    title: "No offer for tomorrow",
    summary: `${alike.length} units that offer today have nothing for tomorrow.`,
    units: alike.map((item) => item.resource_id),
  });
  return groupsOf(items, likeness).flatMap((alike) =>
    alike.length > MOST_LISTED_ALIKE ? [folded(alike)] : alike.map(asLine),
  );
}

function due({ due_at }) {
  if (!due_at) return h("div.due", h("small", "No deadline"));
  return h("div.due", h("b", countdown(due_at)), !hasPassed(due_at) && h("small", `by ${when(due_at)}`));
}

function row(line, isFirstToActOn) {
  const { tone, shape, name, action } = kindOf(line);
  const link = { href: line.href, class: isFirstToActOn && "primary", "aria-description": line.summary };
  return h(
    "li",
    { key: line.key },
    due(line),
    h(
      "div.what",
      h("span.row", tag(tone, name, shape), isOperator() && h("small", line.participant_id)),
      h("p", line.summary),
      line.units && h("small", someOf(line.units, 8)),
    ),
    h("a.button", link, isTrader() ? action : "Open"),
  );
}

function urgency({ due_at }) {
  if (!due_at) return "When you have time";
  return millis(due_at) - now() <= HOUR ? "Within the hour" : "Later";
}

export function attentionPage() {
  function render(lines) {
    const firstToActOn = isTrader() && lines.find((line) => kindOf(line).tone !== "plain");
    const section = (alike) => {
      const heading = urgency(alike[0]);
      const rows = alike.map((line) => row(line, line === firstToActOn));
      return h(
        "div",
        { key: heading },
        h("h3.band-heading", heading),
        h("ul.attention", { "aria-label": heading }, rows),
      );
    };
    const aside = [
      isTrader() && h("a.button", { href: "#/replace/new" }, "Report a trip"),
      h("a.button", { href: "#/activity" }, "What has happened"),
      notifyButton(),
    ];
    const allWell = empty(
      "Nothing needs you now",
      "No outage has a step to send, nothing waits, and tomorrow is offered.",
    );
    const content = lines.length ? groupsOf(lines, urgency).map(section) : allWell;
    return h(
      "div.narrow",
      panel(isOperator() ? "What needs the desks now" : "What needs you now", { aside, class: "flush" }, content),
    );
  }

  return { load: (_, { attention }) => attention, render, needs: ["attention"] };
}
