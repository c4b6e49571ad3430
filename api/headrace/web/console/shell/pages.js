// Which pages there are, who sees each, and the state of the one on show.
//
// A page is made once for whoever signs in, and keeps what they type. `load(id, queue)` reads what it needs, where
// `id` is the rest of its address, and `render(data)` describes it.

import { curtailmentsPage } from "../analysis/curtailments.js";
import { replacementsPage } from "../analysis/replacements.js";
import { schedulesPage } from "../analysis/schedules.js";
import { controlRoomPage } from "../control/queue.js";
import { Problem, asProblem, get } from "../core/api.js";
import { h } from "../core/dom.js";
import { refresh } from "../core/live.js";
import { isOperator, session } from "../core/session.js";
import { deskPage } from "../desk/day.js";
import { submissionsPage } from "../desk/submissions.js";
import { uploadPage } from "../desk/upload.js";
import { empty, waiting } from "../parts/layout.js";
import { replacePage } from "../replace/outages.js";

const PAGES = [
  { path: "control-room", title: "Control room", make: controlRoomPage, role: "operator" },
  { path: "desk", title: "Desk", make: deskPage },
  { path: "replace", title: "Replace", make: replacePage, role: "trader" },
  { path: "upload", title: "Send a file", make: uploadPage, role: "trader" },
  { path: "submissions", title: "Submissions", make: submissionsPage },
  { path: "replacements", title: "Replacements", make: replacementsPage, analysis: true },
  { path: "schedules", title: "Schedules", make: schedulesPage, analysis: true },
  { path: "curtailments", title: "Curtailments", make: curtailmentsPage, analysis: true },
];

export let pages = [];
export let queueLength = 0;
let owner = null;
let shown = {};

/** Someone who signs in again, as after a token expires, finds their work as they left it. */
export function openPages() {
  if (owner === JSON.stringify(session.me)) return;
  owner = JSON.stringify(session.me);
  const allowed = PAGES.filter(({ role = session.me.role }) => role === session.me.role);
  pages = allowed.map((page) => ({ ...page, ...page.make() }));
  [shown, queueLength] = [{}, 0];
}

export function currentPage() {
  const [, path, id = ""] = location.hash.split("/");
  return { page: path ? pages.find((page) => page.path === path) : pages[0], id: id.replace(/[^\w-]/g, "") };
}

export async function loadPage() {
  const { page, id } = currentPage();
  if (!page) return;
  const operator = isOperator();
  const load = async () => {
    const queue = operator || page.needsQueue ? (await get("/v1/queue")).items : [];
    if (operator) queueLength = queue.length;
    return page.load(id, queue);
  };
  const data = await load().catch(asProblem);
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
