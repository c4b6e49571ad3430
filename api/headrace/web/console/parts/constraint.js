// Where a replacement and its constraint stand, in words. A colour that warns means that something is wrong.

import { megawatts } from "../core/amounts.js";
import { hasPassed, when } from "../core/clock.js";
import { millis } from "../core/time.js";
import { statusTag, tag } from "./status.js";

export const isHeld = ({ constraint }) => constraint.status === "approved" && !hasPassed(constraint.ends_at);

/** A constraint only bridges the time until the revised offer applies, so one that runs out then has lost nothing. */
function offerTookOver({ constraint, effective_hour }) {
  return effective_hour !== null && millis(effective_hour.starts_at) <= millis(constraint.ends_at);
}

export function constraintTag(replacement) {
  const { status } = replacement.constraint;
  if (status === "expired") return tag("plain", offerTookOver(replacement) ? "Not needed" : "Not used", "dash");
  if (status === "approved" && !isHeld(replacement)) return tag("plain", "Ended", "tick");
  return statusTag(status);
}

export function constraintSummary(replacement) {
  const { status, mw, requested_mw, starts_at, ends_at } = replacement.constraint;
  if (status === "expired") {
    const why = offerTookOver(replacement) ? "its revised offer took over" : "the request ran out";
    return `Never constrained on: ${why} at ${when(ends_at)}`;
  }
  if (status !== "approved") return `Asked to be constrained on to ${megawatts(requested_mw)} until ${when(ends_at)}`;
  const lowered = mw < requested_mw ? `, lowered from ${megawatts(requested_mw)}` : "";
  return `Constrained on to ${megawatts(mw)}, ${when(starts_at)}–${when(ends_at)}${lowered}`;
}

export function claimTag({ claim, effective_hour, revised_data_required }) {
  if (claim === "withdrawn") return statusTag(claim);
  if (claim === "lapsed") return tag("plain", "Ended", "tick");
  return revised_data_required && !effective_hour ? tag("warn", "Needs its offer") : tag("cover", "Covering");
}
