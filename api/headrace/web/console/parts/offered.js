// A replacement's first revised hour, beside the offer before it. It was accepted, so it is read from the book's history.

import { get, newest } from "../core/api.js";
import { instantText, millis } from "../core/time.js";

/** The history holds dated offers alone, and a standing one may have filled the hour before the first of them. */
async function offerBefore({ accepted_at, hour_ending }, resource_id, date) {
  const as_of = instantText(millis(accepted_at) - 1);
  const { items } = await get(`/v1/resources/${resource_id}/offers`, { date, product: "energy", as_of });
  return items.find((each) => each.hour_ending === hour_ending) ?? {};
}

export async function offeredWith({ id, resource_id, effective_hour }) {
  if (!effective_hour) return null;
  const { date, hour_ending } = effective_hour;
  const [submissions, history] = await Promise.all([
    newest("/v1/submissions", { replacement_id: id, limit: 5 }),
    get(`/v1/resources/${resource_id}/history`, { date, hour_ending }),
  ]);
  const versions = history.items.filter((version) => version.product === "energy");
  const index = versions.findLastIndex((version) => submissions.some((each) => each.id === version.submission_id));
  if (index < 0) return null;
  const change = {
    resource_id,
    product: "energy",
    date,
    hour_ending,
    offer: versions[index].offer,
    in_force: versions[index - 1]?.offer ?? (await offerBefore(versions[index], resource_id, date)),
  };
  return { submission: submissions.find((each) => each.id === versions[index].submission_id), changes: [change] };
}
