// How an outage stands, in one sentence and four figures.

import { count, figure, megawatts } from "../core/amounts.js";
import { when, whichHours } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct } from "../core/lists.js";
import { countdown } from "../parts/layout.js";
import { icon } from "../parts/status.js";
import { excessMw, uncoveredMw } from "./hours.js";
import { soonestDue } from "./steps.js";

const most = (hours, amountOf) => Math.max(0, ...hours.map(amountOf));

/** "75 MW", or "50–75 MW" where the hours differ. */
function spread(hours, amountOf) {
  const highest = most(hours, amountOf);
  const lowest = Math.min(highest, ...hours.map(amountOf));
  return figure(lowest) === figure(highest) ? megawatts(highest) : `${figure(lowest)}–${megawatts(highest)}`;
}

const sistersIn = (hours) => distinct(hours.flatMap((hour) => hour.units.map((sister) => sister.resource_id)));

/** An outage that ends before the next hour that can change has no lost hour, and only a call can cover it. */
function gapSentence(outage, { state, hours }) {
  const short = hours.filter(uncoveredMw);
  if (short.length) return `${spread(short, uncoveredMw)} not covered in ${whichHours(short)}`;
  return `${megawatts(outage.lost_mw)} ${state === "uncovered" ? "not" : "only partly"} covered`;
}

function excessSentence(outage, { hours }) {
  const over = hours.filter(excessMw);
  if (over.length) return `${spread(over, excessMw)} still moved in ${whichHours(over)}, but no longer lost`;
  return outage.ended_at ? "Back in service, but its offers are not yet put back" : "More is moved than is lost";
}

/** The server's `state` decides the tone. Gives {tone, shape, sentence, advice}. */
function verdict(outage, cover) {
  const { state, steps, waiting, covered_until } = cover;
  const asked = waiting.length > 0 && `The operator has ${count(waiting.length, "request")} to decide.`;
  const next = steps.length > 0 && `${count(steps.length, "step")} left to send.`;
  if (outage.kind === "planned") return { tone: "plain", sentence: "A planned outage loses no MW to cover" };
  if (state === "done" && outage.retracted_at) {
    return { tone: "plain", shape: "undo", sentence: `This report was retracted at ${when(outage.retracted_at)}` };
  }
  if (state === "done") {
    return {
      tone: "good",
      sentence: `Back in service since ${when(outage.ended_at)}`,
      advice: "Nothing is left to send.",
    };
  }
  if (state === "over_covered") {
    return { tone: "warn", shape: "undo", sentence: excessSentence(outage, cover), advice: next || asked };
  }
  if (state !== "covered") {
    const mayCover = steps.some((step) => step.purpose === "cover");
    const advice = mayCover ? next : asked || "No sister unit can take more.";
    return {
      tone: state === "uncovered" ? "bad" : "warn",
      shape: "bolt",
      sentence: gapSentence(outage, cover),
      advice,
    };
  }
  if (!covered_until)
    return { tone: "plain", sentence: "No hour that can still change has lost MW", advice: next || asked };
  const unknownEnd = !outage.expected_end && "To cover further, give it an expected end with Extend.";
  const advice = next || asked || unknownEnd || "Nothing is left to send.";
  return { tone: "good", sentence: `Covered until ${when(covered_until)}`, advice };
}

function tile(label, value, remark, tone) {
  return h("div", { class: tone }, h("dt", label), h("dd", h("b", value), h("small", remark)));
}

function nextDeadline({ steps }) {
  if (!steps.length) return tile("Next step", "None", "nothing to send now");
  const dueAt = soonestDue(steps);
  return tile("Send within", countdown(dueAt), `by ${when(dueAt)}`);
}

function expectation({ started_at, expected_end, ended_at }) {
  if (ended_at) return `out from ${when(started_at)} to ${when(ended_at)}`;
  return `since ${when(started_at)}, ${expected_end ? `until ${when(expected_end)}` : "with no end known"}`;
}

function coveredTile({ hours }) {
  const covered = hours.filter((hour) => hour.lost_mw > 0 && hour.covered_mw > 0);
  if (!covered.length) return tile("Covered", "0 MW", "in no hour yet");
  const amount = spread(covered, (hour) => Math.min(hour.covered_mw, hour.lost_mw));
  return tile("Covered", amount, `by ${sistersIn(covered).join(", ")} in ${whichHours(covered)}`, "cover");
}

function gapTile({ hours }) {
  const short = hours.filter(uncoveredMw);
  if (!short.length) return tile("Not covered", "0 MW", "every lost hour has cover");
  return tile("Not covered", spread(short, uncoveredMw), `in ${whichHours(short)}`, "bad");
}

function excessTile({ hours }) {
  const over = hours.filter(excessMw);
  const where = `on ${sistersIn(over).join(", ")} in ${whichHours(over)}`;
  return over.length > 0 && tile("Moved, not lost", spread(over, excessMw), where, "warn");
}

export function standing(outage, cover) {
  const { tone, shape = tone, sentence, advice } = verdict(outage, cover);
  const lost = cover.hours.filter((hour) => hour.lost_mw > 0);
  const lostMw = lost.length ? spread(lost, (hour) => hour.lost_mw) : megawatts(outage.lost_mw);
  return [
    h("div.headline", { class: tone, role: "status" }, icon(shape), h("strong", sentence), h("span", advice)),
    !outage.retracted_at &&
      h(
        "dl.facts.tiles",
        tile(outage.ended_at ? "Was lost" : "Lost", lostMw, expectation(outage)),
        lost.length > 0 && [coveredTile(cover), gapTile(cover)],
        excessTile(cover),
        nextDeadline(cover),
      ),
  ];
}
