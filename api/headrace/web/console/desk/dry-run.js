// The whole of a large dry run: its verdict, its changes, and what would become of each hour.

import { requestedChanges } from "../parts/changes.js";
import { notice } from "../parts/layout.js";
import { resultsTable, sentenceList, trialNotice } from "../parts/verdict.js";

function howItWasRead(file) {
  return file?.summary.length > 0 && notice("plain", "How the file was read", sentenceList(file.summary));
}

/** `state` remembers which change is drawn, and `after` is the heading over the new offers. */
export function dryRun(trial, state, after) {
  const judged = trial.outcome?.hours && trial.outcome;
  if (!judged) return [trialNotice(trial)];
  const changes = requestedChanges(judged, state, after);
  const results = resultsTable(judged);
  // An hour that would not be accepted must not lie beneath a fleet's changes.
  const tables = judged.status === "accepted" ? [changes, results] : [results, changes];
  return [trialNotice(trial), howItWasRead(judged.file), tables];
}
