// Which pages there are, who sees each, and the state of the one on show.
//
// A page is made once for whoever signs in, and keeps what they type. `load(id, lists)` reads what it needs, where
// `id` is the rest of its address and `lists` has what its `needs` name (see inbox.js). `render(data)` describes it.
// A page with a `leave()` is told when another takes its place.

import { curtailmentsPage } from "../analysis/curtailments.js";
import { replacementsPage } from "../analysis/replacements.js";
import { schedulesPage } from "../analysis/schedules.js";
import { settlementsPage } from "../analysis/settlements.js";
import { controlRoomPage } from "../control/queue.js";
import { Problem, asProblem } from "../core/api.js";
import { h } from "../core/dom.js";
import { refresh } from "../core/live.js";
import { session } from "../core/session.js";
import { copyPage } from "../desk/copy.js";
import { deskPage } from "../desk/day.js";
import { submissionsPage } from "../desk/submissions.js";
import { uploadPage } from "../desk/upload.js";
import { empty, waiting } from "../parts/layout.js";
import { replacePage } from "../replace/outages.js";
import { activityPage } from "../shift/activity.js";
import { attentionPage } from "../shift/attention.js";
import { forgetInbox, readInbox } from "./inbox.js";

// The first that a role may see is its home. One that is `under` another is reached from there, not from the menu.
const PAGES = [
  { path: "control-room", title: "Control room", make: controlRoomPage, role: "operator" },
  { path: "attention", title: "Attention", make: attentionPage },
  { path: "desk", title: "Desk", make: deskPage },
  { path: "copy", title: "Copy a day", make: copyPage, role: "trader", under: "desk" },
  { path: "replace", title: "Replace", make: replacePage },
  { path: "upload", title: "Send a file", make: uploadPage, role: "trader" },
  { path: "submissions", title: "Submissions", make: submissionsPage },
  { path: "activity", title: "Activity", make: activityPage },
  { path: "replacements", title: "Replacements", make: replacementsPage, analysis: true },
  { path: "settlements", title: "Settlements", make: settlementsPage, analysis: true },
  { path: "schedules", title: "Schedules", make: schedulesPage, analysis: true },
  { path: "curtailments", title: "Curtailments", make: curtailmentsPage, analysis: true },
];

export let pages = [];
let owner = null;
let shown = {};

/** Someone who signs in again, as after a token expires, finds their work as they left it. */
export function openPages() {
  if (owner === JSON.stringify(session.me)) return;
  owner = JSON.stringify(session.me);
  const allowed = PAGES.filter(({ role = session.me.role }) => role === session.me.role);
  pages = allowed.map((page) => ({ ...page, ...page.make() }));
  shown = {};
  forgetInbox();
}

export function currentPage() {
  const [, path, id = ""] = location.hash.split("/");
  return { page: path ? pages.find((page) => page.path === path) : pages[0], id: id.replace(/[^\w-]/g, "") };
}

export async function loadPage() {
  const { page, id } = currentPage();
  if (!page) return;
  if (page !== shown.page) shown.page?.leave?.();
  const data = await readInbox(page.needs)
    .then((lists) => page.load(id, lists))
    .catch(asProblem);
  // The last good picture stays through a passing failure, and the frame says that it may be out of date.
  const passing = data instanceof Problem && !data.final && data.status !== 500;
  if (passing && shown.page === page && shown.id === id) return;
  shown = { page, id: id || (data?.chosen?.id ?? ""), data };
  // What a page chose for itself goes in the address, so that a newer item does not take its place while it is read.
  const current = currentPage();
  if (shown.id && current.page === page && !current.id) history.replaceState(null, "", `#/${page.path}/${shown.id}`);
}

export function pageContent() {
  const { page } = currentPage();
  const home = h("a", { href: "#/" }, `Go to ${pages[0].title}`);
  if (!page) return empty("There is no such page for your role", home);
  if (shown.page !== page) return waiting("Loading…");
  if (!(shown.data instanceof Problem)) return page.render(shown.data);
  const next = shown.data.final
    ? h("a", { href: `#/${page.path}` }, `Back to ${page.title}`)
    : h("button.button", { onclick: refresh }, "Try again");
  return h("div.stack", { role: "alert" }, empty("This page could not be loaded", shown.data.message, h("br"), next));
}
