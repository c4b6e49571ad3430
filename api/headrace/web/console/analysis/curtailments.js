// A curtailment's coding, and what each method of review makes of it.

import { Action } from "../core/action.js";
import { dollars, figure, megawatts } from "../core/amounts.js";
import { browse, get } from "../core/api.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { distinct, remembered } from "../core/lists.js";
import { isOperator } from "../core/session.js";
import { dayName, shortDay } from "../core/time.js";
import { field, select, sendButton } from "../parts/fields.js";
import { browser, choice, empty, facts, notice, panel, table } from "../parts/layout.js";
import { statusName, tag } from "../parts/status.js";
import { problemNotice, sentenceList, warningsNotice } from "../parts/verdict.js";
import { workingTables } from "./working.js";

const METHODS = {
  real_time: "Real time",
  price: "Method 1: price",
  bottled: "Method 2: bottled",
  zonal: "Method 3: zonal",
  rerun: "Rerun",
};
const REVIEWS = Object.entries(METHODS).slice(1);
// A rerun is answered when its solve ends, and may wait behind others.
const REVIEW_TIMEOUT = 300_000;
const ID_ENDING = 8;

function splitBar({ tlri_mw, curtailed_mw }) {
  const box = { viewBox: "0 0 100 10", preserveAspectRatio: "none", "aria-hidden": true };
  return h(
    "svg.split-bar",
    box,
    h("rect.adqh", { width: 100, height: 10 }),
    h("rect.tlri", { width: (100 * tlri_mw) / curtailed_mw, height: 10 }),
  );
}

function codingsTable({ real_time, reviews, coding_id }) {
  const row = (coding) => {
    const { summary, findings, working } = coding.evidence;
    const steps = [...findings.map((finding) => finding.detail), ...(working?.steps ?? [])];
    return [
      h("strong", METHODS[coding.method]),
      coding.id === coding_id ? tag("good", "In force") : h("span.quiet", coding.binding ? "Replaced" : "Advises"),
      splitBar(coding),
      figure(coding.tlri_mw),
      figure(coding.adqh_mw),
      steps.length ? h("details.prose", h("summary", summary), sentenceList(steps)) : h("span.prose", summary),
    ];
  };
  return table(
    "Reviews",
    ["Coding", "Standing", "TLRI share", ">TLRI MW", ">ADQh MW", "Evidence"],
    [real_time, ...reviews].map(row),
  );
}

/** The other curtailments of the hour that a rerun put back with this one, and so shared the spare MW with. */
function sharedWith({ reviews }) {
  const ids = distinct(reviews.flatMap((review) => review.evidence.working?.rerun?.shared_with ?? []));
  const link = (id) => [" ", h("a", { href: `#/curtailments/${id}` }, `…${id.slice(-ID_ENDING)}`)];
  return ids.length > 0 && h("p.quiet", "Its rerun shares the hour's spare MW with:", ids.map(link));
}

function exportsTable(exports) {
  const row = (each) => [
    each.id,
    each.participant_id,
    each.intertie,
    dollars(each.price),
    ...[each.mw, each.tlri_mw, each.adqh_mw].map(figure),
    h("span.prose", each.reason),
  ];
  return table(
    "Exports",
    ["Export", "Participant", "Intertie", ">Bid", ">MW", ">TLRI", ">ADQh", "Why"],
    exports.map(row),
  );
}

function agreement({ agree, disagreements, reasons }) {
  if (agree === null) return null;
  const details = [...disagreements, ...reasons].map(({ detail }) => detail);
  return notice(agree ? "good" : "warn", agree ? "The reviews agree" : "The reviews disagree", sentenceList(details));
}

export function curtailmentsPage() {
  const workOn = remembered(() => ({ action: new Action(), method: "rerun" }));

  async function load(id) {
    const { all, chosen } = await browse("/v1/curtailments", id);
    return { all, chosen, comparison: chosen && (await get(`/v1/curtailments/${chosen.id}/comparison`)) };
  }

  function reviewForm(id) {
    const work = workOn(id);
    const send = () =>
      work.action.post(`/v1/curtailments/${id}/reviews`, () => ({
        json: { method: work.method },
        timeout: REVIEW_TIMEOUT,
      }));
    const effect =
      work.method === "rerun" ? "A rerun recodes the curtailment, either way." : "This method only advises.";
    return [
      problemNotice(work.action.problem),
      h(
        "div.fields",
        field("Review by", select(work, "method", REVIEWS)),
        h("span.hint", work.action.busy ? "Reviewing…" : effect),
        sendButton("Review", work.action, send),
      ),
    ];
  }

  function detail({ chosen, comparison }) {
    const { id, date, hour_ending, curtailed_at, stage } = chosen;
    return panel(
      `Exports curtailed for HE${hour_ending} · ${dayName(date)}`,
      {
        key: id,
        footer: isOperator() && reviewForm(id),
        aside: !isOperator() && h("span.quiet", "Your own exports only"),
      },
      facts(
        [
          "Curtailed",
          megawatts(chosen.curtailed_mw),
          `at ${when(curtailed_at)}, in ${statusName(stage).toLowerCase()}`,
        ],
        ["TLRI", megawatts(chosen.tlri_mw), "an internal constraint: eligible for CMSC"],
        ["ADQh", megawatts(chosen.adqh_mw), "system adequacy: not eligible"],
      ),
      warningsNotice(chosen.warnings),
      exportsTable(chosen.exports),
      codingsTable(comparison),
      sharedWith(comparison),
      agreement(comparison),
      comparison.reviews.map((review) => workingTables(METHODS[review.method], review.evidence.working)),
    );
  }

  function render(data) {
    if (!data.chosen)
      return empty(
        "No curtailments",
        "When the operator curtails an export, its coding and each review of it appear here.",
      );
    const row = (each) =>
      choice(
        { key: each.id, href: `#/curtailments/${each.id}`, current: each.id === data.chosen.id },
        `HE${each.hour_ending} · ${shortDay(each.date)}`,
        h("span.quiet", METHODS[each.method]),
        `${megawatts(each.tlri_mw)} TLRI · ${megawatts(each.adqh_mw)} ADQh`,
      );
    return browser("Curtailments", data.all.map(row), detail(data));
  }

  return { load, render };
}
