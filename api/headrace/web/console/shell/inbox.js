// What waits for whoever is signed in: the queue for an operator, and the attention list for a desk.
// It is read whatever page is on show, for the count in the tab's title and for notifications.

import { get } from "../core/api.js";
import { notify } from "../core/notifications.js";
import { isOperator } from "../core/session.js";
import { requestKey, requestTitle } from "../control/request.js";
import { attentionLines } from "../shift/attention.js";

const MOST_NOTIFIED_APART = 3;
const READERS = {
  queue: async () => (await get("/v1/queue")).items,
  attention: async () => attentionLines((await get("/v1/attention")).items),
};

// Null until the first reading, which is no news.
let known = null;

export const inboxLength = () => known?.size ?? 0;
export const inboxPath = () => (isOperator() ? "control-room" : "attention");

export function forgetInbox() {
  known = null;
}

function requestNews(item) {
  const title = `${item.resource_ids.join(", ")}: ${requestTitle(item)}`;
  return { tag: requestKey(item), title, body: `From ${item.participant_id}`, href: "#/control-room" };
}

const attentionNews = ({ key, title, summary, href }) => ({ tag: key, title, body: summary, href });

function announce(waiting) {
  const fresh = waiting.filter(({ tag }) => known && !known.has(tag));
  known = new Set(waiting.map(({ tag }) => tag));
  if (fresh.length <= MOST_NOTIFIED_APART) return fresh.forEach(notify);
  notify({
    title: `${fresh.length} new items wait`,
    body: fresh[0].title,
    tag: fresh[0].tag,
    href: `#/${inboxPath()}`,
  });
}

/** Gives {queue, attention}: the caller's own list, and any other that `needs` names. */
export async function readInbox(needs = []) {
  const operator = isOperator();
  const names = new Set([operator ? "queue" : "attention", ...needs]);
  const read = async (name) => [name, await READERS[name]()];
  const lists = Object.fromEntries(await Promise.all([...names].map(read)));
  announce(operator ? lists.queue.map(requestNews) : lists.attention.map(attentionNews));
  return lists;
}
