// A replacement's constraint, in a sentence.

import { megawatts } from "../core/amounts.js";
import { hasPassed, when } from "../core/clock.js";

export const isHeld = ({ constraint }) => constraint.status === "approved" && !hasPassed(constraint.ends_at);

export function constraintSummary({ constraint }) {
  const { status, mw, requested_mw, starts_at, ends_at } = constraint;
  if (status !== "approved") return `Asked to be constrained on to ${megawatts(requested_mw)} until ${when(ends_at)}`;
  const lowered = mw < requested_mw ? `, lowered from ${megawatts(requested_mw)}` : "";
  return `Constrained on to ${megawatts(mw)}, ${when(starts_at)}–${when(ends_at)}${lowered}`;
}
