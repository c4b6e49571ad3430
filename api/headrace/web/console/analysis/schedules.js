// Runs of the scheduling engine: the operator's, and a desk's own what-ifs and forecasts.

import { browse } from "../core/api.js";
import { when } from "../core/clock.js";
import { h } from "../core/dom.js";
import { cachingLast } from "../core/lists.js";
import { dayName } from "../core/time.js";
import { segments } from "../parts/fields.js";
import { browser, choice, empty, isPhone, notice, panel, quoted, waiting } from "../parts/layout.js";
import { statusName, statusTag } from "../parts/status.js";
import { faultList, warningsNotice } from "../parts/verdict.js";
import { isForecast, passDetail } from "./pass.js";

const PASSES = [
  ["dispatch", "Dispatch schedule"],
  ["market", "Market schedule"],
];

export function schedulesPage() {
  let pass = "dispatch";
  // The clock redraws the page each second, and a fleet's day has thousands of figures.
  const cachedPass = cachingLast(passDetail);

  function detail({ id, stage, date, description, status, result, errors, warnings }) {
    const aside = result && segments("Pass", PASSES, pass, (chosen) => (pass = chosen));
    return panel(
      `${result && isForecast(result.dispatch) ? "Forecast" : statusName(stage)} · ${dayName(date)}`,
      { key: id, aside },
      description && h("p.quiet", quoted(description)),
      status === "failed" && notice("bad", "The run failed", faultList(errors)),
      ["queued", "running"].includes(status) && waiting(status === "queued" ? "Waiting for the solver…" : "Solving…"),
      result ? cachedPass(result[pass], isPhone()) : warningsNotice(warnings),
    );
  }

  function render({ all, chosen }) {
    if (!chosen)
      return empty(
        "No schedules yet",
        "The operator's runs appear here, and so does each one that you ask for with headrace forecast.",
      );
    const row = ({ id, stage, date, status, requested_at, requested_by }) =>
      choice(
        { key: id, href: `#/schedules/${id}`, current: id === chosen.id },
        statusName(stage),
        statusTag(status),
        `For ${dayName(date)}`,
        `${when(requested_at)} · ${requested_by}`,
      );
    return browser("Schedules", all.map(row), detail(chosen));
  }

  return { load: (id) => browse("/v1/schedules", id), render };
}
